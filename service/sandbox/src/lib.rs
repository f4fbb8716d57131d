//! The sandboxes that MintHint's jobs, builds and tests run in.
//!
//! [`Sandbox`] starts the engine in an outer sandbox, where it takes up its job through [`inside`].
//! The engine starts builds and tests in [`inner`] sandboxes, each looked after by an agent.

mod bubblewrap;
mod cgroup;
mod cures;
mod descriptors;
mod executable;
pub mod inner;
mod inquiries;
pub mod inside;
mod job;
mod klee;
mod limits;
mod machine;
mod memory_kills;
mod monitor;
mod outer;
mod processes;
mod seccomp;
mod steps;
mod unfinished;

use std::process::ExitCode;

pub use descriptors::{Mapping, memory_file};
pub use inquiries::Proposer;
pub use job::{Cancel, JobInput, Upload};
pub use klee::KleeInstall;
pub use limits::Limits;
pub use machine::{USER, showable};
pub use outer::{Sandbox, Settings};
pub use steps::STEPS_TARGET;
pub use unfinished::Unfinished;

/// Plays the sandbox's own part when this process was started for one. `main` calls this first.
pub fn internal_command() -> Option<ExitCode> {
    match std::env::args_os().nth(1)?.to_str()? {
        inner::AGENT_COMMAND => Some(inner::agent_main()),
        inside::PROBE_COMMAND => Some(inside::probe_main()),
        _ => None,
    }
}
