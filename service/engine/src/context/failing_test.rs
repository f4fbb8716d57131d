//! What a failing test printed, and how it ended.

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
}
