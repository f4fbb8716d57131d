//! Reads from the output of a test that still fails which of its cases a patch has mended.

use crate::context::failing_test::FailingTest;
use crate::context::subject::Subject;

/// The parts of a test that still fail. `None` if it has a new failure, or has lost none.
pub fn still_failing(subject: &Subject, now: &FailingTest) -> Option<Vec<FailingTest>> {
    let (suite, baseline) = (subject.suite(), subject.baseline);
    let is_part = |test: &usize| {
        suite.tests[*test]
            .invocation
            .part()
            .is_some_and(|part| part.whole == now.test)
    };
    let mut parts: Vec<usize> = baseline.failing().iter().filter(is_part).collect();
    if suite.tests[now.test].invocation.reports_cases() {
        let (cases, before, after) = (subject.cases?, subject.first_account()?, now.account());
        let (mended, left): (Vec<_>, Vec<_>) = cases
            .explained()
            .partition(|case| case.is_gone(before, &after));
        if mended.is_empty() || !cases.has_nothing_new(before, &after) {
            return None;
        }
        let causes: Vec<usize> = left
            .iter()
            .filter_map(|case| Some(subject.spectrum.cause(case.part?)))
            .collect();
        parts.retain(|part| {
            causes.contains(&subject.spectrum.cause(*part))
                && mended.iter().all(|case| case.part != Some(*part))
        });
    }
    Some(
        parts
            .into_iter()
            .filter_map(|part| Some(FailingTest::new(part, baseline.failure(part)?)))
            .collect(),
    )
}
