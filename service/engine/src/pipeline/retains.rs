//! Which suspicious lines are probably not at fault.

use minthint_report::StatementStatus;

use super::investigation::{Examined, Investigation};
use crate::hint::Action;
use crate::patch::Location;

/// A patch that costs more bits than this is too odd to clear anything else.
const MOST_CULPRIT_COST: f32 = 8.0;

pub struct Cleared {
    pub site: usize,
    pub place: Location,
    pub score: f64,
    pub why: &'static str,
}

/// Clearing a statement assumes that one other statement is at fault, so it takes one that could be.
pub fn cleared(investigation: &Investigation) -> Vec<Cleared> {
    let Investigation {
        revision,
        sites,
        search,
        ..
    } = investigation;
    let has_culprit = match search {
        Some(search) => search
            .best()
            .is_some_and(|best| best.steps.len() == 1 && best.cost() <= MOST_CULPRIT_COST),
        None => sites
            .iter()
            .any(|examined| examined.transformer.solved_share() >= 0.5),
    };
    let place = |examined: &Examined| Location::of(revision, examined.transformer.site.node.span());
    let clearance = |examined: &Examined| {
        if examined.transformer.status(revision) == StatementStatus::Impossible {
            return Some((1.0, "No value here makes any failing test pass."));
        }
        let retained = examined.suggestions.iter().find(|each| {
            each.parts
                .iter()
                .any(|part| part.action == Action::RetainStatement)
        });
        let is_not_enough = examined.transformer.counts().impossible > 0 || search.is_none();
        retained.filter(|_| is_not_enough).map(|each| {
            (
                each.score,
                "No expression fits the needed values better than the one that is there.",
            )
        })
    };
    let clear = |(site, examined): (usize, &Examined)| {
        let ((score, why), here) = (clearance(examined)?, place(examined));
        let is_line_cleared = sites
            .iter()
            .filter(|other| place(other).shares_a_line_with(&here))
            .all(|other| clearance(other).is_some());
        is_line_cleared.then_some(Cleared {
            site,
            place: here,
            score,
            why,
        })
    };
    sites
        .iter()
        .enumerate()
        .filter(|_| has_culprit)
        .filter_map(clear)
        .collect()
}
