//! A missing or spurious clause in a condition.

use minthint_report::HintKind;

use super::terms::keep_only;
use crate::model::expression::precedence;
use crate::patch::candidate::{Candidate, quote};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::conditions;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Kind, Node};

/// How many clauses are added on a guess. Most missing clauses are found by `guided`, from recorded states.
const GUESSED_CLAUSES: usize = 24;

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    if let (Kind::Binary("&&" | "||"), Some((left, right))) = (node.kind(), node.operands()) {
        let dropping = |dropped: Node| {
            let comparisons = dropped.walk().filter(|part| part.is_comparison()).count();
            DropClause
                + DroppedComparisons.times(comparisons.saturating_sub(1) as f32)
                + ClauseOrphansVariable.when(vocabulary.usage.is_orphaned_without(dropped))
        };
        out.push(keep_only(node, left, dropping(right)));
        out.push(keep_only(node, right, dropping(left) + FirstOperand));
        // `c == 'a' || 'b'` is always true.
        if let Some((subject, _)) = left
            .operands()
            .filter(|_| left.is_comparison() && right.constant().is_some())
            && let Kind::Binary(operator) = left.kind()
        {
            let text = format!("{} {operator} {}", subject.text(), right.text());
            out.push(Candidate::replace(right, text, left.precedence(), Pitfall));
        }
    }
    if let (Kind::Binary("==" | "!=" | ">"), Some((left, right))) = (node.kind(), node.operands())
        && node.is_tested()
        && right.constant().is_some()
    {
        out.push(keep_only(node, left, DropComparison));
    }
    if let Some(branches) = node
        .child(1)
        .zip(node.child(2))
        .filter(|_| *node.kind() == Kind::Conditional)
    {
        out.extend(
            [branches.0, branches.1].map(|kept| {
                Candidate::replace(node, kept.text(), kept.precedence(), DropCondition)
            }),
        );
    }
    if node.is_tested() && !node.is_logical() && *node.kind() != Kind::Parentheses && node.is_pure()
    {
        out.extend(mirrored(node).into_iter().flat_map(|clause| {
            ["&&", "||"].map(|operator| joined(node, operator, &clause, AnalogousClause))
        }));
    }
    if node.is_condition() && node.constant().is_none() {
        for clause in conditions::plausible(vocabulary)
            .iter()
            .filter(|each| !node.text().contains(&each.text))
            .take(GUESSED_CLAUSES)
        {
            out.extend(["&&", "||"].map(|operator| {
                joined(
                    node,
                    operator,
                    &clause.text,
                    GuessedCondition + &clause.features,
                )
            }));
        }
    }
}

/// The clause with the sign of a subscript's offset turned: `a[i + 1] > 0` for `a[i - 1] > 0`.
fn mirrored(clause: Node) -> Option<String> {
    let is_offset = |part: &Node| {
        part.parent()
            .is_some_and(|parent| *parent.kind() == Kind::Index)
            && part.child(1).is_some_and(|step| step.constant().is_some())
    };
    let edit = clause.walk().filter(is_offset).find_map(|offset| {
        let signs = [("+", "-"), ("-", "+")].into_iter();
        signs
            .filter_map(|(old, new)| Some(Edit::new(offset.operator_span(old)?, new)))
            .next()
    })?;
    Some(rewrite::apply(clause.program, clause.span(), &[edit]))
}

/// Adds a comparison to a condition. It goes first if it protects the rest from a null pointer or a bad index.
pub fn joined(
    node: Node,
    operator: &str,
    clause: &str,
    features: impl Into<Features>,
) -> Candidate {
    let level = precedence::of_binary(operator);
    let subject = clause.split(' ').next().unwrap_or(clause);
    let protects = node.is_pure()
        && node.walk().any(|part| {
            let is_access = matches!(
                part.kind(),
                Kind::Index | Kind::Member { arrow: true, .. } | Kind::Prefix("*")
            );
            let risky = if is_access {
                Some(part)
            } else {
                part.child(1)
                    .filter(|_| matches!(part.kind(), Kind::Binary("/" | "%")))
            };
            risky.is_some_and(|risky| {
                risky
                    .walk()
                    .skip(usize::from(is_access))
                    .any(|inner| inner.text() == subject)
            })
        });
    let old = node.text_at(level);
    let text = if protects {
        format!("{clause} {operator} {old}")
    } else {
        format!("{old} {operator} {clause}")
    };
    let wording = match protects {
        true => format!("Insert `{clause} {operator}` before {}", quote(node.text())),
        false => format!("Insert `{operator} {clause}` after {}", quote(node.text())),
    };
    Candidate::replace(node, text, level, features).worded(HintKind::Insert, wording)
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_clause_is_dropped_completed_or_added() {
        let source = "
            int f(int *v, int i, char c) {
                if (c == 'a' || 'b') return 1;
                if (v[i - 1] > 5) return 2;
                return 0;
            }";
        check(
            "clause",
            source,
            &[
                (" || 'b'", ""),
                ("'b'", "c == 'b'"),
                ("> 5", "> 5 && v[i + 1] > 5"),
                ("v[i - 1]", "i > 0 && v[i - 1]"),
            ],
        );
    }
}
