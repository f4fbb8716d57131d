//! Conditions that a programmer might have left out at a statement.

use super::vocabulary::{Term, Vocabulary};
use crate::model::expression::opposite_comparison;
use crate::patch::cost::Feature::*;
use crate::patch::cost::{Feature, Features};
use crate::syntax::{Kind, Node};

/// How many of the likeliest terms are tested.
const TERMS: usize = 7;

const TESTS_OF_ONE_TERM: [(&str, &[Feature]); 10] = [
    ("> 0", &[AgainstZero]),
    ("== 0", &[AgainstZero]),
    ("!= 0", &[AgainstZero, Negated]),
    ("< 0", &[AgainstZero, BelowBound]),
    (">= 0", &[AgainstZero, NotStrict]),
    ("<= 0", &[AgainstZero, NotStrict, BelowBound]),
    ("> 1", &[AgainstOne]),
    ("== 1", &[AgainstOne]),
    ("!= 1", &[AgainstOne, Negated]),
    ("<= 1", &[AgainstOne, NotStrict, BelowBound]),
];

pub struct Condition {
    pub text: String,
    pub features: Features,
}

/// The text of the opposite of a condition. It binds at least as tightly as `==`.
pub fn negation(condition: Node) -> String {
    let bare = condition.without_parentheses();
    match (bare.kind(), bare.operands(), bare.child(0)) {
        (Kind::Prefix("!"), _, Some(operand)) => operand.text().to_owned(),
        (Kind::Binary(operator), Some((left, right)), _) if bare.is_comparison() => {
            format!(
                "{} {} {}",
                left.text(),
                opposite_comparison(operator).unwrap_or(operator),
                right.text()
            )
        }
        _ => format!(
            "!{}",
            condition.text_at(crate::model::expression::precedence::PREFIX)
        ),
    }
}

/// The condition, and each clause in it.
pub fn clauses_of(condition: Node) -> Vec<Node> {
    let bare = condition.without_parentheses();
    let inner = bare
        .children()
        .filter(|_| bare.is_logical())
        .flat_map(clauses_of);
    std::iter::once(bare).chain(inner).collect()
}

/// Cheapest first. The list holds the opposite of each condition too.
pub fn plausible(vocabulary: &Vocabulary) -> Vec<Condition> {
    let mut found = Vec::new();
    let mut add = |text: String, features: Features| found.push(Condition { text, features });
    for (rank, &known) in vocabulary.conditions.iter().enumerate() {
        let features = CopiedExpression + Distance.at_rank(rank);
        add(known.text().to_owned(), features.clone());
        add(negation(known), features + Negated);
    }
    let terms: Vec<&Term> = vocabulary
        .terms
        .iter()
        .filter(|term| term.ty.scalar().is_some())
        .take(TERMS)
        .collect();
    for (position, term) in terms.iter().enumerate() {
        let (text, null) = (term.text, vocabulary.null());
        if term.ty.is_pointer() {
            add(format!("{text} != {null}"), term.features.clone());
            add(format!("{text} == {null}"), &term.features + Negated);
            continue;
        }
        for (test, features) in TESTS_OF_ONE_TERM {
            add(format!("{text} {test}"), &term.features + features);
        }
        for other in terms[position + 1..]
            .iter()
            .filter(|other| other.ty.is_number())
        {
            for operator in [">", "<", ">=", "<=", "==", "!="] {
                let comparison = AgainstTerm + NotStrict.when(operator.contains('='));
                add(
                    format!("{text} {operator} {}", other.text),
                    comparison + &term.features + &other.features,
                );
            }
        }
    }
    found.sort_by(|one, other| one.features.by_cost(&other.features));
    found
}
