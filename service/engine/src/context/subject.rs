//! The program under analysis, with the means to run builds of it on its tests.

use minthint_report::{Changes, Failure, Options, Stage};

use crate::build::{Builder, Built};
use crate::context::stages::{StageTracker, Work};
use crate::context::step_limits::StepLimits;
use crate::localize::{Baseline, Spectrum};
use crate::project::Workspace;
use crate::run::{Ending, Execution, Lane, Lanes, Request};
use crate::suite::{Invocation, Suite};

/// About as many steps, and bytes read or printed, as take the time of one fork.
const STEPS_PER_RUN: u64 = 25_000;
const BYTES_PER_RUN: usize = 8_192;

pub struct Subject<'a> {
    pub options: &'a Options,
    pub workspace: &'a Workspace,
    pub lanes: &'a Lanes,
    pub builder: &'a Builder,
    pub baseline: &'a Baseline,
    pub spectrum: &'a Spectrum,
    pub stages: &'a StageTracker<'a>,
    pub changes: Option<&'a Changes>,
    pub step_limits: StepLimits,
}

/// One run of one test.
pub struct Trial {
    pub passed: bool,
    pub execution: Execution,
}

/// What is left to spend, in runs of a short test. It does not depend on the clock or the number of cores.
#[derive(Clone, Copy)]
pub struct Budget(pub u64);

impl Budget {
    pub fn is_spent(self) -> bool {
        self.0 == 0
    }
}

impl Subject<'_> {
    pub fn suite(&self) -> &Suite {
        &self.workspace.suite
    }

    pub fn work(&self) -> Work {
        Work {
            runs: self.lanes.runs(),
            builds: self.builder.builds(),
        }
    }

    pub fn enter(&self, stage: Stage) {
        self.stages.enter(stage, self.work());
    }

    /// Runs a test on an instrumented build, and takes its cost from `budget`.
    pub fn try_test(
        &self,
        lane: &mut Lane,
        built: &Built,
        test: usize,
        control: &[u8],
        budget: &mut Budget,
    ) -> Result<Trial, Failure> {
        let step_limit = self.step_limits.of(test);
        let trial = self.run(
            lane,
            built,
            test,
            &Request {
                control,
                step_limit,
                ..self.baseline.request(test)
            },
        )?;
        let start = if matches!(self.suite().tests[test].invocation, Invocation::Command(_)) {
            3
        } else {
            1
        };
        let cost = match trial.execution.ending {
            _ if self.stages.is_late() => u64::MAX,
            Ending::TimedOut | Ending::MemoryLimit => 400,
            Ending::StepLimit => start + step_limit / STEPS_PER_RUN,
            _ => {
                let bytes = trial.execution.stdout.len() + self.suite().tests[test].stdin.len();
                start
                    + trial.execution.steps.min(step_limit) / STEPS_PER_RUN
                    + (bytes / BYTES_PER_RUN) as u64
            }
        };
        budget.0 = budget.0.saturating_sub(cost);
        Ok(trial)
    }

    /// Runs a test on a clean build, as a user would.
    pub fn run_ordinarily(
        &self,
        lane: &mut Lane,
        built: &Built,
        test: usize,
    ) -> Result<Trial, Failure> {
        self.run(
            lane,
            built,
            test,
            &Request {
                randomize: true,
                ..self.baseline.request(test)
            },
        )
    }

    /// The same with the whole time-out.
    pub fn run_with_full_timeout(
        &self,
        lane: &mut Lane,
        built: &Built,
        test: usize,
    ) -> Result<Trial, Failure> {
        self.run(
            lane,
            built,
            test,
            &Request {
                randomize: true,
                ..self.baseline.full_request(test)
            },
        )
    }

    fn run(
        &self,
        lane: &mut Lane,
        built: &Built,
        test: usize,
        request: &Request,
    ) -> Result<Trial, Failure> {
        let test = &self.suite().tests[test];
        let execution = lane.run(built, test, request)?;
        Ok(Trial {
            passed: self.suite().passes(test, &execution),
            execution,
        })
    }
}
