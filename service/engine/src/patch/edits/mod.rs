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
pub mod terms;
mod variables;

use super::change::Change;
use super::usage::Usage;
use super::vocabulary::Vocabulary;
use crate::revision::Revision;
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

const GLOBAL_EDITS: &[GlobalEdit] = &[definitions::propose, declarations::propose, output::propose];

/// How many of the most suspicious statements are edited.
const STATEMENTS: usize = 300;

/// How much likelier an edit is in code that cannot have been meant.
const POINTLESS_BONUS: f32 = 2.0;

/// Such as `x == x` or `x = x`.
fn is_pointless(node: Node) -> bool {
    let is_trivial = node.is_comparison() || matches!(node.kind(), Kind::Assignment("=") | Kind::Binary("-" | "&&" | "||"));
    is_trivial && node.operands().is_some_and(|(left, right)| left.text() == right.text() && left.is_pure())
}

/// Every near edit of the program, each costed by its kind and by the suspicion of its place.
pub fn near(revision: &Revision, usage: &Usage) -> Vec<Change> {
    let mut changes = Vec::new();
    for statement in revision.suspicious_statements().into_iter().take(STATEMENTS) {
        let Some(vocabulary) = Vocabulary::at(statement, usage) else { continue };
        let first = changes.len();
        for node in statement.own_nodes() {
            let first = changes.len();
            for propose in LOCAL_EDITS {
                propose(node, &vocabulary, &mut changes);
            }
            if node.ancestry().any(is_pointless) {
                changes[first..].iter_mut().for_each(|change| change.cost -= POINTLESS_BONUS);
            }
        }
        let place_cost = revision.cost_of_place(statement);
        for change in &mut changes[first..] {
            change.cost += place_cost;
        }
    }
    for propose in GLOBAL_EDITS {
        propose(revision, &mut changes);
    }
    changes
}
