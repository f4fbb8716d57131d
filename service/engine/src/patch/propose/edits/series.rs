//! A sum that lacks one more term like those that it has: `x * x + y * y` without its `z * z`.

use super::terms::{appended, extensible};
use crate::model::expression::precedence;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Kind, Node};

/// How many terms serve as a pattern, how many operands of each are varied, and how many variables are tried.
const PATTERNS: usize = 3;
const OPERANDS: usize = 3;
const VARIABLES: usize = 4;

pub fn propose(sum: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let Some(position) = extensible(sum).filter(|_| is_sum(sum) && sum.ty().is_number()) else {
        return;
    };
    let patterns = terms_from_last(sum)
        .filter(|term| term.children().len() > 0 && term.is_pure())
        .take(PATTERNS);
    let mut known: Vec<String> = terms_from_last(sum)
        .map(|term| term.text().to_owned())
        .collect();
    for (age, pattern) in patterns.enumerate() {
        for (term, features) in variations(pattern, vocabulary) {
            if !known.contains(&term) {
                let features = AnalogousTerm + Gap.times(age as f32) + features + &position;
                out.extend(["+", "-"].map(|operator| appended(sum, operator, &term, &features)));
                known.push(term);
            }
        }
    }
}

fn is_sum(node: Node) -> bool {
    matches!(node.kind(), Kind::Binary("+" | "-"))
}

fn terms_from_last(sum: Node) -> impl Iterator<Item = Node> {
    std::iter::successors(Some(sum), |part| part.child(0).filter(|_| is_sum(*part))).filter_map(
        |part| {
            if is_sum(part) {
                part.child(1)
            } else {
                Some(part)
            }
        },
    )
}

/// The term with one of its numbers or variables replaced wherever it occurs there.
fn variations(term: Node, vocabulary: &Vocabulary) -> Vec<(String, Features)> {
    let leaves = || term.walk().filter(|node| node.children().len() == 0);
    let mut found = Vec::new();
    for old in leaves().take(OPERANDS) {
        let mut substitute = |new: &str, features| {
            let edits: Vec<Edit> = leaves()
                .filter(|leaf| leaf.text() == old.text())
                .map(|leaf| Edit::new(leaf.span(), new))
                .collect();
            found.push((rewrite::apply(term.program, term.span(), &edits), features));
        };
        if old.constant().is_some() {
            for (rank, number) in Vocabulary::distant_literals(old).enumerate() {
                substitute(number, Distance.at_rank(rank));
            }
        } else {
            let alike = vocabulary.terms.iter().filter(|other| {
                other.ty == old.ty()
                    && other.text != old.text()
                    && other.precedence == precedence::POSTFIX
            });
            for other in alike.take(VARIABLES) {
                substitute(other.text, OtherVariable + &other.features);
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_sum_gets_a_term_like_its_own_with_another_variable_or_number() {
        let source = "
            int norm(int x, int y, int z) { return x * x + y * y; }
            int cents(int n) { return n / 25 + 1; }
            int dime = 10;";
        check(
            "series",
            source,
            &[("y * y", "y * y + z * z"), ("+ 1", "+ 1 - n / 10")],
        )
        .lacks(&[("y * y", "y * y + x * x")]);
    }
}
