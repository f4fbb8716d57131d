//! What a result says of the failures that are old or flaky.

use minthint_report::{Report, TestFailure};

use crate::upload::files::some_of;

pub fn warnings(report: &Report) -> Vec<String> {
    let names = |is_meant: fn(&TestFailure) -> bool| {
        let meant = report.failures.iter().filter(|failure| is_meant(failure));
        Some(some_of(meant.map(|failure| &failure.test))).filter(|names| !names.is_empty())
    };
    let old = names(|failure| failure.old).map(|names| match report.failures.iter().all(|failure| failure.old) {
        true => "Every failure is old: it was there before the changes, so they are probably not its cause.".to_owned(),
        false => format!("These failures are old, since they were there before the changes, and were set aside: {names}."),
    });
    // The baseline warns of tests that were given one by one.
    let flaky = names(|failure| failure.flaky.is_some()).filter(|_| report.plan.is_some());
    let flaky = flaky.map(|names| {
        format!(
            "These tests are flaky, since they both failed and passed on the same build: {names}."
        )
    });
    old.into_iter().chain(flaky).collect()
}

/// What a reader should know first, if the failure that is explained is flaky.
pub fn of_first(report: &Report) -> Option<String> {
    let first = report.failures.first()?;
    let rate = first.flaky?;
    Some(format!(
        "`{}` is flaky: it failed in {} of {} runs of the same build. Look for what differs between runs, such as \
         a random seed, the clock or the order of threads. The test itself may be wrong.",
        first.test, rate.failed, rate.runs
    ))
}

/// What the first patch does, if it leaves only failures that were set aside.
pub fn of_patch(report: &Report) -> Option<String> {
    let patch = report
        .patches
        .first()
        .filter(|patch| patch.leaves_only_set_aside)?;
    let left = patch.tests_total - patch.tests_passed;
    let is_new = |failure: &&TestFailure| !failure.old;
    let mended = report.tests.failed.saturating_sub(left);
    Some(
        match report.failures.iter().filter(is_new).count() == mended {
            true => format!(
                "The first patch mends every test that the changes broke. It leaves {left} that failed before them."
            ),
            false => format!(
                "The first patch mends the failure that is explained here. It leaves {left} that the job set aside."
            ),
        },
    )
}
