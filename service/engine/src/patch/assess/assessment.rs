//! Puts a change through every check.

use minthint_report::Failure;

use super::confirm::{Confirmation, Remaining, confirm};
use super::doubt::{Doubt, Review};
use super::prior::Prior;
use super::refusal::Refusal;
use super::{checks, safety, warnings};
use crate::job::Job;
use crate::model::{Built, Change, TestId};
use crate::patch::cost::Feature;
use crate::sanitize::SanitizedBuild;

/// A project's suite is sampled by its parts, and any other by this many tests of each verdict.
const SANITIZED_TESTS: usize = 128;

const NOT_SANITIZED: &str = "The program does not build with the sanitizers, so the patch was not checked for memory errors.";

pub enum Assessment {
    Accepted(Accepted),
    Refused(Refusal),
    /// The job's time ran out.
    Unfinished,
}

pub struct Accepted {
    /// The clean build.
    pub built: Built,
    pub remaining: Remaining,
    pub doubts: Vec<Doubt>,
}

impl Accepted {
    fn after(mut self, review: Review) -> Assessment {
        match review {
            Review::Passed(doubts) => self.doubts.extend(doubts),
            Review::Refused(refusal) => return Assessment::Refused(refusal),
        }
        Assessment::Accepted(self)
    }
}

/// The change may edit, add and delete any files.
pub fn assess(job: &Job, change: &Change, prior: &Prior) -> Result<Assessment, Failure> {
    let early = (job.budgets.checks_warnings_first).then(|| warnings::review(job, change));
    let warned = match early.transpose()? {
        Some(Review::Refused(refusal)) => return Ok(Assessment::Refused(refusal)),
        warned => warned,
    };
    let (sanitized, tested) = job.lanes.both(
        || job.build_sanitized(change),
        || build_and_test(job, change, prior, warned),
    );
    match tested? {
        Assessment::Accepted(accepted) => sanitize(job, change, prior, sanitized?, accepted),
        other => Ok(other),
    }
}

/// `warned` is the review of the change's warnings, if they have had one.
fn build_and_test(
    job: &Job,
    change: &Change,
    prior: &Prior,
    warned: Option<Review>,
) -> Result<Assessment, Failure> {
    let built = match prior.built.clone() {
        Some(built) => built,
        None => match job.lanes.with(|lane| job.build(lane, change))? {
            Ok(built) => built,
            Err(error) => return Ok(Assessment::Refused(Refusal::DoesNotBuild(error))),
        },
    };
    let remaining = match confirm(job, &built, prior)? {
        Confirmation::Holds(remaining) => remaining,
        Confirmation::Refused(refusal) => return Ok(Assessment::Refused(refusal)),
        Confirmation::Unfinished => return Ok(Assessment::Unfinished),
    };
    let accepted = Accepted {
        built,
        remaining,
        doubts: Vec::new(),
    };
    Ok(accepted.after(warned.map_or_else(|| warnings::review(job, change), Ok)?))
}

fn sanitize(
    job: &Job,
    change: &Change,
    prior: &Prior,
    build: Option<SanitizedBuild>,
    accepted: Accepted,
) -> Result<Assessment, Failure> {
    let Some(build) = build else {
        return Ok(accepted.after(Review::doubtful(
            Feature::Unchecked,
            NOT_SANITIZED.to_owned(),
        )));
    };
    let tests = sample(job, prior, &accepted.remaining);
    let observed: Vec<_> = tests
        .iter()
        .copied()
        .zip(job.observe(&build, &tests)?)
        .collect();
    match accepted.after(safety::review(job, change, &observed)?) {
        Assessment::Accepted(accepted) => {
            Ok(accepted.after(checks::review(job, change, &observed)?))
        }
        other => Ok(other),
    }
}

/// The tests that the change mends, and then those that it may affect.
fn sample(job: &Job, prior: &Prior, remaining: &Remaining) -> Vec<TestId> {
    let passes = |test: &TestId| remaining.failing.iter().all(|each| each.test != *test);
    let is_reached = |test: &TestId| prior.reaching.is_none_or(|tests| tests.contains(*test));
    let mended = job.tests().failing().filter(|test| test.is_screened());
    let unstable = job
        .tests()
        .only_given()
        .filter(|test| test.profile.is_unstable);
    let kept = (unstable.map(|test| test.id))
        .chain(prior.passing.iter().copied().filter(is_reached))
        .filter(|test| job.test(*test).passed());
    (mended
        .map(|test| test.id)
        .filter(passes)
        .take(SANITIZED_TESTS))
    .chain(kept.take(SANITIZED_TESTS))
    .collect()
}
