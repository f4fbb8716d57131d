//! Writes how the tests went into the result: their counts, their verdicts, and why those that failed did.

use std::cell::LazyCell;

use minthint_report::{Analysis, TestCounts, TestFailure, TestVerdict, Verdict};

use crate::failure::{self, Cause};
use crate::localize::timeline::Verdicts;
use crate::localize::{Baseline, Spectrum};
use crate::project::Workspace;

const LISTED_FAILURES: usize = 200;
/// For how many failed cases a suite's output is quoted, and how much of it.
const QUOTED_FAILURES: usize = 20;
const OUTPUT_BYTES: usize = 2048;

/// For the tests as they were given. A failure that was found inside a test says more than the test's ending.
pub fn of_tests(
    workspace: &Workspace,
    baseline: &Baseline,
    spectrum: Option<&Spectrum>,
    inner: Option<&Verdicts>,
    analysis: &mut Analysis,
) {
    let suite = &workspace.suite;
    analysis.tests = baseline.verdicts(suite, spectrum);
    analysis.report.tests = baseline.counts(spectrum);
    let file_named = LazyCell::new(|| workspace.file_finder());
    let failure = |index: usize| {
        let test = &suite.tests[index];
        if let Some(case) = inner.and_then(|inner| {
            inner
                .failed
                .iter()
                .find(|case| case.test == index && case.failure.file.is_some())
        }) {
            return Some(TestFailure {
                test: test.name.clone(),
                ..case.failure.clone()
            });
        }
        let Cause {
            reason,
            locations,
            message,
        } = Cause::of(suite, test, baseline.failure(index)?);
        let place = locations
            .iter()
            .find_map(|each| Some((file_named(each.file.as_deref()?)?, each.line)));
        Some(TestFailure {
            test: test.name.clone(),
            reason,
            line: place.as_ref().map(|(_, line)| *line),
            file: place.map(|(file, _)| file),
            message,
        })
    };
    let failing = baseline
        .failing()
        .iter()
        .take_while(|test| *test < baseline.given());
    analysis.report.failures = failing.filter_map(failure).take(LISTED_FAILURES).collect();
}

/// For the cases inside a project's own suite, whose one verdict `analysis` has already.
pub fn of_cases(cases: &Verdicts, baseline: &Baseline, analysis: &mut Analysis) {
    let Some(whole) = analysis.tests.first().cloned() else {
        return;
    };
    if cases.total() == 0 || cases.failed.is_empty() != baseline.passed(0) {
        return;
    }
    let output = baseline
        .failure(0)
        .map_or(&[][..], |execution| &execution.stdout);
    let failed = cases
        .failed
        .iter()
        .enumerate()
        .map(|(earlier, case)| TestVerdict {
            name: case.failure.test.clone(),
            reason: Some(case.failure.message.clone()),
            actual: (earlier < QUOTED_FAILURES).then(|| output_around(output, &case.failure)),
            ..whole.clone()
        });
    let passed = cases.passed.iter().map(|name| TestVerdict {
        name: name.clone(),
        verdict: Verdict::Passed,
        reason: None,
        command: None,
        actual: None,
        stderr: None,
        ..whole.clone()
    });
    if cases.total() > cases.unnamed {
        analysis.tests = failed.chain(passed).collect();
    }
    analysis.report.tests = TestCounts {
        total: cases.total(),
        passed: cases.total() - cases.failed.len(),
        failed: cases.failed.len(),
        set_aside: 0,
    };
    analysis.report.failures = cases
        .failed
        .iter()
        .take(LISTED_FAILURES)
        .map(|case| case.failure.clone())
        .collect();
}

/// The suite's output from just before it tells of `failure`, or else its end.
fn output_around(output: &[u8], failure: &TestFailure) -> String {
    let lines: Vec<String> = failure::lines(output)
        .map(|(_, text)| failure::message_of([text.as_str()]))
        .collect();
    let is_quoted = |line: &String| line.len() > 8 && failure.message.contains(line.as_str());
    let told = lines
        .iter()
        .position(is_quoted)
        .or_else(|| lines.iter().rposition(|line| line.contains(&failure.test)));
    failure::excerpt(
        output,
        told.unwrap_or(lines.len().saturating_sub(12))
            .saturating_sub(2),
        OUTPUT_BYTES,
    )
}
