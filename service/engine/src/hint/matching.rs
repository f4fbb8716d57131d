//! Pattern matching of a likely expression against the statement: the paper's `MinEdit` and `GenHint`.

use std::ops::Range;

use super::distance::Tree;
use super::{Action, Suggestion, SuggestionPart};
use crate::model::expression::{Expression, opposite_comparison};
use crate::rank::{RepairSpace, tie_key};

/// The largest edit distance at which an expression replaces a subexpression, rather than being inserted.
pub(super) const NEAR: usize = 2;

/// The faulty right-hand side, ready to be matched against.
pub(super) struct Pattern<'a> {
    pub space: &'a RepairSpace,
    tree: Tree<'a>,
    /// Outer ones first, starting with the whole statement.
    pub places: Vec<Occurrence<'a>>,
    /// For each operand, its least distance to any part of the statement.
    pub operand_distances: Vec<usize>,
}

/// One occurrence of a subexpression.
pub(super) struct Occurrence<'a> {
    pub expression: &'a Expression,
    /// Its nodes in the statement's tree.
    pub nodes: Range<usize>,
    pub likelihood: Option<f64>,
    /// Whether it is in the paper's S, which leaves out single variables and constants within the statement.
    pub is_subexpression: bool,
    /// Whether the statement's value rises with this subexpression's, or falls. `None` if the operators do not tell.
    rises: Option<bool>,
}

/// An expression that the statistics picked.
pub(super) struct Likely {
    pub expression: Expression,
    pub likelihood: f64,
    /// For a condition, whether it rises with the expected values.
    pub rises: Option<bool>,
    /// Whether it gives the expected value in every row.
    pub is_exact: bool,
}

/// A constituent hint.
pub(super) struct Match<'a> {
    pub part: SuggestionPart,
    pub likelihood: f64,
    pub distance: usize,
    /// What it retains, replaces or removes.
    pub place: Option<&'a Occurrence<'a>>,
}

impl Match<'_> {
    /// One hint of these parts, if there are any.
    pub fn combine(hints: Vec<Self>) -> Option<Suggestion> {
        let likelihood = hints.first()?.likelihood;
        let distance = hints.iter().map(|hint| hint.distance).sum();
        Some(Suggestion::new(
            hints.into_iter().map(|hint| hint.part).collect(),
            likelihood,
            distance,
        ))
    }
}

impl Occurrence<'_> {
    pub fn overlaps(&self, other: &Self) -> bool {
        self.nodes.start < other.nodes.end && other.nodes.start < self.nodes.end
    }
}

impl<'a> Pattern<'a> {
    pub fn new(space: &'a RepairSpace) -> Self {
        let tree = Tree::new(space.statement());
        let nearest = |operand| {
            Tree::new(operand)
                .distances_to_subtrees(&tree)
                .into_iter()
                .min()
                .unwrap_or(0)
        };
        let operand_distances = space.operands().map(nearest).collect();
        let mut pattern = Self {
            space,
            tree,
            places: Vec::new(),
            operand_distances,
        };
        pattern.add_places(pattern.tree.nodes.len() - 1, Some(true));
        pattern
    }

    fn add_places(&mut self, node: usize, rises: Option<bool>) {
        let (expression, leftmost) = (
            self.tree.nodes[node].expression,
            self.tree.nodes[node].leftmost,
        );
        let is_single = self.space.is_single(expression);
        self.places.push(Occurrence {
            expression,
            nodes: leftmost..node + 1,
            likelihood: self.space.likelihood_of(expression),
            is_subexpression: !is_single || self.places.is_empty(),
            rises,
        });
        if is_single {
            return;
        }
        let rises = match expression {
            Expression::Binary(_, "&&" | "||", _) => rises,
            Expression::Prefix(operator, _) if operator == "!" => rises.map(|rises| !rises),
            _ => None,
        };
        let before = |end: usize| (end > leftmost).then(|| end - 1);
        let children: Vec<_> = std::iter::successors(before(node), |&child| {
            before(self.tree.nodes[child].leftmost)
        })
        .collect();
        children
            .into_iter()
            .rev()
            .for_each(|child| self.add_places(child, rises));
    }

    /// The hint for `likely` that leaves the `taken` places alone. `None` if `likely` itself stands in such a place.
    pub fn generate_hint(&'a self, likely: &Likely, taken: &[&Occurrence]) -> Option<Match<'a>> {
        let is_free = |place: &Occurrence| !taken.iter().any(|other| other.overlaps(place));
        let spellings = likely.spellings();
        let mut edits = Vec::new();
        for (spelling, rises) in &spellings {
            let distances = Tree::new(spelling).distances_to_subtrees(&self.tree);
            // If a part of the statement gives exactly the expected values, suggest dropping the little around it.
            let stands_alone =
                likely.is_exact && *rises != Some(false) && distances[distances.len() - 1] <= NEAR;
            for place in &self.places {
                let distance = distances[place.nodes.end - 1];
                let is_negated =
                    || distance == 1 && rises.is_some() && negation(place.expression) == *spelling;
                let fits = rises
                    .zip(place.rises)
                    .is_none_or(|(wanted, given)| wanted == given)
                    && (place.is_subexpression || distance == 0 || is_negated())
                    && (rises.is_some() || distance == 0 || !place.expression.is_condition())
                    && (!stands_alone || distance > 0 || place.nodes.len() == distances.len());
                if fits && is_free(place) {
                    edits.push((distance, place, spelling, *rises == Some(false)));
                } else if fits && distance == 0 {
                    return None;
                }
            }
        }
        let nearest = edits
            .into_iter()
            .min_by_key(|&(distance, place, _, falls)| {
                (
                    distance,
                    !place.is_subexpression,
                    falls,
                    tie_key(place.likelihood.unwrap_or(1.0)),
                )
            });
        let likelihood = likely.likelihood;
        let (action, score, distance, place) = match nearest {
            Some((0, place, ..)) => (
                Action::Retain(place.expression.clone()),
                likelihood,
                0,
                Some(place),
            ),
            Some((distance @ ..=NEAR, place, new, _)) => {
                let action = Action::Replace {
                    old: place.expression.clone(),
                    new: new.clone(),
                };
                (
                    action,
                    likelihood.max(1.0 - place.likelihood.unwrap_or(1.0)),
                    distance,
                    Some(place),
                )
            }
            _ => {
                let inserted = spellings
                    .iter()
                    .find(|(_, rises)| *rises != Some(false))?
                    .0
                    .clone();
                let distance = (Tree::new(&inserted).nodes.len() + 1).max(NEAR + 1);
                (Action::Insert(inserted), likelihood, distance, None)
            }
        };
        Some(Match {
            part: SuggestionPart { action, score },
            likelihood,
            distance,
            place,
        })
    }

    /// The hint to remove a subexpression, if its likelihood is known.
    pub fn removal(&'a self, place: &'a Occurrence) -> Option<Match<'a>> {
        let score = 1.0 - place.likelihood.filter(|_| place.is_subexpression)?;
        let staying = self
            .places
            .iter()
            .filter(|other| other.is_subexpression && !other.overlaps(place));
        Some(Match {
            part: SuggestionPart {
                action: Action::Remove(place.expression.clone()),
                score,
            },
            likelihood: staying
                .filter_map(|other| other.likelihood)
                .fold(0.0, f64::max),
            distance: place.nodes.len() + 1,
            place: Some(place),
        })
    }
}

impl Likely {
    /// The ways to write the expression or its negation, each with whether it rises with the expected values.
    fn spellings(&self) -> Vec<(Expression, Option<bool>)> {
        let mut spellings = vec![(self.expression.clone(), self.rises)];
        spellings.extend(
            self.rises
                .map(|rises| (negation(&self.expression), Some(!rises))),
        );
        let mirrored: Vec<_> = spellings
            .iter()
            .filter_map(|(each, rises)| Some((mirror(each)?, *rises)))
            .collect();
        spellings.extend(mirrored);
        spellings
    }
}

/// The plainest condition that holds where `condition` does not.
pub fn negation(condition: &Expression) -> Expression {
    match condition {
        Expression::Prefix(operator, inner) if operator == "!" => (**inner).clone(),
        Expression::Binary(left, operator, right)
            if let Some(opposite) = opposite_comparison(operator) =>
        {
            Expression::Binary(left.clone(), opposite, right.clone())
        }
        _ => Expression::prefix("!", condition.clone()),
    }
}

/// The same expression with its sides exchanged.
fn mirror(expression: &Expression) -> Option<Expression> {
    let Expression::Binary(left, operator, right) = expression else {
        return None;
    };
    let operator = match *operator {
        "<" => ">",
        ">" => "<",
        "<=" => ">=",
        ">=" => "<=",
        "==" | "!=" | "+" | "*" | "&" | "|" | "^" | "&&" | "||" => operator,
        _ => return None,
    };
    Some(Expression::Binary(right.clone(), operator, left.clone()))
}
