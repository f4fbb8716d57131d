//! The features that come from where the edit is.

use super::Feature::*;
use super::Features;
use crate::job::suspicion::{LineEvidence, SuspicionMap};
use crate::syntax::{Kind, Node, Program};

pub fn features(line: &LineEvidence) -> Features {
    MissedBySomeFailing.when(!line.is_run_by_all_failing)
        + ChangedLine.when(line.is_changed)
        + LessSuspicious.times((1.0 - line.relative_suspicion) as f32)
        + LinesAhead.times((1.0 + line.lines_ahead as f32 / 10.0).log2())
}

/// The statements that a failing test ran, likeliest to hold the fault first.
pub fn rank_statements<'p>(program: &'p Program, suspicion: &SuspicionMap) -> Vec<Node<'p>> {
    let statements = program
        .walk()
        .filter(|node| node.is_statement() && !matches!(node.kind(), Kind::Block | Kind::Label));
    let mut ranked: Vec<(f32, Node)> = statements
        .filter_map(|node| Some((features(suspicion.evidence(node)?).cost(), node)))
        .collect();
    ranked.sort_by(|(one, _), (other, _)| one.total_cmp(other));
    ranked.into_iter().map(|(_, node)| node).collect()
}
