//! Runs tests and tools in inner sandboxes, one for each core.
//!
//! A job makes tens of thousands of runs of tiny programs. So a lane keeps its sandbox, its streams and
//! its fork servers from run to run, and a run that writes no file costs little more than a fork.

pub(crate) mod environment;
mod invocation;
mod lane;
mod lanes;
mod log;
mod patience;
mod server;
mod shared;
mod stop;
mod supervise;
mod tool;

use std::time::Duration;

pub use crate::model::{Ending, Execution};
pub use lane::Lane;
pub use lanes::Lanes;
pub use minthint_sandbox::inner::{BUILD, SCRATCH, TREE};
pub use shared::{CONTROL_BYTES, RECORD_BYTES};
pub use tool::{Files, Tool};

/// A suite that goes on making progress gets this many times its limit on top.
const SUITE_EXTENSION: u32 = 2;

/// How to run one test.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// What an instrumented program finds at `minthint_control`.
    pub control: &'a [u8],
    /// 0 for none.
    pub step_limit: u64,
    /// Processor time. A test may also sleep for this long, or for the job's test time-out if that is longer.
    pub timeout: Duration,
    /// How much longer a command that judges itself may take, if it never goes `timeout` without progress.
    /// By default that is twice `timeout`.
    pub extension: Option<Duration>,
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
            extension: None,
            output_limit,
            randomize: false,
        }
    }

    fn extension(&self) -> Duration {
        self.extension
            .unwrap_or(self.timeout.saturating_mul(SUITE_EXTENSION))
    }
}
