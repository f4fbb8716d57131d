//! A binary in which one candidate can be run.

use minthint_report::Failure;

use crate::build::Built;
use crate::context::revision::Revision;
use crate::context::subject::{Budget, Trial};
use crate::patch::candidate::Candidate;
use crate::patch::validate::{CleanBuild, patched_sources};
use crate::run::Lane;

#[derive(Clone)]
pub enum CandidateBuild {
    /// A schema of many candidates, and the bytes that choose this one.
    Shared {
        built: Built,
        control: Vec<u8>,
    },
    /// The candidate alone, in the executables that the parts of a test start.
    ForParts(Built),
    Clean(CleanBuild),
}

impl CandidateBuild {
    /// A build of the candidate's own. None if it does not compile.
    pub fn alone(
        lane: &mut Lane,
        revision: &Revision,
        candidate: &Candidate,
    ) -> Result<Option<Self>, Failure> {
        if !revision.subject.builder.is_narrowed() {
            return Ok(CleanBuild::of(lane, revision, candidate)?.map(Self::Clean));
        }
        let built = revision.build_for_parts(lane, &patched_sources(revision, candidate))?;
        Ok(built.ok().map(Self::ForParts))
    }

    /// The build, and the control bytes that choose the candidate in it.
    pub fn parts(&self) -> (&Built, &[u8]) {
        match self {
            Self::Shared { built, control } => (built, control),
            Self::ForParts(built) => (built, &[]),
            Self::Clean(clean) => (&clean.built, &[]),
        }
    }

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
            Self::ForParts(built) => subject.try_test(lane, built, test, &[], budget),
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
