//! The program under analysis, with the means to build variants of it and try them on its tests.

use minthint_report::{Changes, Failure, Options, Stage};

use crate::build::{BuildError, Builder, Built, Instrumentation, Runtime, Variant};
use crate::ledger::{Ledger, Work};
use crate::localize::{Baseline, Spectrum};
use crate::revision::Revision;
use crate::rewrite::{self, Wrapping};
use crate::run::{Ending, Execution, Lane, Lanes, Request};
use crate::suite::{Invocation, Suite};
use crate::upload::Workspace;

const STEP_COUNTING: &str = include_str!("../runtime/steps.h");

/// Even the shortest test may take this many loop turns and calls before it counts as endless.
const LEAST_STEPS: u64 = 20_000;

/// About as many steps as take the time of one fork.
const STEPS_PER_RUN: u64 = 25_000;

pub struct Subject<'a> {
    pub options: &'a Options,
    pub workspace: &'a Workspace,
    pub lanes: &'a Lanes,
    pub builder: &'a Builder,
    pub baseline: &'a Baseline,
    pub spectrum: &'a Spectrum,
    pub ledger: &'a Ledger<'a>,
    pub changes: Option<&'a Changes>,
    /// The most blocks that a passing test runs.
    pub longest_pass: u64,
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
        Work { runs: self.lanes.runs(), builds: self.builder.builds() }
    }

    pub fn enter(&self, stage: Stage) {
        self.ledger.enter(stage, self.work());
    }

    /// Builds `revision` with `wrapping` applied, `header` before each file, and steps counted.
    pub fn instrument(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        header: &str,
        runtime: Runtime,
        wrap: impl FnOnce(&mut Wrapping),
    ) -> Result<Result<Built, BuildError>, Failure> {
        let program = &revision.program;
        let mut wrapping = Wrapping::default();
        for function in &program.functions {
            wrapping.wrap(program.node(function.body).span(), "{ (void)MINTHINT_STEP; ", " }");
        }
        wrap(&mut wrapping);
        let mut sources = revision.changed.clone();
        for (path, text) in rewrite::edited_files(program, &wrapping.into_edits()) {
            sources.insert(path, [STEP_COUNTING.as_bytes(), header.as_bytes(), b"#line 1\n", &text].concat());
        }
        let instrumentation =
            Instrumentation { cflags: self.spectrum.cflags().to_vec(), runtimes: vec![runtime] };
        self.builder.rebuild(lane, &Variant { sources, instrumentation: Some(instrumentation) })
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
        let step_limit = self.step_limit(test);
        let trial =
            self.run(lane, built, test, &Request { control, step_limit, ..self.baseline.request(test) })?;
        let start = if matches!(self.suite().tests[test].invocation, Invocation::Command(_)) { 3 } else { 1 };
        let cost = match trial.execution.ending {
            _ if self.ledger.is_late() => u64::MAX,
            Ending::TimedOut | Ending::MemoryLimit => 400,
            Ending::StepLimit => start + step_limit / STEPS_PER_RUN,
            _ => start + trial.execution.steps.min(step_limit) / STEPS_PER_RUN,
        };
        budget.0 = budget.0.saturating_sub(cost);
        Ok(trial)
    }

    /// Runs a test on a clean build, as a user would.
    pub fn run_ordinarily(&self, lane: &mut Lane, built: &Built, test: usize) -> Result<Trial, Failure> {
        self.run(lane, built, test, &Request { randomize: true, ..self.baseline.request(test) })
    }

    fn run(&self, lane: &mut Lane, built: &Built, test: usize, request: &Request) -> Result<Trial, Failure> {
        let test = &self.suite().tests[test];
        let execution = lane.run(built, test, request)?;
        Ok(Trial { passed: self.suite().passes(test, &execution), execution })
    }

    /// A step is a few blocks, so this leaves a fix room for several times the work of the fault.
    fn step_limit(&self, test: usize) -> u64 {
        let has_hung =
            self.baseline.failure(test).is_some_and(|run| !matches!(run.ending, Ending::Exited(_)));
        let own = self.spectrum.blocks_run(test);
        let allowance = if has_hung { (10 * self.longest_pass).max(own.min(2_000_000) / 4) } else { 3 * own };
        LEAST_STEPS + allowance + self.suite().tests[test].stdin.len() as u64
    }
}
