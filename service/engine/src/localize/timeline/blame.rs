//! The moment at which a failure showed.

use minthint_report::FailureReason;

use super::layout::Place;
use super::record::Stack;
use crate::failure::Sign;

#[derive(Clone, Debug)]
pub struct Blame {
    /// An index into the processes that were examined.
    pub process: usize,
    /// The case that failed. `None` where all of the process is one.
    pub span: Option<usize>,
    /// How many of the process's events had happened. `None` where it is only known that it failed.
    pub moment: Option<usize>,
    /// Where it crashed, hung or gave up.
    pub stack: Option<Stack>,
    /// Whether the process shows the failure by itself, with no script to judge it.
    pub is_self_evident: bool,
    pub reason: FailureReason,
    pub place: Option<Place>,
    pub message: String,
    /// How another run would show it.
    pub sign: Sign,
    /// What was printed about it, and just before.
    pub output: String,
    /// The stacks of a checker's report in the plain run, innermost place first.
    pub reported_stacks: Vec<Vec<Place>>,
    /// What the process should have printed, where a file says.
    pub expected: Option<Vec<u8>>,
}

impl Blame {
    /// A process that failed as a whole.
    pub fn of_process(process: usize, reason: FailureReason, message: String) -> Self {
        Self {
            process,
            span: None,
            moment: None,
            stack: None,
            is_self_evident: false,
            reason,
            place: None,
            expected: None,
            message,
            sign: Sign::Silent,
            output: String::new(),
            reported_stacks: Vec::new(),
        }
    }
}
