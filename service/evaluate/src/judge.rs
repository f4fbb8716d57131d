//! Runs the jobs of an evaluation. The code under evaluation is built and run only here, in the sandbox.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use minthint_report::{Failure, Options, Outcome, Patch, Report, Solver, Stage};
use minthint_sandbox::{Cancel, JobInput, Sandbox, Settings, Upload};

use minthint_local::interrupt::Interrupt;
use minthint_local::pack::Packer;

/// How soon a plain run notices Ctrl-C.
const POLL: Duration = Duration::from_millis(100);

pub struct Judge {
    sandbox: Sandbox,
    cancel: Cancel,
    pub interrupt: Interrupt,
}

/// A job's input, as folders.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub program: &'a Path,
    /// `None` for the project's own.
    pub tests: Option<&'a Path>,
    pub reference: Option<&'a Path>,
    pub changes: Option<&'a [u8]>,
    pub options: &'a Options,
}

/// One build and one run of the tests.
pub struct PlainRun {
    pub passed: bool,
    /// Known where a test failed.
    pub seconds: Option<f64>,
}

impl Judge {
    pub fn start(settings: &Settings) -> Result<Self> {
        let cancel = Cancel::new();
        let on_signal = cancel.clone();
        Ok(Self {
            interrupt: Interrupt::watch(move |_| on_signal.cancel())?,
            sandbox: Sandbox::new(settings.clone())?,
            cancel,
        })
    }

    pub fn analyze(&self, job: Job) -> Result<Report> {
        Ok(self
            .sandbox
            .run(self.input(job)?, &self.cancel, |_| {})?
            .report)
    }

    /// Builds and tests the program, in a job that is stopped where its analysis would begin.
    pub fn run_plain(&self, job: Job) -> Result<PlainRun> {
        let mut input = self.input(job)?;
        input.options.solver = Solver::Native;
        let stop = &Cancel::new();
        let (mut start, mut seconds) = (None, None);
        let outcome = thread::scope(|scope| {
            let (_running, ended) = mpsc::channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    if self.cancel.is_cancelled() {
                        stop.cancel();
                    }
                }
            });
            self.sandbox.run(input, stop, |progress| {
                if progress.stage >= Stage::Build {
                    start.get_or_insert_with(Instant::now);
                }
                // Only a failing test leads past the tests.
                if progress.stage > Stage::Test && seconds.is_none() {
                    seconds = start.map(|start| start.elapsed().as_secs_f64());
                    stop.cancel();
                }
            })
        });
        let passed = match outcome {
            Ok(analysis) => analysis.report.outcome == Outcome::AllTestsPass,
            Err(failure) if seconds.is_some() || failure.code == Failure::BUILD_FAILED => false,
            Err(failure) => return Err(failure.into()),
        };
        Ok(PlainRun { passed, seconds })
    }

    fn input(&self, job: Job) -> Result<JobInput> {
        let packer = Packer::plain(self.sandbox.limits().upload_bytes);
        let upload = |path: &Path| {
            let upload = packer.upload(path, &[]);
            upload.with_context(|| format!("cannot read `{}`", path.display()))
        };
        Ok(JobInput {
            program: upload(job.program)?,
            tests: match job.tests {
                Some(tests) => upload(tests)?,
                None => Upload::absent()?,
            },
            reference: job.reference.map(upload).transpose()?,
            changes: job.changes.map(|diff| packer.diff(diff)).transpose()?,
            options: job.options.clone(),
        })
    }
}

/// The patch's `confidence` as the result spells it, if it has one.
pub fn confidence_of(patch: &Patch) -> Option<String> {
    Some(patch.confidence?.name().to_owned())
}
