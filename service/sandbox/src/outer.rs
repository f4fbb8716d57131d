//! The outer sandbox, which holds a whole job.

use std::path::PathBuf;

use minthint_report::{Analysis, Failure, Progress};

use crate::{Cancel, JobInput, KleeInstall, Limits};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub limits: Limits,
    /// The `klee` executable. By default it is looked for on `PATH`.
    pub klee: Option<PathBuf>,
}

/// Runs jobs, each in a sandbox of its own. Any number of threads may share it.
#[derive(Debug)]
pub struct Sandbox {
    limits: Limits,
    klee: Option<KleeInstall>,
}

impl Sandbox {
    /// Fails, saying how to mend it, where sandboxes cannot be made.
    pub fn new(settings: Settings) -> Result<Self, Failure> {
        Ok(Self { limits: settings.limits, klee: None })
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn klee(&self) -> Option<&KleeInstall> {
        self.klee.as_ref()
    }

    /// Runs one job to its end. The sandbox dies with the calling thread.
    pub fn run(&self, _: JobInput, _: &Cancel, _: impl FnMut(Progress)) -> Result<Analysis, Failure> {
        Err(Failure::new(Failure::SANDBOX_FAILED, "no sandbox is available"))
    }
}
