//! A binary in which one candidate can be run.

use minthint_report::Failure;

use crate::build::Built;
use crate::context::revision::Revision;
use crate::context::subject::{Budget, Trial};
use crate::patch::validate::CleanBuild;
use crate::run::Lane;

#[derive(Clone)]
pub enum CandidateBuild {
    /// A schema of many candidates, and the bytes that choose this one.
    Shared {
        built: Built,
        control: Vec<u8>,
    },
    Clean(CleanBuild),
}

impl CandidateBuild {
    pub fn run(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        test: usize,
        budget: &mut Budget,
    ) -> Result<Trial, Failure> {
        let subject = revision.subject;
        match self {
            Self::Shared { built, control } => subject.try_test(lane, built, test, control, budget),
            Self::Clean(clean) => subject.run_ordinarily(lane, &clean.built, test),
        }
    }

    /// The steps that the unchanged program takes in this build, if it passes the test there.
    pub fn original_steps(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        test: usize,
    ) -> Result<Option<u64>, Failure> {
        let Self::Shared { built, .. } = self else {
            return Ok(Some(0));
        };
        let trial = revision
            .subject
            .try_test(lane, built, test, &[], &mut Budget(0))?;
        Ok(trial.passed.then_some(trial.execution.steps))
    }
}
