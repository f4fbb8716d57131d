//! Runs a clean build on every test, started the ordinary way.

use minthint_report::Failure;

use super::parts;
use crate::build::Built;
use crate::context::failing_test::FailingTest;
use crate::context::revision::Revision;
use crate::context::subject::Subject;
use crate::failure::line::{self, Says};
use crate::failure::{self, results};
use crate::model::{Execution, Invocation};
use crate::run::Ending;

/// A patch that passes by the luck of an address should not be reported, so small suites are run again up to this many runs.
const REPEATED_RUNS: usize = 48;
const REPEATS: usize = 4;
const RECHECKED_TESTS: usize = 6;

/// How many tests that outlast their derived time-out get the user's whole one.
const LONG_RUNS: usize = 3;

#[derive(Clone, Copy)]
pub enum Goal {
    /// Stop at the first test that fails. A project's suite is one test, and may keep some of its failures.
    Complete,
    /// Stop only at a test that used to pass.
    NoWorse,
}

/// The tests that still fail.
#[derive(Clone, Default)]
pub struct Remaining {
    pub failing: Vec<FailingTest>,
    /// Those that do so only for failures that the job has set aside.
    pub excused: Vec<FailingTest>,
}

pub enum Verdict {
    /// The goal is met.
    Holds(Remaining),
    BrokenBy(usize),
    /// A test passes without having been mended. The words follow "it".
    Evades(String),
    Unfinished,
}

/// Chunks grow, so that a wrong patch is dropped early and a right one keeps every core busy.
pub fn growing_chunks(tests: &[usize]) -> impl Iterator<Item = &[usize]> {
    let (mut rest, mut size) = (tests, 8);
    std::iter::from_fn(move || {
        size = (size * 2).min(512);
        let (chunk, tail) = rest.split_at(size.min(rest.len()));
        rest = tail;
        (!chunk.is_empty()).then_some(chunk)
    })
}

pub fn confirm(
    revision: &Revision,
    built: &Built,
    goal: Goal,
    counterexamples: &[usize],
) -> Result<Verdict, Failure> {
    let subject = revision.subject;
    let count = subject.baseline.given();
    let is_own_suite = subject.suite().tests[0].invocation.reports_cases();
    let mut tests: Vec<usize> = (0..count).collect();
    // Unstable tests are the ones that the screen could not judge.
    tests.sort_by_key(|&test| {
        (
            !counterexamples.contains(&test),
            !subject.spectrum.is_set_aside(test),
            subject.baseline.passed(test),
            test.reverse_bits(),
        )
    });
    // A project's suite is long, and its parts have been run with other addresses already.
    if matches!(goal, Goal::Complete) && !is_own_suite {
        let unstable: Vec<usize> = tests
            .iter()
            .copied()
            .filter(|&test| subject.spectrum.is_set_aside(test) || counterexamples.contains(&test))
            .take(REPEATED_RUNS)
            .collect();
        let again = tests
            .iter()
            .copied()
            .cycle()
            .take(REPEATED_RUNS.min(REPEATS * count));
        tests = tests
            .iter()
            .copied()
            .chain(again)
            .chain(unstable.repeat(REPEATS))
            .collect();
    }
    let mut may_fail: Vec<bool> = (0..count)
        .map(|test| {
            (is_own_suite || matches!(goal, Goal::NoWorse)) && !subject.baseline.passed(test)
        })
        .collect();
    revision
        .passing
        .iter()
        .filter(|&&test| test < count)
        .for_each(|&test| may_fail[test] = false);
    let (mut failing, mut slow, mut long_runs_left) = (Vec::new(), Vec::new(), LONG_RUNS);
    let mut excused: Vec<FailingTest> = Vec::new();
    for chunk in growing_chunks(&tests) {
        if subject.lanes.time_left().is_zero() {
            return Ok(Verdict::Unfinished);
        }
        let outcomes = subject.lanes.map(chunk, |lane, &test| {
            let trial = subject.run_ordinarily(lane, built, test)?;
            Ok(match trial.passed {
                true => (None, evasion(subject, test, &trial.execution)),
                false => (Some(FailingTest::new(test, &trial.execution)), None),
            })
        })?;
        let (failures, evasions): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
        if let Some(why) = evasions.into_iter().flatten().next() {
            return Ok(Verdict::Evades(why));
        }
        for failure in failures.into_iter().flatten() {
            if subject.is_excused(&failure) {
                excused.retain(|known| known.test != failure.test);
                excused.push(failure);
                continue;
            }
            // A test that used to fail early may rightly take long once it is mended.
            let may_be_slow =
                failure.ending == Ending::TimedOut && !subject.baseline.hung(failure.test);
            if may_be_slow && !slow.contains(&failure.test) && long_runs_left > 0 {
                long_runs_left -= 1;
                let has_passed = subject
                    .lanes
                    .with(|lane| subject.run_with_full_timeout(lane, built, failure.test))?
                    .passed;
                slow.extend(has_passed.then_some(failure.test));
            }
            if may_be_slow && slow.contains(&failure.test) {
                continue;
            }
            let parts = may_fail[failure.test]
                .then(|| parts::still_failing(subject, &failure))
                .flatten();
            let Some(parts) = parts else {
                return Ok(Verdict::BrokenBy(failure.test));
            };
            failing.push(failure);
            failing.extend(parts);
        }
    }
    // The screen saw a test fail. If none does here, the shared build was to blame, or that test is flaky.
    if failing.is_empty() && matches!(goal, Goal::NoWorse) && !is_own_suite {
        let rechecked = revision
            .failing
            .iter()
            .map(|each| each.test)
            .take(RECHECKED_TESTS);
        return confirm(
            revision,
            built,
            Goal::Complete,
            &Vec::from_iter(rechecked.chain(counterexamples.iter().copied())),
        );
    }
    Ok(Verdict::Holds(Remaining { failing, excused }))
}

/// How a test that used to fail passes in `now` without having done its work.
fn evasion(subject: &Subject, test: usize, now: &Execution) -> Option<String> {
    let (given, before) = (
        &subject.suite().tests[test],
        subject.baseline.failure(test)?,
    );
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
            return Some(format!(
                "has the suite run {} cases in place of {cases}",
                left.unwrap_or(0)
            ));
        }
    }
    let complains = failure::lines(&new).any(|(_, text)| line::says(&text) == Says::Failed);
    let is_same = before.stdout == now.stdout && before.stderr == now.stderr;
    (is_same && complains && now.ending == Ending::Exited(0))
        .then(|| "only changes an exit status".to_owned())
}
