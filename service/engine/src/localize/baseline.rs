//! How each test goes on the program as uploaded, and the limits that follow from that for later runs.

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::time::Duration;

use minthint_report::{Failure, Flakiness, Options, TestCounts, TestVerdict, Verdict};
use minthint_sandbox::Limits;
use minthint_sandbox::inner::Layer;

use super::time_limit::{TimeLimit, TimedRun, suite_time};
use super::{Spectrum, TestSet, flaky, reference, suite_warnings};
use crate::build::Built;
use crate::failure::frameworks::{Record, records_in};
use crate::failure::{self, Account};
use crate::model::Limit;
use crate::run::{Ending, Execution, Lanes, Request};
use crate::suite::{Invocation, Suite, Test};
use crate::upload::files::some_of;

/// A derived time-out is this many times the measured time, and at least `LEAST_TIMEOUT`.
const TIME_MULTIPLE: u32 = 10;
const LEAST_TIMEOUT: Duration = Duration::from_millis(100);

/// A test may print this much more than twice its expected output.
const SPARE_OUTPUT: usize = 64 << 10;

/// How much is kept of a failing test's standard error, and of a flood beyond the expected length.
const KEPT_OUTPUT: usize = 4 << 10;

/// How much is kept of what a failing suite prints about its cases.
const KEPT_REPORT: usize = 4 << 20;

#[derive(Debug, Default)]
pub struct Baseline {
    tests: Vec<Measured>,
    failing: TestSet,
    flaky: BTreeMap<usize, Flakiness>,
    set_aside: SetAside,
    /// What the runners of a project's own suite wrote down.
    records: Vec<Record>,
    /// The time of the slowest passing test: what a failing one may need once it is mended.
    slowest: Duration,
    timeout: Duration,
    /// The least time that a failing test gets on a changed program.
    least_if_failing: Duration,
    warnings: Vec<String>,
}

/// What the triage has decided about the failing tests.
#[derive(Debug, Default)]
pub struct SetAside {
    /// The failing tests that failed in the same way before the job's changes.
    pub old: TestSet,
    /// The failing tests that the job does not set out to explain, and that a patch may leave failing.
    pub excused: TestSet,
}

#[derive(Debug)]
struct Measured {
    failure: Option<Box<Execution>>,
    /// What `failure` says of itself. It is read when it is first asked for.
    account: OnceLock<Account>,
    time: Duration,
    output_limit: usize,
}

impl Baseline {
    /// Completes `suite` from the reference, which may drop tests, and then runs it on the plain build.
    pub fn measure(
        lanes: &Lanes,
        built: &Built,
        reference: Option<&Built>,
        suite: &mut Suite,
        options: &Options,
        limits: &Limits,
    ) -> Result<Self, Failure> {
        // A command that judges itself may be a whole suite. Several share a suite's time.
        let commands = suite.tests.iter().filter(|test| {
            matches!(test.invocation, Invocation::Command(_)) && test.stdout.is_none()
        });
        let share = suite_time(options, limits).checked_div(commands.count() as u32);
        let time_limit = TimeLimit {
            timeout: limits.test_time(options).max(share.unwrap_or_default()),
            is_fixed: options.test_timeout_ms.is_some(),
        };
        let mut warnings = Vec::new();
        let slowest_reference = match reference {
            Some(reference) => {
                reference::fill(lanes, reference, suite, time_limit, limits, &mut warnings)?
            }
            None => Duration::ZERO,
        };
        let suite = &*suite;
        let output_limit = |test: &Test| {
            let derived = test
                .stdout
                .as_ref()
                .map(|expected| expected.len() * 2 + SPARE_OUTPUT);
            derived.map_or(limits.output_bytes, |derived| {
                derived.min(limits.output_bytes)
            })
        };
        let keep = |test: &Test, execution| {
            (!suite.passes(test, &execution)).then(|| trimmed(test, execution))
        };
        let runs = time_limit.run(
            lanes,
            built,
            &suite.tests.iter().collect::<Vec<_>>(),
            output_limit,
            keep,
        )?;
        warnings.extend(describe_short_limit(&runs, time_limit));

        let passing_times = runs
            .iter()
            .filter(|run| run.kept.is_none())
            .map(|run| run.time);
        let mut baseline = Self {
            failing: (0..runs.len())
                .filter(|test| runs[*test].kept.is_some())
                .collect(),
            slowest: passing_times.fold(slowest_reference, Duration::max),
            timeout: time_limit.timeout,
            tests: (runs.into_iter().zip(&suite.tests))
                .map(|(run, test)| Measured {
                    failure: run.kept,
                    account: OnceLock::new(),
                    time: run.time,
                    output_limit: output_limit(test),
                })
                .collect(),
            warnings,
            ..Self::default()
        };
        baseline.find_flaky(lanes, built, suite)?;
        baseline
            .warnings
            .extend(suite_warnings::about_suite(suite, &baseline));
        Ok(baseline)
    }

    /// For a project's own suite, from one run of it that took `time` and was allowed `timeout`.
    pub(crate) fn of_suite(
        suite: &Suite,
        execution: Execution,
        written: Option<&Layer>,
        time: Duration,
        timeout: Duration,
        limits: &Limits,
    ) -> Self {
        let mut baseline = Self {
            records: records_in(written),
            // A suite that made progress was allowed more than `timeout`, and will need that again.
            timeout: if execution.ending == Ending::TimedOut {
                timeout
            } else {
                timeout.max(time)
            },
            ..Self::default()
        };
        let has_failed =
            Account::of(suite, &suite.tests[0], &execution, baseline.records.clone()).has_failed;
        baseline.push(
            &suite.tests[0],
            execution,
            has_failed,
            time,
            limits.output_bytes,
        );
        baseline
    }

    /// The baseline of the parts of these tests, each with its one run and the output that it may have.
    pub(super) fn of_parts<'a>(
        &self,
        suite: &Suite,
        runs: impl Iterator<Item = (&'a Test, Execution)>,
        output_limit: usize,
    ) -> Self {
        let mut parts = Self {
            slowest: self.slowest,
            timeout: self.timeout,
            // A part that stopped at its failure may go on for long once it is mended. Its steps are limited too.
            least_if_failing: LEAST_TIMEOUT * TIME_MULTIPLE,
            ..Self::default()
        };
        for (test, execution) in runs {
            let (has_failed, time) = (!failure::passes(suite, test, &execution), execution.cpu);
            parts.push(test, execution, has_failed, time, output_limit);
        }
        parts
    }

    fn push(
        &mut self,
        test: &Test,
        execution: Execution,
        has_failed: bool,
        time: Duration,
        output_limit: usize,
    ) {
        self.failing.extend(has_failed.then_some(self.tests.len()));
        self.tests.push(Measured {
            failure: has_failed.then(|| trimmed(test, execution)),
            account: OnceLock::new(),
            time,
            output_limit,
        });
    }

    /// Notes that a test that timed out was not stuck, or that it was.
    pub(crate) fn set_limit(&mut self, test: usize, limit: Option<Limit>) {
        if let Some(execution) = &mut self.tests[test].failure {
            execution.limit = limit;
        }
    }

    /// Takes `tests` out of this and of `suite`.
    pub(crate) fn remove(&mut self, suite: &mut Suite, tests: &TestSet) {
        let kept: Vec<usize> = (0..self.tests.len())
            .filter(|test| !tests.contains(*test))
            .collect();
        self.failing = (0..kept.len())
            .filter(|test| self.failing.contains(kept[*test]))
            .collect();
        self.flaky = (0..kept.len())
            .filter_map(|test| Some((test, self.flakiness(kept[test])?)))
            .collect();
        for test in tests.iter().collect::<Vec<_>>().into_iter().rev() {
            self.tests.remove(test);
            suite.tests.remove(test);
        }
    }

    /// How many tests there are.
    pub fn given(&self) -> usize {
        self.tests.len()
    }

    pub fn passed(&self, test: usize) -> bool {
        !self.failing.contains(test)
    }

    /// The tests that failed, flaky ones too.
    pub fn failing(&self) -> &TestSet {
        &self.failing
    }

    /// How a failing test ran.
    pub fn failure(&self, test: usize) -> Option<&Execution> {
        self.tests[test].failure.as_deref()
    }

    /// Whether it failed by running out of time.
    pub fn hung(&self, test: usize) -> bool {
        self.failure(test)
            .is_some_and(|execution| execution.ending == Ending::TimedOut)
    }

    /// Whether it failed, and passed when run again.
    pub fn is_flaky(&self, test: usize) -> bool {
        self.flaky.contains_key(&test)
    }

    pub(crate) fn flakiness(&self, test: usize) -> Option<Flakiness> {
        self.flaky.get(&test).copied()
    }

    pub(crate) fn is_old(&self, test: usize) -> bool {
        self.set_aside.old.contains(test)
    }

    /// Whether it is a failing test that the job does not set out to explain.
    pub(crate) fn is_excused(&self, test: usize) -> bool {
        self.set_aside.excused.contains(test)
    }

    pub(crate) fn set_aside(&mut self, tests: SetAside) {
        self.set_aside = tests;
    }

    /// What the run of a failing test says of itself.
    pub(crate) fn account(&self, suite: &Suite, test: usize) -> Option<&Account> {
        let execution = self.failure(test)?;
        let read = || Account::of(suite, &suite.tests[test], execution, self.records.clone());
        Some(self.tests[test].account.get_or_init(read))
    }

    /// Whether the tests' runners write down their verdicts, which an exit status may not reflect.
    pub(crate) fn has_records(&self) -> bool {
        !self.records.is_empty()
    }

    /// The processor time that it took.
    pub fn cpu(&self, test: usize) -> Duration {
        self.tests[test].time
    }

    /// Limits that leave room for instrumentation, and end a changed program's endless loop soon.
    pub fn request(&self, test: usize) -> Request<'static> {
        let own = if self.hung(test) {
            Duration::ZERO
        } else {
            self.cpu(test)
        };
        let (needed, least) = match self.passed(test) {
            true => (own, LEAST_TIMEOUT),
            false => (
                own.max(self.slowest),
                LEAST_TIMEOUT.max(self.least_if_failing),
            ),
        };
        let timeout = (needed * TIME_MULTIPLE).min(self.timeout * 3).max(least);
        Request::new(timeout, self.tests[test].output_limit)
    }

    /// The limits by which the program as uploaded was judged, and so a patch is too.
    pub fn full_request(&self, test: usize) -> Request<'static> {
        Request::new(self.timeout, self.tests[test].output_limit)
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub fn counts(&self, spectrum: Option<&Spectrum>) -> TestCounts {
        let (total, failed) = (self.tests.len(), self.failing.len());
        let set_aside = (0..total)
            .filter(|test| self.is_set_aside(*test, spectrum))
            .count();
        TestCounts {
            total,
            passed: total - failed,
            failed,
            set_aside,
        }
    }

    pub fn verdicts(&self, suite: &Suite, spectrum: Option<&Spectrum>) -> Vec<TestVerdict> {
        let passed = |(index, test): (usize, &Test)| TestVerdict {
            name: test.name.clone(),
            verdict: Verdict::Passed,
            reason: None,
            set_aside: self.is_set_aside(index, spectrum),
            args: Vec::new(),
            command: None,
            stdin: None,
            expected: None,
            actual: None,
            stderr: None,
        };
        let mut verdicts: Vec<TestVerdict> = suite.tests.iter().enumerate().map(passed).collect();
        for (earlier, index) in self.failing.iter().enumerate() {
            if let Some(execution) = self.failure(index) {
                failure::describe_failure(
                    &mut verdicts[index],
                    suite,
                    &suite.tests[index],
                    execution,
                    earlier,
                );
            }
        }
        verdicts
    }

    fn is_set_aside(&self, test: usize, spectrum: Option<&Spectrum>) -> bool {
        spectrum.map_or(self.is_flaky(test), |spectrum| spectrum.is_set_aside(test))
    }

    fn find_flaky(&mut self, lanes: &Lanes, built: &Built, suite: &Suite) -> Result<(), Failure> {
        let ended: Vec<usize> = self
            .failing
            .iter()
            .filter(|test| !self.hung(*test))
            .collect();
        let passes = |tests: &[usize]| {
            lanes.map(tests, |lane, index| {
                let test = &suite.tests[*index];
                Ok(suite.passes(test, &lane.run(built, test, &self.request(*index))?))
            })
        };
        self.flaky = flaky::among(&ended, |test| self.cpu(test) <= LEAST_TIMEOUT, passes)?;
        if !self.flaky.is_empty() {
            let names = some_of(self.flaky.keys().map(|test| &suite.tests[*test].name));
            self.warnings.push(format!(
                "Flaky tests, which both failed and passed, were set aside: {names}."
            ));
        }
        Ok(())
    }
}

fn trimmed(test: &Test, mut execution: Execution) -> Box<Execution> {
    if test.stdout.is_none()
        && matches!(
            test.invocation,
            Invocation::Command(_) | Invocation::Suite(_)
        )
    {
        // A suite's last words may be its only ones about its failure.
        let end = execution.stdout.len().saturating_sub(KEPT_REPORT / 2);
        execution.stdout.drain(end.min(KEPT_REPORT / 2)..end);
    } else if test.stdout.is_none()
        || !matches!(execution.ending, Ending::Exited(_) | Ending::Signalled(_))
    {
        execution
            .stdout
            .truncate(test.stdout.as_ref().map_or(0, Vec::len) + KEPT_OUTPUT);
    }
    execution.stderr.truncate(KEPT_OUTPUT);
    execution.stdout.shrink_to_fit();
    execution.stderr.shrink_to_fit();
    Box::new(execution)
}

fn describe_short_limit<R>(runs: &[TimedRun<R>], time_limit: TimeLimit) -> Option<String> {
    let short: Vec<Duration> = runs
        .iter()
        .filter_map(|run| run.timed_out)
        .filter(|limit| *limit < time_limit.timeout)
        .collect();
    (!short.is_empty()).then(|| {
        format!(
            "{} of the tests that timed out were ended early, since others like them did not end within {} ms. \
             If they are only slow, set `test_timeout_ms`.",
            short.len(),
            time_limit.timeout.as_millis()
        )
    })
}
