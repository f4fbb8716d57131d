//! The engine's side of the outer sandbox.

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use minthint_report::{Event, Options};

use crate::{KleeInstall, Limits, Upload};

/// The job, as the engine receives it.
#[derive(Debug)]
pub struct Assignment {
    pub program: Upload,
    pub tests: Upload,
    pub reference: Option<Upload>,
    pub changes: Option<Upload>,
    pub options: Options,
    pub limits: Limits,
    /// An empty folder of the engine's own. Builds and tests cannot see it.
    pub scratch: PathBuf,
    pub klee: Option<KleeInstall>,
}

/// The engine's pipe to whoever started it.
#[derive(Debug)]
pub struct Reporter(Mutex<File>);

impl Reporter {
    pub fn send(&self, event: &Event) {
        let mut line = serde_json::to_vec(event).expect("events have string keys");
        line.push(b'\n');
        // A closed pipe means that the job is being killed, so nobody is left to tell.
        let _ = self.0.lock().unwrap_or_else(PoisonError::into_inner).write_all(&line);
    }
}

/// Takes up the job. Exits when this process was not started by [`crate::Sandbox::run`].
pub fn enter() -> (Assignment, Reporter) {
    std::process::exit(2)
}
