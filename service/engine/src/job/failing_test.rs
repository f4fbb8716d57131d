//! What a failing test printed, and how it ended.

use crate::failure::Account;
use crate::localize::KnownTest;
use crate::model::{Ending, Execution, TestId};

#[derive(Clone)]
pub struct FailingTest {
    pub test: TestId,
    pub output: Vec<u8>,
    pub ending: Ending,
}

impl FailingTest {
    pub fn new(test: TestId, execution: &Execution) -> Self {
        Self {
            test,
            output: execution.stdout.clone(),
            ending: execution.ending,
        }
    }

    /// How a test fails on the program as uploaded, if it does.
    pub fn of(test: KnownTest) -> Option<Self> {
        Some(Self::new(test.id, test.failure()?))
    }

    /// What it says of itself, if it is a project's own suite.
    pub fn account(&self) -> Account {
        Account::of_failed_suite(self.ending, self.output.clone(), Vec::new())
    }
}
