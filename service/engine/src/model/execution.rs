//! What one run of a test or a tool did.

use std::time::Duration;

use super::limit::Limit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Exited(i32),
    /// A test that exceeds the limit on processes or on files ends with `SIGKILL`.
    Signalled(i32),
    TimedOut,
    StepLimit,
    OutputLimit,
    MemoryLimit,
}

/// What one run did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Execution {
    pub ending: Ending,
    /// Cut at the output limit.
    pub stdout: Vec<u8>,
    /// Its first few kilobytes; of a tool, megabytes.
    pub stderr: Vec<u8>,
    /// Counted for the processes that called `exit`, and for a run that ran out of them.
    pub steps: u64,
    /// All that the program reserved with `minthint_reserve`. It is the program's word, so check it.
    pub record: Vec<u8>,
    pub cpu: Duration,
    /// The limit that ended it. A run that got stuck, or outgrew a bound that the engine chose, has none.
    pub limit: Option<Limit>,
    /// Whether it timed out during a call such as `sleep`, which would have returned by itself.
    pub was_asleep: bool,
}
