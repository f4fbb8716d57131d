//! Guards that may be missing, without their conditions: to skip a statement, or to leave the function before it.

use super::exits::{self, Exit};
use super::facts::Facts;
use super::layout;
use crate::model::expression::{Expression, precedence};
use crate::patch::candidate::{Candidate, Side, quote};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node};

const RULE: &str = "forced_guard";
/// How many gates are put before the most suspicious statements when no common fix is found.
const GATES: usize = 24;
const STATEMENTS: usize = 14;
/// Where in a scaffold its condition is.
pub const CONDITION_OFFSET: usize = "if (".len();

pub struct Gate<'a> {
    pub statement: Node<'a>,
    /// How the gate leaves the function. `None` for a gate that only skips the statement.
    exit: Option<Exit>,
    /// The features of the statement's place.
    pub features: Features,
}

/// The gates at the most suspicious statements. At each one, those that leave come before the one that skips it.
pub fn all<'a>(facts: &Facts<'a>) -> Vec<Gate<'a>> {
    let mut statements: Vec<Node> = Vec::new();
    for leading in facts.statements.iter().take(STATEMENTS) {
        let own = leading.ancestry().find(|outer| layout::is_in_block(*outer));
        // Also try the function's first statement, since that is where a check of the arguments belongs.
        let first = || {
            leading
                .ancestry()
                .last()?
                .children()
                .find(|each| *each.kind() != Kind::Declaration)
        };
        for statement in own
            .into_iter()
            .chain(first().filter(|_| statements.len() < 4))
        {
            statements.extend(
                (!statements.contains(&statement) && *statement.kind() != Kind::Label)
                    .then_some(statement),
            );
        }
    }
    let mut gates = Vec::new();
    for (rank, statement) in statements.into_iter().enumerate() {
        let gate = |exit| Gate {
            statement,
            exit,
            features: facts.place(statement),
        };
        gates.extend(
            exits::before(statement, facts)
                .into_iter()
                .take(if rank < 4 { 2 } else { 1 })
                .map(Some)
                .map(gate),
        );
        let can_skip = matches!(statement.kind(), Kind::ExpressionStatement | Kind::If)
            && !statement.text().contains("assert");
        gates.extend((can_skip && statement.text().len() < 400).then(|| gate(None)));
    }
    gates.truncate(GATES);
    gates
}

impl Gate<'_> {
    /// The gate with a condition that is always false. It adds no line.
    pub fn scaffold(&self) -> Edit {
        let text = match &self.exit {
            Some(exit) => format!("if (0) {{ {} }} ", exit.statements.join(" ")),
            None => "if (0) {} else ".to_owned(),
        };
        Edit::new(self.statement.span().at_start(), text)
    }

    /// The candidate that adds this gate with `condition`. `opposite` is the negation of `condition`.
    pub fn guard(&self, [condition, opposite]: &[Expression; 2], features: Features) -> Candidate {
        let (statement, features) = (self.statement, features + ForcedGuard + &self.features);
        let own_condition = statement
            .condition()
            .filter(|_| statement.child(2).is_none());
        let mut candidate = match (&self.exit, own_condition) {
            (Some(exit), _) => {
                exit.guarded(statement, Side::Before, &condition.to_string(), features)
            }
            (None, Some(own)) => super::edits::clauses::joined(
                own,
                "&&",
                &opposite.text_at(precedence::of_binary("|")),
                features,
            ),
            (None, None) => layout::guard(statement, &opposite.to_string(), features),
        };
        candidate.attribute_to(RULE);
        candidate
    }

    pub fn advice(&self) -> String {
        let name = layout::name(self.statement);
        match &self.exit {
            Some(exit) => format!(
                "A guard may be missing: in some case, do {} before {name}",
                quote(&exit.statements.join(" "))
            ),
            None => format!("A guard may be missing: in some case, skip {name}"),
        }
    }
}
