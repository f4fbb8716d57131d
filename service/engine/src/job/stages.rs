//! Keeps account of a job's time, runs and builds by stage, and reports its progress.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::build::Builder;
use crate::run::Lanes;
use minthint_report::{Progress, Stage, StageCost};

/// How many runs and builds the job has made so far.
#[derive(Clone, Copy, Default)]
pub struct Work {
    pub runs: u64,
    pub builds: u64,
}

impl Work {
    pub fn of(lanes: &Lanes, builder: Option<&Builder>) -> Self {
        Self {
            runs: lanes.runs(),
            builds: builder.map_or(0, Builder::builds),
        }
    }
}

pub struct StageTracker {
    report: Box<dyn Fn(Progress) + Send + Sync>,
    deadline: Instant,
    was_late: AtomicBool,
    totals: Mutex<Totals>,
}

struct Totals {
    stage: Stage,
    since: Instant,
    work: Work,
    fraction: f64,
    costs: BTreeMap<Stage, StageCost>,
}

impl StageTracker {
    pub fn new(allowed: Duration, report: Box<dyn Fn(Progress) + Send + Sync>) -> Self {
        let since = Instant::now();
        let totals = Totals {
            stage: Stage::Unpack,
            since,
            work: Work::default(),
            fraction: 0.0,
            costs: BTreeMap::new(),
        };
        report(Progress {
            stage: totals.stage,
            fraction: 0.0,
        });
        Self {
            report,
            deadline: since + allowed,
            was_late: AtomicBool::new(false),
            totals: Mutex::new(totals),
        }
    }

    /// Charges what was done since the last call to the stage that was entered then.
    pub fn enter(&self, stage: Stage, work: Work) {
        let mut totals = self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        totals.charge(work);
        // The later stages repeat an unknown number of times, so each takes a share of what is left.
        totals.fraction += (1.0 - totals.fraction) * 0.12;
        totals.stage = stage;
        tracing::info!(
            "stage: {} ({} runs and {} builds so far)",
            stage.activity(),
            work.runs,
            work.builds
        );
        (self.report)(Progress {
            stage,
            fraction: totals.fraction,
        });
    }

    pub fn costs(&self, work: Work) -> Vec<StageCost> {
        let mut totals = self.totals.lock().unwrap_or_else(PoisonError::into_inner);
        totals.charge(work);
        totals
            .costs
            .values()
            .map(|cost| StageCost {
                seconds: (cost.seconds * 1e4).round() / 1e4,
                ..*cost
            })
            .collect()
    }

    /// Whether the job should stop searching and return what it has.
    pub fn is_late(&self) -> bool {
        let is_late = Instant::now() >= self.deadline;
        self.was_late.fetch_or(is_late, Ordering::Relaxed);
        is_late
    }

    pub fn cut_work_short(&self) -> bool {
        self.was_late.load(Ordering::Relaxed)
    }
}

impl Totals {
    fn charge(&mut self, work: Work) {
        let cost = self.costs.entry(self.stage).or_insert(StageCost {
            stage: self.stage,
            seconds: 0.0,
            runs: 0,
            builds: 0,
        });
        cost.seconds += self.since.elapsed().as_secs_f64();
        cost.runs += work.runs - self.work.runs;
        // Each way to build a project that is tried counts its builds afresh.
        cost.builds += work.builds.saturating_sub(self.work.builds);
        (self.since, self.work) = (Instant::now(), work);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_is_charged_to_the_stage_in_which_it_was_done() {
        let tracker = StageTracker::new(Duration::ZERO, Box::new(|_| {}));
        let work = |runs, builds| Work { runs, builds };
        tracker.enter(Stage::Patch, work(0, 0));
        tracker.enter(Stage::Confirm, work(10, 1));
        tracker.enter(Stage::Patch, work(14, 3));
        let costs = tracker.costs(work(20, 3)).into_iter().skip(1);
        assert_eq!(
            Vec::from_iter(costs.map(|cost| (cost.stage, cost.runs, cost.builds))),
            [(Stage::Patch, 16, 1), (Stage::Confirm, 4, 2)]
        );
        assert!(!tracker.cut_work_short() && tracker.is_late() && tracker.cut_work_short());
    }
}
