//! Runs tests and tools in inner sandboxes, one for each core.
//!
//! A job makes tens of thousands of runs of tiny programs. So a lane keeps its sandbox, its streams and
//! its fork servers from run to run, and a run that writes no file costs little more than a fork.

mod invocation;
mod lane;
mod lanes;
mod server;
mod shared;
mod supervise;
mod tool;

use std::time::Duration;

pub use lane::Lane;
pub use lanes::Lanes;
pub use minthint_sandbox::inner::{BUILD, SCRATCH, TREE};
pub use shared::{CONTROL_BYTES, RECORD_BYTES};
pub use tool::{Files, Tool};

/// How to run one test.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// What an instrumented program finds at `minthint_control`.
    pub control: &'a [u8],
    /// 0 for none.
    pub step_limit: u64,
    /// Processor time. A test may also sleep for this long, or for the job's test time-out if that is longer.
    pub timeout: Duration,
    pub output_limit: usize,
    /// Whether addresses are randomized. Such a run never comes from a fork server.
    pub randomize: bool,
}

impl Request<'_> {
    pub fn new(timeout: Duration, output_limit: usize) -> Self {
        Self {
            control: &[],
            step_limit: 0,
            timeout,
            output_limit,
            randomize: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ending {
    Exited(i32),
    /// A test that exceeds the limit on processes ends with `SIGKILL`.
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
}
