//! The last word on a patch: a clean build, started the ordinary way, on every test.

use std::collections::BTreeMap;

use minthint_report::Failure;

use super::change::Change;
use super::screen::Specimen;
use crate::build::{Built, Variant};
use crate::context::revision::{FailingTest, Revision};
use crate::context::subject::Budget;
use crate::run::{Ending, Lane};
use crate::syntax::rewrite;

/// A patch that passes by the luck of an address should not be reported, so small suites are run again up to this many runs.
const REPEATED_RUNS: usize = 48;
const REPEATS: usize = 4;

/// In a large suite, this many more tests are tried in the shared build before a clean one is made.
const REHEARSED_TESTS: usize = 400;

/// How many tests that outlast their derived time-out get the user's whole one.
const PATIENT_RUNS: usize = 3;

pub enum Goal {
    /// Stop at the first test that fails.
    Complete,
    /// Stop only at a test that used to pass.
    NoWorse,
}

pub enum Verdict {
    /// The goal is met. These tests still fail.
    Holds(Vec<FailingTest>),
    BrokenBy(usize),
    Unfinished,
}

pub fn patched_files(revision: &Revision, change: &Change) -> BTreeMap<String, Vec<u8>> {
    let mut files = revision.changed.clone();
    files.extend(rewrite::edited_files(&revision.program, &change.edits));
    files
}

pub fn build_cleanly(
    lane: &mut Lane,
    revision: &Revision,
    change: &Change,
) -> Result<Option<Built>, Failure> {
    let variant = Variant {
        sources: patched_files(revision, change),
        instrumentation: None,
    };
    Ok(revision.subject.builder.rebuild(lane, &variant)?.ok())
}

/// Chunks grow, so that a wrong patch is dropped early and a right one keeps every core busy.
fn growing_chunks(tests: &[usize]) -> impl Iterator<Item = &[usize]> {
    let (mut rest, mut size) = (tests, 8);
    std::iter::from_fn(move || {
        size = (size * 2).min(512);
        let (chunk, tail) = rest.split_at(size.min(rest.len()));
        rest = tail;
        (!chunk.is_empty()).then_some(chunk)
    })
}

/// Finds a test that the screen missed, without the cost of a build.
pub fn rehearse(
    revision: &Revision,
    change: &Change,
    specimen: &Specimen,
    killers: &[usize],
) -> Result<Option<usize>, Failure> {
    let is_reached = |test: &usize| {
        change
            .anchor
            .is_none_or(|anchor| revision.is_run_by(revision.program.node(anchor), *test))
    };
    let is_large = revision.subject.suite().tests.len() > 64;
    let failing = revision
        .failing
        .iter()
        .map(|each| each.test)
        .take(REHEARSED_TESTS / 4);
    let others = failing
        .chain(revision.passing.iter().copied().filter(is_reached))
        .take(if is_large { REHEARSED_TESTS } else { 0 });
    let tests: Vec<usize> = killers.iter().copied().chain(others).collect();
    for chunk in growing_chunks(&tests) {
        let refutes = revision.subject.lanes.map(chunk, |lane, &test| {
            let has_failed = !specimen.run(lane, revision, test, &mut Budget(0))?.passed;
            let was_failing = || revision.failing.iter().any(|each| each.test == test);
            Ok(has_failed
                && (was_failing() || specimen.original_steps(lane, revision, test)?.is_some()))
        })?;
        if let Some(position) = refutes.iter().position(|&each| each) {
            return Ok(Some(chunk[position]));
        }
    }
    Ok(None)
}

pub fn confirm(
    revision: &Revision,
    built: &Built,
    goal: Goal,
    killers: &[usize],
) -> Result<Verdict, Failure> {
    let subject = revision.subject;
    let count = subject.suite().tests.len();
    let mut tests: Vec<usize> = (0..count).collect();
    // Unstable tests are the ones that the screen could not judge.
    tests.sort_by_key(|&test| {
        (
            !killers.contains(&test),
            !subject.spectrum.is_set_aside(test),
            subject.baseline.passed(test),
            test.reverse_bits(),
        )
    });
    if matches!(goal, Goal::Complete) {
        let unstable: Vec<usize> = tests
            .iter()
            .copied()
            .filter(|&test| subject.spectrum.is_set_aside(test) || killers.contains(&test))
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
        .map(|test| matches!(goal, Goal::NoWorse) && !subject.baseline.passed(test))
        .collect();
    revision
        .passing
        .iter()
        .for_each(|&test| may_fail[test] = false);
    let (mut failing, mut slow, mut patience) = (Vec::new(), Vec::new(), PATIENT_RUNS);
    for chunk in growing_chunks(&tests) {
        if subject.stages.is_too_late_to_confirm() {
            return Ok(Verdict::Unfinished);
        }
        let failures = subject.lanes.map(chunk, |lane, &test| {
            let trial = subject.run_ordinarily(lane, built, test)?;
            Ok((!trial.passed).then(|| FailingTest::new(test, &trial.execution)))
        })?;
        for failure in failures.into_iter().flatten() {
            // A test that used to fail early may rightly take long once it is mended.
            let may_be_slow =
                failure.ending == Ending::TimedOut && !subject.baseline.hung(failure.test);
            if may_be_slow && !slow.contains(&failure.test) && patience > 0 {
                patience -= 1;
                let has_passed = subject
                    .lanes
                    .with(|lane| subject.run_patiently(lane, built, failure.test))?
                    .passed;
                slow.extend(has_passed.then_some(failure.test));
            }
            if may_be_slow && slow.contains(&failure.test) {
                continue;
            }
            if !may_fail[failure.test] {
                return Ok(Verdict::BrokenBy(failure.test));
            }
            failing.push(failure);
        }
    }
    Ok(Verdict::Holds(failing))
}
