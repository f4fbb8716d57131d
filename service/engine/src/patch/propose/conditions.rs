//! Conditions that a programmer might have left out at a statement.

use super::vocabulary::{Term, Vocabulary};
use crate::model::expression::opposite_comparison;
use crate::syntax::{Kind, Node};

const TERMS: usize = 7;

pub struct Condition {
    pub text: String,
    pub cost: f32,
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
    let mut add = |text: String, cost: f32| found.push(Condition { text, cost });
    for (rank, &known) in vocabulary.conditions.iter().enumerate() {
        let cost = 0.6 + super::vocabulary::rank_cost(rank);
        add(known.text().to_owned(), cost);
        add(negation(known), cost + 0.2);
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
            add(format!("{text} != {null}"), term.cost);
            add(format!("{text} == {null}"), term.cost + 0.1);
            continue;
        }
        for (test, cost) in [
            ("> 0", 0.3),
            ("== 0", 0.3),
            ("!= 0", 0.4),
            ("< 0", 0.6),
            (">= 0", 0.7),
            ("<= 0", 0.9),
        ] {
            add(format!("{text} {test}"), term.cost + cost);
        }
        for (test, cost) in [("> 1", 1.0), ("== 1", 1.1), ("!= 1", 1.3), ("<= 1", 1.5)] {
            add(format!("{text} {test}"), term.cost + cost);
        }
        for other in terms[position + 1..]
            .iter()
            .filter(|other| other.ty.is_number())
        {
            for (operator, cost) in [
                (">", 1.0),
                ("<", 1.0),
                (">=", 1.2),
                ("<=", 1.2),
                ("==", 1.3),
                ("!=", 1.3),
            ] {
                add(
                    format!("{text} {operator} {}", other.text),
                    term.cost + other.cost + cost,
                );
            }
        }
    }
    found.sort_by(|one, other| one.cost.total_cmp(&other.cost));
    found
}
