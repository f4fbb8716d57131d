//! Hints, their wording and their order.

use std::cmp::Ordering;

use minthint_report::HintKind;

use crate::model::expression::Expression;
use crate::rank::tie_key;

/// A hint for one statement.
#[derive(Clone, Debug, PartialEq)]
pub struct Suggestion {
    pub kind: HintKind,
    pub text: String,
    /// The paper's score: the highest among the parts.
    pub score: f64,
    /// The likelihood of the expression that is suggested first. For a removal, that of the likeliest subexpression
    /// that stays, or 0.
    pub likelihood: f64,
    /// How many nodes of the statement's tree change.
    pub distance: usize,
    /// A simple hint has one.
    pub parts: Vec<SuggestionPart>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SuggestionPart {
    pub action: Action,
    pub score: f64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    Replace { old: Expression, new: Expression },
    Insert(Expression),
    Remove(Expression),
    Retain(Expression),
    RetainStatement,
}

impl SuggestionPart {
    pub fn kind(&self) -> HintKind {
        match self.action {
            Action::Replace { .. } => HintKind::Replace,
            Action::Insert(_) => HintKind::Insert,
            Action::Remove(_) => HintKind::Remove,
            Action::Retain(_) | Action::RetainStatement => HintKind::Retain,
        }
    }

    /// One sentence, with code between backticks.
    pub fn text(&self) -> String {
        match &self.action {
            Action::Replace { old, new } => format!("Replace `{old}` with `{new}`"),
            Action::Insert(expression) => format!("Insert `{expression}`"),
            Action::Remove(expression) => format!("Remove `{expression}`"),
            Action::Retain(expression) => format!("Retain `{expression}`"),
            Action::RetainStatement => "Retain the statement".to_owned(),
        }
    }
}

impl Suggestion {
    /// A compound hint, or a simple one if there is a single part.
    pub fn new(parts: Vec<SuggestionPart>, likelihood: f64, distance: usize) -> Self {
        let mut text = String::new();
        for (index, part) in parts.iter().enumerate() {
            let mut clause = part.text();
            if index > 0 {
                text += if index + 1 == parts.len() {
                    " and "
                } else {
                    ", "
                };
                clause[..1].make_ascii_lowercase();
            }
            text += &clause;
        }
        let kind = if let [only] = &parts[..] {
            only.kind()
        } else {
            HintKind::Compound
        };
        let score = parts.iter().map(|part| part.score).fold(0.0, f64::max);
        Self {
            kind,
            text,
            score,
            likelihood,
            distance,
            parts,
        }
    }

    /// Better hints first: by score, then likelihood, the suspicion of their statements, and the smaller edit.
    pub fn rank_order(&self, suspicion: f64, other: &Self, other_suspicion: f64) -> Ordering {
        let key = |hint: &Self, suspicion| {
            // A hint that only retains code changes nothing, so in a tie it comes after those that do.
            let edit = if hint.distance == 0 {
                usize::MAX
            } else {
                hint.distance
            };
            (
                -tie_key(hint.score),
                -tie_key(hint.likelihood),
                -tie_key(suspicion),
                edit,
                hint.parts.len(),
            )
        };
        key(self, suspicion).cmp(&key(other, other_suspicion))
    }

    pub(super) fn says_the_same_as(&self, other: &Self) -> bool {
        self.parts.len() == other.parts.len()
            && self
                .parts
                .iter()
                .all(|part| other.parts.iter().any(|each| each.action == part.action))
    }
}
