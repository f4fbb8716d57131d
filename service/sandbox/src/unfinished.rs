//! A job whose engine did not finish, and what can be saved of it.

use minthint_report::{Analysis, Failure};

use crate::Cancel;

#[derive(Debug)]
#[non_exhaustive]
pub struct Unfinished {
    pub failure: Failure,
    /// The engine's last checkpoint.
    pub(crate) found: Option<Box<Analysis>>,
}

impl Unfinished {
    /// The engine's last checkpoint, with a warning that says why it stopped. Returns the failure if there is no
    /// checkpoint, or if the job was cancelled.
    pub fn salvage(self) -> Result<Analysis, Failure> {
        let Self { failure, found } = self;
        let Some(mut analysis) = found.filter(|_| failure.code != Cancel::CODE) else {
            return Err(failure);
        };
        analysis.report.warnings.push(format!(
            "The analysis stopped early, so this is what was found until then. The cause: {}.",
            failure.message.trim_end_matches('.')
        ));
        analysis.log += &failure.log;
        Ok(*analysis)
    }
}

impl From<Failure> for Unfinished {
    fn from(failure: Failure) -> Self {
        Self {
            failure,
            found: None,
        }
    }
}
