//! What a caller knows of a change before it is assessed. It saves work, and says which tests must pass.

use crate::job::Job;
use crate::model::{Built, TestId, TestIds};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Stop at the first test that fails. A project's suite is one test, and may keep some of its failures.
    Complete,
    /// Stop only at a test that used to pass.
    NoWorse,
}

#[derive(Clone)]
pub struct Prior<'a> {
    pub goal: Goal,
    /// The change's clean build, if it has one already.
    pub built: Option<Built>,
    /// Tests that other changes broke. They are run first.
    pub counterexamples: Vec<TestId>,
    /// The tests that pass without this change, with the most varied first. They have to go on passing.
    pub passing: Vec<TestId>,
    /// The tests that it is meant to mend.
    pub failing: Vec<TestId>,
    /// The tests that run the changed code, where that is known.
    pub reaching: Option<&'a TestIds>,
}

impl Prior<'_> {
    /// For a change of which nothing is known, and that is meant to mend every failure.
    pub fn of(job: &Job) -> Self {
        let screened = job.tests().all().filter(|test| test.is_screened());
        let with_verdict = |passed| {
            screened
                .clone()
                .filter(move |test| test.passed() == passed)
                .map(|test| test.id)
        };
        Self {
            goal: Goal::Complete,
            built: None,
            counterexamples: Vec::new(),
            passing: with_verdict(true).collect(),
            failing: with_verdict(false).collect(),
            reaching: None,
        }
    }
}
