//! The kinds of slip that people make, each with the edits that would undo it.

mod blocks;
mod calls;
pub mod casts;
pub mod clauses;
pub mod constants;
mod declarations;
pub mod definitions;
mod formats;
mod grouping;
pub mod guards;
mod labels;
mod missing;
pub mod operators;
mod output;
mod placement;
mod storage;
mod tables;
pub mod terms;
mod variables;

use rayon::prelude::*;

use super::vocabulary::Vocabulary;
use crate::patch::candidate::Candidate;
use crate::patch::propose::facts::Facts;
use crate::syntax::{Kind, Node};

/// Proposes changes to one node of a suspicious statement, or to the statement itself.
type LocalEdit = fn(Node, &Vocabulary, &mut Vec<Candidate>);

/// Proposes changes that start from something other than a statement.
type GlobalEdit = fn(&Facts, &mut Vec<Candidate>);

const LOCAL_EDITS: &[LocalEdit] = &[
    operators::propose,
    constants::propose,
    variables::propose,
    terms::propose,
    clauses::propose,
    grouping::propose,
    casts::propose,
    calls::propose,
    formats::propose,
    labels::propose,
    missing::propose,
    guards::propose,
    placement::propose,
    blocks::propose,
];

const GLOBAL_EDITS: &[GlobalEdit] = &[
    definitions::propose,
    tables::propose,
    declarations::propose,
    storage::propose,
    output::propose,
];

/// How many of the most suspicious statements get every kind of edit, and how many get the commonest.
const STATEMENTS: usize = 300;
const COMMON_EDIT_STATEMENTS: usize = 10_000;

/// The most that one of the commonest edits costs.
const COMMON_COST: f32 = 1.6;

/// How much likelier an edit is in code that cannot have been meant.
const POINTLESS_BONUS: f32 = 2.0;

/// Such as `x == x` or `x = x`.
fn is_pointless(node: Node) -> bool {
    let is_trivial = node.is_comparison()
        || matches!(
            node.kind(),
            Kind::Assignment("=") | Kind::Binary("-" | "&&" | "||")
        );
    is_trivial
        && node
            .operands()
            .is_some_and(|(left, right)| left.text() == right.text() && left.is_pure())
}

/// Every near edit of the program, each costed by its kind and by the suspicion of its place.
pub fn near(facts: &Facts) -> Vec<Candidate> {
    let statements = &facts.statements;
    let local = statements
        .par_iter()
        .take(STATEMENTS)
        .map(|&statement| at_statement(statement, facts));
    let global = GLOBAL_EDITS.par_iter().map(|propose| {
        let mut candidates = Vec::new();
        propose(facts, &mut candidates);
        candidates
    });
    let common = statements
        .par_iter()
        .take(COMMON_EDIT_STATEMENTS)
        .skip(STATEMENTS)
        .map(|&statement| common_edits(statement, facts));
    local
        .chain(common)
        .chain(global)
        .collect::<Vec<_>>()
        .into_iter()
        .flatten()
        .collect()
}

fn at_statement(statement: Node, facts: &Facts) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    let Some(vocabulary) = Vocabulary::at(statement, &facts.usage) else {
        return candidates;
    };
    let in_header = statement
        .is_loop()
        .then(|| Vocabulary::in_header(statement, &facts.usage))
        .flatten();
    let place_cost = facts.cost_of_place(statement);
    for node in statement.own_nodes() {
        let first = candidates.len();
        let is_later_part =
            node != statement && !node.ancestry().any(|outer| outer.is_loop_part(0));
        let vocabulary = in_header
            .as_ref()
            .filter(|_| is_later_part)
            .unwrap_or(&vocabulary);
        for propose in LOCAL_EDITS {
            propose(node, vocabulary, &mut candidates);
        }
        let bonus = POINTLESS_BONUS * f32::from(node.ancestry().any(is_pointless));
        candidates[first..]
            .iter_mut()
            .for_each(|candidate| candidate.cost += place_cost - bonus);
    }
    candidates
}

/// In a large program thousands of statements can be equally suspicious, and the fault may be in any.
fn common_edits(statement: Node, facts: &Facts) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for node in statement.own_nodes() {
        operators::misused(node, &mut candidates);
        if let Kind::Literal(value) = node.kind() {
            let others = constants::alternatives(*value, node.text()).into_iter();
            candidates.extend(others.map(|(text, cost)| {
                Candidate::replace(node, &text, constants::precedence_of(&text), cost)
            }));
        }
    }
    candidates.retain(|candidate| candidate.cost <= COMMON_COST);
    let place_cost = facts.cost_of_place(statement);
    candidates
        .into_iter()
        .map(|candidate| Candidate {
            cost: candidate.cost + place_cost,
            ..candidate
        })
        .collect()
}
