//! Finds out which passing rows constrain a site, by trying another value in each.

use minthint_report::Failure;

use super::effort::scale;
use super::{Evidence, Probe, Row};
use crate::job::Budget;
use crate::job::revision::Revision;
use crate::model::value::Value;
use crate::probe::{Detail, Forcing, Site};
use crate::run::Lane;

const RUNS: u64 = 48;

pub(super) fn test_passing_rows(
    lane: &mut Lane,
    revision: &Revision,
    probe: &Probe,
    site: &Site,
    rows: &mut [Row],
) -> Result<(), Failure> {
    let mut budget = Budget(RUNS * scale(revision));
    let needed = rows
        .iter()
        .find(|row| row.is_changed())
        .map(|row| row.expected);
    for index in order(rows, site) {
        let row = &mut rows[index];
        if budget.is_spent() {
            break;
        }
        // What a failing test needed is the likeliest thing for a fix to compute instead.
        let other = needed
            .filter(|&value| value != row.actual)
            .unwrap_or_else(|| site.scalar.other_than(row.actual));
        let control = Forcing {
            rule: None,
            overrides: vec![(row.execution, other)],
        }
        .encode(Some(probe.number), Detail::Nothing, 0);
        let run = revision
            .job
            .try_test(lane, &probe.built, row.test, &control, &mut budget)?;
        row.evidence = if run.passed {
            Evidence::Free
        } else {
            Evidence::Constrains
        };
    }
    Ok(())
}

/// The untested rows. Those most like the failing ones take turns with an even spread, and so do a condition's two values.
fn order(rows: &[Row], site: &Site) -> Vec<usize> {
    let changed: Vec<&Row> = rows.iter().filter(|row| row.is_changed()).take(8).collect();
    let differences = |row: &Row| {
        let apart = |other: &&Row| {
            row.state
                .iter()
                .zip(&other.state)
                .filter(|(ours, theirs)| ours != theirs)
                .count()
        };
        changed.iter().map(apart).min()
    };
    let side = |row: &Row| site.is_boolean() && row.actual != Value(0);
    let mut turns: Vec<(usize, usize)> = Vec::new();
    for wanted in [false, true] {
        let is_due = |index: &usize| {
            let row = &rows[*index];
            !row.is_failing() && row.evidence == Evidence::Untested && side(row) == wanted
        };
        let mut due: Vec<usize> = (0..rows.len()).filter(is_due).collect();
        due.sort_by_key(|index| index.reverse_bits());
        turns.extend(due.iter().copied().enumerate());
        due.sort_by_cached_key(|&index| differences(&rows[index]));
        turns.extend(due.into_iter().enumerate());
    }
    turns.sort_unstable();
    let mut is_listed = vec![false; rows.len()];
    turns
        .into_iter()
        .map(|(_, index)| index)
        .filter(|&index| !std::mem::replace(&mut is_listed[index], true))
        .collect()
}
