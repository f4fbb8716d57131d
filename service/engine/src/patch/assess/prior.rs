//! What a caller knows of a change before it is assessed. It saves work, and says which tests must pass.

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
