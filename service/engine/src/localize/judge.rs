//! Who decides whether a job's tests pass. This is the kind of the job, and it follows from the tests alone.

use minthint_report::FailureReason;

use super::{Baseline, Suspects};
use crate::failure::Cause;
use crate::project::Workspace;

/// How many failing tests are looked at.
const SAMPLE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judge {
    /// MintHint compares each test's output with the expected one.
    Output,
    /// The tests were given one by one, and a failing one makes checks of its own.
    Checks,
    /// The project's own suite runs as one test, and tells which of its cases fail.
    Suite,
}

impl Judge {
    pub fn of(workspace: &Workspace, baseline: &Baseline, suspects: &Suspects) -> Self {
        let suite = &workspace.suite;
        if suite.is_projects_own() {
            return Self::Suite;
        }
        let names = workspace.file_names();
        let is_in_tests = |cause: Cause| {
            let mut places = (cause.locations.iter())
                .filter_map(|each| Some((names.find(each.file.as_deref()?)?, each.line)));
            cause.reason == FailureReason::Assertion
                && places.any(|(file, line)| {
                    workspace.is_test_file(&file) || suspects.is_test_code(&file, line)
                })
        };
        let has_checks = |index: usize| {
            let test = &suite.tests[index];
            test.judges_itself()
                || (baseline.failure(index))
                    .is_some_and(|run| is_in_tests(Cause::of(suite, test, run)))
        };
        match baseline.failing().iter().take(SAMPLE).any(has_checks) {
            true => Self::Checks,
            false => Self::Output,
        }
    }

    /// Whether there are cases and calls inside a test, which say more than its lines do.
    pub fn is_test_code(self) -> bool {
        self != Self::Output
    }
}
