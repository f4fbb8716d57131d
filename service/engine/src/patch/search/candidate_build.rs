//! A binary in which one candidate can be run.

use minthint_report::Failure;

use crate::build::{Built, Means};
use crate::job::revision::Revision;
use crate::job::{Budget, TestRun};
use crate::model::{Change, TestId};
use crate::patch::candidate::Candidate;
use crate::run::Lane;
use crate::syntax::rewrite;

/// How the program differs from the upload once the candidate is applied.
pub fn change_of(revision: &Revision, candidate: &Candidate) -> Change {
    revision
        .changed
        .then(rewrite::edited_files(&revision.program, &candidate.edits))
}

#[derive(Clone)]
pub enum CandidateBuild {
    /// A schema of many candidates, and the bytes that choose this one.
    Shared {
        built: Built,
        control: Vec<u8>,
    },
    /// The candidate alone, in the executables that the parts of a test start.
    ForParts(Built),
    Clean(Built),
}

impl CandidateBuild {
    /// A build of the candidate's own. None if it does not compile.
    pub fn alone(
        lane: &mut Lane,
        revision: &Revision,
        candidate: &Candidate,
    ) -> Result<Option<Self>, Failure> {
        let (job, change) = (revision.job, change_of(revision, candidate));
        Ok(match job.localization().means {
            Means::WholeBuild { .. } => job.build(lane, &change)?.ok().map(Self::Clean),
            Means::Replay(..) => revision
                .build_for_parts(lane, &change)?
                .ok()
                .map(Self::ForParts),
        })
    }

    /// The build, and the control bytes that choose the candidate in it.
    pub fn parts(&self) -> (&Built, &[u8]) {
        match self {
            Self::Shared { built, control } => (built, control),
            Self::ForParts(built) | Self::Clean(built) => (built, &[]),
        }
    }

    pub fn run(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        test: TestId,
        budget: &mut Budget,
    ) -> Result<TestRun, Failure> {
        let job = revision.job;
        match self {
            Self::Shared { built, control } => job.try_test(lane, built, test, control, budget),
            Self::ForParts(built) => job.try_test(lane, built, test, &[], budget),
            Self::Clean(built) => job.run_ordinarily(lane, built, test),
        }
    }

    /// The steps that the unchanged program takes in this build, if it passes the test there.
    pub fn original_steps(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        test: TestId,
    ) -> Result<Option<u64>, Failure> {
        let Self::Shared { built, .. } = self else {
            return Ok(Some(0));
        };
        let result = revision
            .job
            .try_test(lane, built, test, &[], &mut Budget(0))?;
        Ok(result.passed.then_some(result.execution.steps))
    }
}
