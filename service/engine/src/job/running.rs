//! Runs a job's tests on other builds of its program.

use minthint_report::{Failure, FailureReason};

use super::Job;
use super::failing_test::FailingTest;
use crate::failure::frameworks::records_in;
use crate::failure::{self, Cause};
use crate::localize::cases::Verdicts;
use crate::localize::{KnownTest, passes_needed};
use crate::model::{Built, Ending, Execution, Invocation, TestId};
use crate::run::{Lane, Request};

/// About as many steps, and bytes read or printed, as take the time of one fork.
const STEPS_PER_RUN: u64 = 25_000;
const BLOCKS_PER_STEP: u64 = 3;
const BYTES_PER_RUN: usize = 8_192;
/// About as many forks as a script takes to start, and to prepare and judge each program that it runs.
const SCRIPT_COST: u64 = 30;
const SCRIPTED_PROCESS_COST: u64 = 12;
/// What a run costs that was stopped by the clock or for its memory.
const STOPPED_COST: u64 = 400;

/// One run of one test.
pub struct TestRun {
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

impl Job {
    /// Runs a test on an instrumented build, and takes its cost from `budget`.
    pub fn try_test(
        &self,
        lane: &mut Lane,
        built: &Built,
        id: TestId,
        control: &[u8],
        budget: &mut Budget,
    ) -> Result<TestRun, Failure> {
        let (test, step_limit) = (self.test(id), self.step_limit(id));
        let request = Request {
            control,
            step_limit,
            ..test.request()
        };
        let mut run = self.run(lane, built, test, &request)?;
        if !run.passed && id == TestId::OWN_SUITE && self.cases().is_some() {
            run.passed = self.is_excused(&FailingTest::new(id, &run.execution));
        }
        let cost = match run.execution.ending {
            _ if self.stages.is_late() => u64::MAX,
            Ending::TimedOut | Ending::MemoryLimit => STOPPED_COST,
            Ending::StepLimit => start_cost(test) + step_limit / STEPS_PER_RUN,
            _ => {
                let bytes = run.execution.stdout.len() + test.stdin.len();
                start_cost(test)
                    + run.execution.steps.min(step_limit) / STEPS_PER_RUN
                    + (bytes / BYTES_PER_RUN) as u64
            }
        };
        budget.0 = budget.0.saturating_sub(cost);
        Ok(run)
    }

    /// Runs a test on a clean build, as a user would.
    pub fn run_ordinarily(
        &self,
        lane: &mut Lane,
        built: &Built,
        id: TestId,
    ) -> Result<TestRun, Failure> {
        self.run_within(lane, built, id, self.test(id).request())
    }

    /// The same under other limits.
    pub fn run_within(
        &self,
        lane: &mut Lane,
        built: &Built,
        id: TestId,
        mut limits: Request,
    ) -> Result<TestRun, Failure> {
        limits.randomize = true;
        self.run(lane, built, self.test(id), &limits)
    }

    /// A flaky test is repeated while it passes, until luck is ruled out.
    fn run(
        &self,
        lane: &mut Lane,
        built: &Built,
        test: KnownTest,
        request: &Request,
    ) -> Result<TestRun, Failure> {
        let of_cases = (self.cases().filter(|_| !test.passed())).and_then(Verdicts::flakiness);
        let mut passes_left = of_cases.or(test.flakiness()).map_or(1, passes_needed);
        loop {
            let execution = lane.run(built, &test, request)?;
            let mut passed = failure::passes(self.suite(), &test, &execution);
            if passed && test.has_records() {
                let records = records_in(lane.written_layer()?.as_ref());
                passed = records.iter().all(|record| !record.verdict.is_failure());
            }
            passes_left -= 1;
            if !passed || passes_left == 0 {
                return Ok(TestRun { passed, execution });
            }
        }
    }

    /// Whether a test failed by a crash, or by the verdict of a sanitizer or of valgrind.
    pub fn complains_of_memory(&self, id: TestId) -> bool {
        let (suite, test) = (self.suite(), self.test(id));
        test.failure().is_some_and(|execution| {
            let command = test.invocation.words().concat();
            let uses_valgrind = memchr::memmem::find(&command, b"valgrind").is_some();
            matches!(
                Cause::of(suite, &test, execution).reason,
                FailureReason::Signal | FailureReason::Sanitizer | FailureReason::Leak
            ) || (uses_valgrind && suite.accepts(&test, &execution.stdout))
        })
    }

    /// What a run of a test takes from a budget, if it goes as it did in the upload.
    pub fn usual_cost(&self, id: TestId) -> u64 {
        let test = self.test(id);
        let blocks = if test.hung() { 0 } else { test.profile.blocks };
        start_cost(test) + blocks / (BLOCKS_PER_STEP * STEPS_PER_RUN)
    }
}

/// What it costs to start a test, however little it does.
fn start_cost(test: KnownTest) -> u64 {
    let processes = test.profile.processes;
    match &test.invocation {
        Invocation::Direct(_) => 1,
        Invocation::Part(part) if part.is_linked => processes.max(1),
        Invocation::Command(_) | Invocation::WithOutputs(_) => 3 * processes.max(1),
        Invocation::Part(_) | Invocation::Suite(_) => {
            SCRIPT_COST + SCRIPTED_PROCESS_COST * processes
        }
    }
}
