//! The part of a cost that comes from where the edit is.

use crate::context::suspicion::{LineEvidence, SuspicionMap};
use crate::syntax::{Kind, Node, Program};

/// How surprising it would be to find the fault on that line.
pub fn cost(line: &LineEvidence) -> f32 {
    1.5 * f32::from(!line.is_run_by_all_failing) - f32::from(line.is_changed)
        + (1.5 * (1.0 - line.relative_suspicion) as f32
            + 0.35 * (1.0 + line.lines_ahead as f32 / 10.0).log2())
}

/// The statements that a failing test ran, likeliest to hold the fault first.
pub fn rank_statements<'p>(program: &'p Program, suspicion: &SuspicionMap) -> Vec<Node<'p>> {
    let statements = program
        .walk()
        .filter(|node| node.is_statement() && !matches!(node.kind(), Kind::Block | Kind::Label));
    let mut ranked: Vec<(f32, Node)> = statements
        .filter_map(|node| Some((cost(suspicion.evidence(node)?), node)))
        .collect();
    ranked.sort_by(|(one, _), (other, _)| one.total_cmp(other));
    ranked.into_iter().map(|(_, node)| node).collect()
}
