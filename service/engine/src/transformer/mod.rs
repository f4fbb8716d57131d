//! State transformers: for each state that reaches a site, the value that the site should compute.
//!
//! `observe` records the passing tests, `search` finds values for the failing ones natively, `symbolic` has KLEE
//! find them, and `denoise` drops the passing rows that say nothing.

mod denoise;
mod effort;
mod explain;
mod mismatch;
mod observe;
mod proposals;
mod rows;
mod search;
mod symbolic;

use minthint_report::{Failure, Origin, SearchCounts, Solver, Stage, StatementStatus};

use self::effort::{Effort, SlowSearch, scale};
pub use self::mismatch::Mismatch;
pub use self::rows::{Evidence, Row};
use self::search::{Finding, Search};
pub use self::symbolic::solve_symbolically;
use crate::build::Built;
use crate::job::Budget;
use crate::job::revision::Revision;
use crate::model::TestId;
use crate::probe::{self, Forcing, Site};
use crate::run::Lane;

/// With no success on this many failing tests, a site is given up.
const FIRST_TRIES: usize = 2;

pub struct Transformer<'a> {
    pub site: Site<'a>,
    /// Distinct rows, those of failing tests first.
    pub rows: Vec<Row>,
    /// How the search ended on each failing test that it was tried on.
    pub endings: Vec<(TestId, Ended)>,
    probe: Option<Probe>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ended {
    Solved,
    Impossible,
    TimedOut,
    Unsupported,
}

/// A site's probe in a build.
#[derive(Clone)]
struct Probe {
    built: Built,
    number: usize,
}

/// Derives the transformer of each site. Under `solver: "klee"` only the passing rows are filled in.
/// The search at a site that `is_unlikely` to be at fault is a brief one.
pub fn derive<'a>(
    revision: &'a Revision,
    sites: Vec<Site<'a>>,
    is_unlikely: &(dyn Fn(&Site) -> bool + Sync),
) -> Result<Vec<Transformer<'a>>, Failure> {
    let job = revision.job;
    let build = job
        .lanes
        .with(|lane| probe::build(lane, revision, &sites))?;
    let mut transformers: Vec<Transformer> = sites
        .into_iter()
        .map(|site| Transformer {
            site,
            rows: Vec::new(),
            endings: Vec::new(),
            probe: None,
        })
        .collect();
    let Some((built, included)) = build else {
        return Ok(transformers);
    };
    for (number, transformer) in transformers
        .iter_mut()
        .enumerate()
        .filter(|(number, _)| included[*number])
    {
        transformer.probe = Some(Probe {
            built: built.clone(),
            number,
        });
    }
    observe::passing_tests(revision, &built, &mut transformers)?;
    if job.options().solver != Solver::Klee {
        job.enter(Stage::Search);
        let slow = SlowSearch::of(revision, transformers.len());
        let searched = transformers
            .iter_mut()
            .take(slow.map_or(usize::MAX, |slow| slow.sites));
        update_each(revision, searched.collect(), |lane, transformer| {
            let usual = Effort::usual(revision, is_unlikely(&transformer.site));
            transformer.search_natively(lane, revision, slow.map_or(usual, |slow| slow.effort))
        })?;
    }
    Ok(transformers)
}

fn update_each<'a>(
    revision: &Revision,
    transformers: Vec<&mut Transformer<'a>>,
    update: impl Fn(&mut Lane, &mut Transformer<'a>) -> Result<(), Failure> + Sync,
) -> Result<(), Failure> {
    let cells: Vec<_> = transformers
        .into_iter()
        .map(std::sync::Mutex::new)
        .collect();
    let lanes = &revision.job.lanes;
    lanes
        .map(&cells, |lane, cell| {
            update(
                lane,
                &mut cell
                    .lock()
                    .unwrap_or_else(std::sync::PoisonError::into_inner),
            )
        })
        .map(drop)
}

impl Transformer<'_> {
    fn search_natively(
        &mut self,
        lane: &mut Lane,
        revision: &Revision,
        Effort { per_test, tests }: Effort,
    ) -> Result<(), Failure> {
        let Some(probe) = self.probe.clone() else {
            return Ok(());
        };
        let scale = scale(revision);
        let mut left = per_test * tests;
        let mut known: Vec<Forcing> = Vec::new();
        for failing in &revision.failing {
            if !revision.is_run_by(self.site.node, failing.test) {
                self.endings.push((failing.test, Ended::Impossible));
                continue;
            }
            let counts = self.counts();
            let is_hopeless =
                counts.solved == 0 && counts.timed_out + counts.unsupported >= FIRST_TRIES;
            if left == 0
                || is_hopeless
                || (counts.solved > 0 && counts.solved as u64 >= 4 * scale * scale)
            {
                break;
            }
            let mut budget = Budget(per_test);
            let search = Search {
                lane,
                revision,
                probe: &probe,
                site: &self.site,
                test: failing.test,
                budget: &mut budget,
            };
            let outcome = search.run(&known, &self.rows)?;
            left = left.saturating_sub(per_test - budget.0);
            if let Finding::Solved(forcing, _) = &outcome
                && forcing.rule.is_some()
                && !known.contains(forcing)
            {
                known.insert(0, forcing.clone());
            }
            self.record(failing.test, outcome, Origin::Native);
        }
        self.finish(lane, revision)
    }

    fn record(&mut self, test: TestId, outcome: Finding, origin: Origin) {
        let ended = match outcome {
            Finding::Solved(_, visits) => {
                let rows = visits
                    .into_iter()
                    .filter_map(|visit| Row::new(visit, &self.site, test, origin));
                self.rows.splice(0..0, rows::thinned(rows.collect()));
                Ended::Solved
            }
            Finding::Unsolved(ended) => ended,
        };
        self.endings.retain(|(known, _)| *known != test);
        self.endings.push((test, ended));
    }

    fn finish(&mut self, lane: &mut Lane, revision: &Revision) -> Result<(), Failure> {
        self.rows = rows::merged(std::mem::take(&mut self.rows));
        match &self.probe {
            Some(probe) if revision.job.options().denoise && self.counts().solved > 0 => {
                denoise::test_passing_rows(lane, revision, probe, &self.site, &mut self.rows)
            }
            _ => Ok(()),
        }
    }

    pub fn counts(&self) -> SearchCounts {
        let count = |wanted| {
            self.endings
                .iter()
                .filter(|(_, ended)| *ended == wanted)
                .count()
        };
        SearchCounts {
            solved: count(Ended::Solved),
            impossible: count(Ended::Impossible),
            timed_out: count(Ended::TimedOut),
            unsupported: count(Ended::Unsupported),
        }
    }

    /// The share of the failing tests that were tried for which a value was found.
    pub fn solved_share(&self) -> f64 {
        self.counts().solved as f64 / self.endings.len().max(1) as f64
    }

    pub fn status(&self, revision: &Revision) -> StatementStatus {
        let counts = self.counts();
        if counts.solved > 0 {
            StatementStatus::Analyzed
        } else if counts.impossible == revision.failing.len() {
            StatementStatus::Impossible
        } else if self.probe.is_none() || (counts.timed_out == 0 && counts.unsupported > 0) {
            StatementStatus::Unsupported
        } else {
            StatementStatus::TimedOut
        }
    }
}
