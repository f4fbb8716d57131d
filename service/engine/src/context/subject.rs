//! The program under analysis, with the means to run builds of it on its tests.

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use minthint_report::{Changes, Failure, FailureReason, Options, Stage, TestFailure};

use crate::build::{BuildError, Builder, Built};
use crate::context::failing_test::FailingTest;
use crate::context::stages::{StageTracker, Work};
use crate::context::step_limits::StepLimits;
use crate::failure::frameworks::records_in;
use crate::failure::{self, Account};
use crate::localize::timeline::Verdicts;
use crate::localize::{Baseline, Spectrum};
use crate::project::Workspace;
use crate::run::{Ending, Execution, Lane, Lanes, Request};
use crate::suite::{Invocation, Suite};
use crate::syntax::{Parsed, Parser};

/// About as many steps, and bytes read or printed, as take the time of one fork.
const STEPS_PER_RUN: u64 = 25_000;
const BLOCKS_PER_STEP: u64 = 3;
const BYTES_PER_RUN: usize = 8_192;
/// About as many forks as a script takes to start, and to prepare and judge each program that it runs.
const SCRIPT_COST: u64 = 30;
const SCRIPTED_PROCESS_COST: u64 = 12;

pub struct Subject<'a> {
    pub options: &'a Options,
    pub workspace: &'a Workspace,
    pub lanes: &'a Lanes,
    pub builder: &'a Builder,
    pub baseline: &'a Baseline,
    pub spectrum: &'a Spectrum,
    pub stages: &'a StageTracker<'a>,
    pub changes: Option<&'a Changes>,
    pub reference: Option<&'a Built>,
    /// Why the given tests, or the cases inside them, failed.
    pub failures: Vec<TestFailure>,
    pub step_limits: StepLimits,
    /// The cases inside the tests, where those are what a result counts.
    pub cases: Option<&'a Verdicts>,
    /// See [`Self::first_account`].
    pub account: OnceLock<Option<Account>>,
    /// The first error of the instrumented builds for each purpose.
    pub failed_builds: Mutex<BTreeMap<&'static str, BuildError>>,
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

    pub fn enter(&self, stage: Stage) {
        self.stages
            .enter(stage, Work::of(self.lanes, Some(self.builder)));
    }

    /// Reads the syntax of the program with the `changed` files.
    pub fn parse(&self, changed: &BTreeMap<String, Vec<u8>>) -> Result<Parsed, Failure> {
        self.enter(Stage::Parse);
        let suspects = self.spectrum.suspects();
        let test_code = |file: &str| suspects.test_code_in(file).to_vec();
        Parser {
            builder: self.builder,
            sources: &self.workspace.sources,
            test_code: &test_code,
            reached: Some(
                self.spectrum
                    .ranked()
                    .into_iter()
                    .map(|line| line.file)
                    .collect(),
            ),
        }
        .parse(self.lanes, changed)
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
        let mut trial = self.run(
            lane,
            built,
            test,
            &Request {
                control,
                step_limit,
                ..self.baseline.request(test)
            },
        )?;
        if !trial.passed && test == 0 && self.cases.is_some() {
            trial.passed = self.is_excused(&FailingTest::new(test, &trial.execution));
        }
        let start = self.start_cost(test);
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

    /// How many tests a result counts, and how many of them fail where `failing` do.
    pub fn tally(&self, failing: &[FailingTest]) -> (usize, usize) {
        let given = self.baseline.given();
        let mut wholes = failing.iter().filter(|each| each.test < given);
        let Some(cases) = self.cases else {
            return (given, wholes.count());
        };
        let failed = wholes.next().map_or(0, |suite| {
            let Some(before) = self.first_account() else {
                return 1;
            };
            let after = suite.account();
            // Something fails, even if it is no case that is known.
            let left = cases
                .failed
                .iter()
                .filter(|case| !case.is_gone(before, &after));
            left.count().max(1)
        });
        (cases.total(), failed)
    }

    /// What the first run of a project's own suite says of itself.
    pub fn first_account(&self) -> Option<&Account> {
        self.account
            .get_or_init(|| self.baseline.account(self.suite(), 0))
            .as_ref()
    }

    /// Whether a test that still fails does so only for failures that the job has set aside.
    pub fn is_excused(&self, failing: &FailingTest) -> bool {
        let cases = self.cases.filter(|cases| {
            failing.test == 0
                && (cases.before_changes.is_some()
                    || cases.failed.iter().any(|case| case.is_set_aside))
        });
        let Some((cases, before)) = cases.and_then(|cases| Some((cases, self.first_account()?)))
        else {
            return self.baseline.is_excused(failing.test);
        };
        let after = failing.account();
        cases.explained().all(|case| case.is_gone(before, &after))
            && cases.has_nothing_new(before, &after)
    }

    /// How many of the tests that a result counts are to be mended.
    pub fn failed(&self) -> usize {
        let failing = self.baseline.failing().iter();
        let given = failing
            .filter(|test| *test < self.baseline.given() && !self.baseline.is_excused(*test));
        self.cases
            .map_or(given.count(), |cases| cases.explained().count())
    }

    /// Whether a test failed by a crash, or by the verdict of a sanitizer or of valgrind.
    pub fn complains_of_memory(&self, test: usize) -> bool {
        let (suite, given) = (self.suite(), &self.suite().tests[test]);
        self.baseline.failure(test).is_some_and(|execution| {
            let reason = failure::Cause::of(suite, given, execution).reason;
            let uses_valgrind = given
                .invocation
                .words()
                .concat()
                .windows(8)
                .any(|word| word == b"valgrind");
            matches!(
                reason,
                FailureReason::Signal | FailureReason::Sanitizer | FailureReason::Leak
            ) || (uses_valgrind && suite.accepts(given, &execution.stdout))
        })
    }

    /// What a run of a test takes from a budget, if it goes as it did in the upload.
    pub fn usual_cost(&self, test: usize) -> u64 {
        let blocks = if self.baseline.hung(test) {
            0
        } else {
            self.spectrum.blocks_run(test)
        };
        self.start_cost(test) + blocks / (BLOCKS_PER_STEP * STEPS_PER_RUN)
    }

    /// What it costs to start a test, however little it does.
    fn start_cost(&self, test: usize) -> u64 {
        let processes = self.spectrum.processes(test);
        match &self.suite().tests[test].invocation {
            Invocation::Direct(_) => 1,
            Invocation::Part(part) if part.is_linked => processes.max(1),
            Invocation::Command(_) | Invocation::WithOutputs(_) => 3 * processes.max(1),
            Invocation::Part(_) | Invocation::Suite(_) => {
                SCRIPT_COST + SCRIPTED_PROCESS_COST * processes
            }
        }
    }

    /// Notes that an instrumented build failed, which costs the job hints or patches.
    pub fn note_failed_build(&self, purpose: &'static str, error: &BuildError) {
        let mut failed = self
            .failed_builds
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        failed.entry(purpose).or_insert_with(|| error.clone());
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

    /// A flaky test is repeated while it passes, until luck is ruled out.
    fn run(
        &self,
        lane: &mut Lane,
        built: &Built,
        test: usize,
        request: &Request,
    ) -> Result<Trial, Failure> {
        let (suite, given) = (self.suite(), &self.suite().tests[test]);
        let mut passes_left = self.baseline.passes_needed(test);
        loop {
            let execution = lane.run(built, given, request)?;
            let mut passed = failure::passes(suite, given, &execution);
            if passed && self.baseline.has_records(test) {
                let records = records_in(lane.written_layer()?.as_ref());
                passed = records.iter().all(|record| !record.verdict.is_failure());
            }
            passes_left -= 1;
            if !passed || passes_left == 0 {
                return Ok(Trial { passed, execution });
            }
        }
    }
}
