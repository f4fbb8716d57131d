//! How many runs the native search gets, and at which sites. Costs are counted in runs of a short test.

use crate::job::revision::Revision;

/// For a site that is unlikely to be at fault.
const BRIEF_RUNS: u64 = 12;
/// A search needs this many runs to be of use: one as it is, a few with forced values, and one to record the states.
const USEFUL_RUNS: u64 = 6;

/// Budgets grow with the suite, since the user already waits for that many runs.
pub(super) fn scale(revision: &Revision) -> u64 {
    let job = revision.job;
    // Without runs of the hints, the statistics are all that there is, and they need more rows.
    (job.tests().count() as u64 / 250).clamp(1, if job.options().verify { 3 } else { 5 })
}

/// What one site may spend: `per_test` on each failing test, and `tests` times that in all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Effort {
    pub per_test: u64,
    pub tests: u64,
}

impl Effort {
    pub fn usual(revision: &Revision, is_brief: bool) -> Self {
        let scale = scale(revision);
        let (per_test, tests) = match revision.job.options().verify {
            true if is_brief => (BRIEF_RUNS, 1 + scale / 2),
            true => (24 + 6 * scale, 2 + scale),
            false => (40 + 10 * scale, 2 + scale),
        };
        Self { per_test, tests }
    }
}

/// Where one run of the failing test takes a site's whole budget, no site would get to force a value.
/// So the most suspicious sites get the budgets of all.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SlowSearch {
    pub sites: usize,
    pub effort: Effort,
}

impl SlowSearch {
    /// None where the usual effort will do.
    pub fn of(revision: &Revision, sites: usize) -> Option<Self> {
        let costs = revision
            .failing
            .iter()
            .map(|each| revision.job.usual_cost(each.test));
        Self::sharing(Effort::usual(revision, false), sites, costs.min()?)
    }

    fn sharing(usual: Effort, sites: usize, cost: u64) -> Option<Self> {
        let per_test = cost.saturating_mul(USEFUL_RUNS);
        (cost >= usual.per_test).then(|| Self {
            sites: (sites as u64 * usual.per_test * usual.tests / per_test) as usize,
            effort: Effort { per_test, tests: 1 },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_test_is_run_often_at_a_few_sites_and_a_very_slow_one_at_none() {
        let sharing = |cost| {
            SlowSearch::sharing(
                Effort {
                    per_test: 30,
                    tests: 3,
                },
                20,
                cost,
            )
        };
        assert_eq!(sharing(29), None);
        let slow = sharing(50).unwrap();
        assert_eq!((slow.sites, slow.effort.per_test), (6, 50 * USEFUL_RUNS));
        assert_eq!(sharing(2_000).unwrap().sites, 0);
    }
}
