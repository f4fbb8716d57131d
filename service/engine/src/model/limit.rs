//! What the sandbox denied a run: more than one of the operator's limits, or a system call.

use std::fmt;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The run took this long, and was not stuck.
    Time(Duration),
    /// In bytes, as are the next three.
    TestMemory(u64),
    JobMemory(u64),
    Disk(u64),
    Output(u64),
    Processes(u64),
}

impl Limit {
    /// Whether a program can meet it and run on: a thread does not start, a write fails, or a child is killed.
    /// A check that then fails may be the limit's doing.
    pub(crate) fn makes_calls_fail(self) -> bool {
        matches!(
            self,
            Self::JobMemory(_) | Self::Disk(_) | Self::Processes(_)
        )
    }
}

/// Continues a sentence such as "it was stopped at".
impl fmt::Display for Limit {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (amount, what, flag) = match *self {
            Self::Time(time) => {
                return write!(out, "its time limit of {:.1} s", time.as_secs_f64());
            }
            Self::TestMemory(bytes) => (
                bytes >> 20,
                "MiB of memory for one test",
                "--max-test-memory-mb",
            ),
            Self::JobMemory(bytes) => (bytes >> 20, "MiB of memory for the job", "--max-memory-mb"),
            Self::Disk(bytes) => (bytes >> 20, "MiB of files", "--max-disk-mb"),
            Self::Output(bytes) => (bytes >> 20, "MiB of output", "--max-output-mb"),
            Self::Processes(count) => (count, "processes and threads", "--max-processes"),
        };
        write!(out, "the sandbox's limit of {amount} {what} ({flag})")
    }
}

/// Why a test failed that needs `call`.
pub fn refusal_of(call: &str) -> String {
    format!("the sandbox refused the system call `{call}`")
}
