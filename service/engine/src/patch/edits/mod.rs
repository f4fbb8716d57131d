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

use super::change::Change;
use super::usage::Usage;
use super::vocabulary::Vocabulary;
use crate::context::revision::Revision;
use crate::syntax::{Kind, Node};

/// Proposes changes to one node of a suspicious statement, or to the statement itself.
type LocalEdit = fn(Node, &Vocabulary, &mut Vec<Change>);

/// Proposes changes that start from something other than a statement.
type GlobalEdit = fn(&Revision, &mut Vec<Change>);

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
const SKIMMED_STATEMENTS: usize = 10_000;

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
pub fn near(revision: &Revision, usage: &Usage) -> Vec<Change> {
    let statements = revision.suspicious_statements();
    let local = statements
        .par_iter()
        .take(STATEMENTS)
        .map(|&statement| at_statement(statement, revision, usage));
    let global = GLOBAL_EDITS.par_iter().map(|propose| {
        let mut changes = Vec::new();
        propose(revision, &mut changes);
        changes
    });
    let skimmed = statements
        .par_iter()
        .take(SKIMMED_STATEMENTS)
        .skip(STATEMENTS)
        .map(|&statement| skim(statement, revision));
    local
        .chain(skimmed)
        .chain(global)
        .collect::<Vec<_>>()
        .into_iter()
        .flatten()
        .collect()
}

fn at_statement(statement: Node, revision: &Revision, usage: &Usage) -> Vec<Change> {
    let mut changes = Vec::new();
    let Some(vocabulary) = Vocabulary::at(statement, usage) else {
        return changes;
    };
    let in_header = statement
        .is_loop()
        .then(|| Vocabulary::in_header(statement, usage))
        .flatten();
    let place_cost = revision.cost_of_place(statement);
    for node in statement.own_nodes() {
        let first = changes.len();
        let is_later_part =
            node != statement && !node.ancestry().any(|outer| outer.is_loop_part(0));
        let vocabulary = in_header
            .as_ref()
            .filter(|_| is_later_part)
            .unwrap_or(&vocabulary);
        for propose in LOCAL_EDITS {
            propose(node, vocabulary, &mut changes);
        }
        let bonus = POINTLESS_BONUS * f32::from(node.ancestry().any(is_pointless));
        changes[first..]
            .iter_mut()
            .for_each(|change| change.cost += place_cost - bonus);
    }
    changes
}

/// In a large program thousands of statements can be equally suspicious, and the fault may be in any.
fn skim(statement: Node, revision: &Revision) -> Vec<Change> {
    let mut changes = Vec::new();
    for node in statement.own_nodes() {
        operators::misused(node, &mut changes);
        if let Kind::Literal(value) = node.kind() {
            let others = constants::alternatives(*value, node.text()).into_iter();
            changes.extend(others.map(|(text, cost)| {
                Change::replace(node, &text, constants::precedence_of(&text), cost)
            }));
        }
    }
    changes.retain(|change| change.cost <= COMMON_COST);
    let place_cost = revision.cost_of_place(statement);
    changes
        .into_iter()
        .map(|change| Change {
            cost: change.cost + place_cost,
            ..change
        })
        .collect()
}
