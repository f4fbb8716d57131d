//! One run on a further input, and when two such runs count as alike.

use std::hash::{Hash, Hasher};
use std::time::Duration;

use minthint_report::Failure;
use rustc_hash::FxHasher;

use super::input::{Input, quoted};
use super::profile::PROFILED;
use crate::job::Job;
use crate::model::{Built, Ending, Test, TestId};
use crate::run::{Lane, Request};

/// A new input may need this many times its parent's steps.
const MORE_STEPS: u64 = 16;
const TIMEOUT: Duration = Duration::from_millis(100);

/// How one run ended, and what it printed.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Reply {
    pub ending: Ending,
    pub stdout: Vec<u8>,
}

impl Reply {
    pub fn of(
        lane: &mut Lane,
        job: &Job,
        built: &Built,
        control: &[u8],
        input: &Input,
        parent: TestId,
    ) -> Result<Self, Failure> {
        let model = &job.test(parent);
        let request = Request {
            control,
            step_limit: job.step_limit(parent).saturating_mul(MORE_STEPS),
            ..Request::new(TIMEOUT, job.test(parent).request().output_limit)
        };
        let execution = lane.run(built, &input.test_like(model), &request)?;
        Ok(match execution.ending {
            Ending::Exited(_) => Self {
                ending: execution.ending,
                stdout: execution.stdout,
            },
            Ending::Signalled(_) => Self {
                ending: Ending::Signalled(0),
                stdout: Vec::new(),
            },
            _ => Self {
                ending: Ending::TimedOut,
                stdout: Vec::new(),
            },
        })
    }

    pub fn has_exited(&self) -> bool {
        matches!(self.ending, Ending::Exited(_))
    }

    pub fn is_like(&self, other: &Self, job: &Job) -> bool {
        let expecting = Test {
            stdout: Some(other.stdout.clone()),
            ..Test::default()
        };
        let ends_alike = self.ending == other.ending
            || (self.has_exited() && other.has_exited() && !states_exit_codes(job));
        ends_alike && job.suite().accepts(&expecting, &self.stdout)
    }

    pub fn hash(&self, job: &Job) -> u64 {
        let mut hasher = FxHasher::default();
        let ending = Some(self.ending).filter(|_| !self.has_exited() || states_exit_codes(job));
        (ending, self.stdout.trim_ascii_end()).hash(&mut hasher);
        hasher.finish()
    }

    pub fn quoted(&self) -> String {
        match self.ending {
            Ending::Exited(_) => {
                format!("prints {}", quoted(&String::from_utf8_lossy(&self.stdout)))
            }
            Ending::Signalled(_) => "crashes".to_owned(),
            _ => "does not end".to_owned(),
        }
    }
}

fn states_exit_codes(job: &Job) -> bool {
    job.suite()
        .tests
        .iter()
        .take(PROFILED)
        .any(|test| test.exit_code.is_some())
}
