//! The sandboxes that MintHint's jobs, builds and tests run in.

pub mod inside;
mod job;
mod klee;
mod limits;
mod outer;

use std::process::ExitCode;

pub use job::{Cancel, JobInput, Upload};
pub use klee::KleeInstall;
pub use limits::Limits;
pub use outer::{Sandbox, Settings};

/// Plays the sandbox's own part when this process was started for one. `main` calls this first.
pub fn internal_command() -> Option<ExitCode> {
    None
}
