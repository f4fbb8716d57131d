//! What a failing test printed, and how it ended.

use crate::failure::Account;
use crate::model::{Ending, Execution};

#[derive(Clone)]
pub struct FailingTest {
    pub test: usize,
    pub output: Vec<u8>,
    pub ending: Ending,
}

impl FailingTest {
    pub fn new(test: usize, execution: &Execution) -> Self {
        Self {
            test,
            output: execution.stdout.clone(),
            ending: execution.ending,
        }
    }

    /// What it says of itself, if it is a project's own suite.
    pub fn account(&self) -> Account {
        Account::of_failed_suite(self.ending, self.output.clone(), Vec::new())
    }
}
