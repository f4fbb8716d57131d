//! Runs a clean build on every test, started the ordinary way.

use minthint_report::{Failure, name_in_sentence};

use super::prior::{Goal, Prior};
use super::refusal::Refusal;
use crate::failure::line::{self, Says};
use crate::failure::{self, results};
use crate::job::Job;
use crate::job::failing_test::FailingTest;
use crate::localize::{Judge, KnownTest};
use crate::model::{Built, Ending, Execution, Invocation, TestId, TestIds};

/// A patch that passes by the luck of an address should not be reported, so small suites are run again up to this many runs.
const REPEATED_RUNS: usize = 48;
const REPEATS: usize = 4;
const RECHECKED_TESTS: usize = 6;

/// How many tests that outlast their derived time-out get the user's whole one.
const LONG_RUNS: usize = 3;

/// The tests that still fail.
#[derive(Clone, Default)]
pub struct Remaining {
    pub failing: Vec<FailingTest>,
    /// Those that do so only for failures that the job has set aside.
    pub excused: Vec<FailingTest>,
}

pub enum Confirmation {
    /// The goal is met.
    Holds(Remaining),
    Refused(Refusal),
    Unfinished,
}

/// Chunks grow, so that a wrong patch is dropped early and a right one keeps every core busy.
pub fn growing_chunks(tests: &[TestId]) -> impl Iterator<Item = &[TestId]> {
    let (mut rest, mut size) = (tests, 8);
    std::iter::from_fn(move || {
        size = (size * 2).min(512);
        let (chunk, tail) = rest.split_at(size.min(rest.len()));
        rest = tail;
        (!chunk.is_empty()).then_some(chunk)
    })
}

pub fn confirm(job: &Job, built: &Built, prior: &Prior) -> Result<Confirmation, Failure> {
    let is_own_suite = job.judge == Judge::Suite;
    let must_pass: TestIds = prior.passing.iter().copied().collect();
    let may_fail = |test: KnownTest| {
        (is_own_suite || prior.goal == Goal::NoWorse)
            && !test.passed()
            && !must_pass.contains(test.id)
    };
    let (mut remaining, mut slow) = (Remaining::default(), SlowTests::default());
    for chunk in growing_chunks(&order_of_runs(job, prior)) {
        if job.lanes.time_left().is_zero() {
            return Ok(Confirmation::Unfinished);
        }
        let outcomes = job.lanes.map(chunk, |lane, &test| {
            let run = job.run_ordinarily(lane, built, test)?;
            Ok(match run.passed {
                true => (None, evasion(job.test(test), &run.execution)),
                false => (Some(FailingTest::new(test, &run.execution)), None),
            })
        })?;
        let (failures, evasions): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
        if let Some(refusal) = evasions.into_iter().flatten().next() {
            return Ok(Confirmation::Refused(refusal));
        }
        for failure in failures.into_iter().flatten() {
            let test = job.test(failure.test);
            if job.is_excused(&failure) {
                remaining.excused.retain(|known| known.test != test.id);
                remaining.excused.push(failure);
            } else if !slow.passes_with_more_time(job, built, &failure)? {
                let Some(parts) = may_fail(test)
                    .then(|| job.parts_still_failing(&failure))
                    .flatten()
                else {
                    let refusal = Refusal::Fails(test.id, name_in_sentence(&test.name));
                    return Ok(Confirmation::Refused(refusal));
                };
                remaining.failing.push(failure);
                remaining.failing.extend(parts);
            }
        }
    }
    // Every test passed once. To call the change complete takes the repeats that rule out luck.
    if remaining.failing.is_empty() && prior.goal == Goal::NoWorse && !is_own_suite {
        let rechecked = prior.failing.iter().take(RECHECKED_TESTS);
        let stricter = Prior {
            goal: Goal::Complete,
            counterexamples: rechecked.chain(&prior.counterexamples).copied().collect(),
            ..prior.clone()
        };
        return confirm(job, built, &stricter);
    }
    Ok(Confirmation::Holds(remaining))
}

/// Every given test, those that are likeliest to fail first, and then the repeats.
fn order_of_runs(job: &Job, prior: &Prior) -> Vec<TestId> {
    let mut tests: Vec<KnownTest> = job.tests().only_given().collect();
    let is_counterexample = |test: &KnownTest| prior.counterexamples.contains(&test.id);
    // Unstable tests are the ones that the screen could not judge.
    tests.sort_by_key(|test| {
        (
            !is_counterexample(test),
            !test.profile.is_unstable,
            test.passed(),
            test.position.reverse_bits(),
        )
    });
    let mut runs: Vec<TestId> = tests.iter().map(|test| test.id).collect();
    // A project's suite is long, and its parts have been run with other addresses already.
    if prior.goal == Goal::Complete && job.judge != Judge::Suite {
        let again = tests
            .iter()
            .cycle()
            .take(REPEATED_RUNS.min(REPEATS * tests.len()));
        let doubtful = tests
            .iter()
            .filter(|test| test.profile.is_unstable || is_counterexample(test));
        let doubtful: Vec<TestId> = doubtful.map(|test| test.id).take(REPEATED_RUNS).collect();
        runs.extend(again.map(|test| test.id).chain(doubtful.repeat(REPEATS)));
    }
    runs
}

/// The tests that outlast their derived time-out. One that used to fail early may rightly take long once it is mended.
#[derive(Default)]
struct SlowTests {
    passing: Vec<TestId>,
    long_runs: usize,
}

impl SlowTests {
    fn passes_with_more_time(
        &mut self,
        job: &Job,
        built: &Built,
        failure: &FailingTest,
    ) -> Result<bool, Failure> {
        let test = failure.test;
        if failure.ending != Ending::TimedOut || job.test(test).hung() {
            return Ok(false);
        }
        if !self.passing.contains(&test) && self.long_runs < LONG_RUNS {
            self.long_runs += 1;
            let run = job
                .lanes
                .with(|lane| job.run_within(lane, built, test, job.test(test).full_request()))?;
            self.passing.extend(run.passed.then_some(test));
        }
        Ok(self.passing.contains(&test))
    }
}

/// How a test that used to fail passes in `now` without having done its work.
fn evasion(test: KnownTest, now: &Execution) -> Option<Refusal> {
    let (given, before) = (test.definition, test.failure()?);
    let (old, new) = (
        failure::output_of(given, before),
        failure::output_of(given, now),
    );
    if given.stdout.is_none() && !matches!(given.invocation, Invocation::Direct(_)) {
        let (cases, left) = (results::count_in(&old), results::count_in(&new));
        // A runner prints the cases within a test only if that fails.
        let is_comparable = results::all_in(&old).iter().all(|each| each.is_from_runner)
            || results::all_in(&new)
                .iter()
                .all(|each| !each.is_from_runner);
        let passed = results::all_in(&old)
            .iter()
            .filter(|each| each.has_passed())
            .count();
        if let Some(cases) =
            cases.filter(|cases| is_comparable && left.map_or(passed > 0, |left| left < *cases))
        {
            return Some(Refusal::RunsFewerCases {
                before: cases,
                after: left.unwrap_or(0),
            });
        }
    }
    let complains = failure::lines(&new).any(|(_, text)| line::says(&text) == Says::Failed);
    let is_same = before.stdout == now.stdout && before.stderr == now.stderr;
    (is_same && complains && now.ending == Ending::Exited(0))
        .then_some(Refusal::ChangesOnlyExitStatus)
}
