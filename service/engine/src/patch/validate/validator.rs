//! Puts a candidate through every check.

use minthint_report::Failure;

use super::clean_build::{CleanBuild, patched_sources};
use super::confirm::{Goal, Remaining, Verdict, confirm};
use super::doubt::Doubt;
use super::warnings::Warnings;
use super::{checks, safety};
use crate::context::failing_test::FailingTest;
use crate::context::revision::Revision;
use crate::context::subject::Subject;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature;
use crate::sanitize::Sanitizer;

/// A project's suite is sampled by its parts, and any other by this many tests of each verdict.
const SANITIZED_TESTS: usize = 128;

/// Keeps what is known of the program as uploaded, which every patch is compared with.
pub struct Validator<'a> {
    pub sanitizer: Sanitizer<'a>,
    pub warnings: Warnings<'a>,
}

pub struct Accepted {
    pub clean: CleanBuild,
    pub remaining: Remaining,
    pub doubts: Vec<Doubt>,
}

pub enum Judgement {
    Accepted(Accepted),
    BrokenBy(usize),
    /// It passes the tests, and yet is no fix. The words follow "it".
    Refused(String),
    /// It does not compile, or the time is up.
    Undecided,
}

impl<'a> Validator<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Self {
            sanitizer: Sanitizer::new(subject),
            warnings: Warnings::new(subject),
        }
    }

    /// `built` is the candidate's clean build, if it has one already.
    pub fn judge(
        &self,
        revision: &Revision,
        candidate: &Candidate,
        built: Option<CleanBuild>,
        goal: Goal,
        counterexamples: &[usize],
    ) -> Result<Judgement, Failure> {
        let (subject, changed) = (revision.subject, patched_sources(revision, candidate));
        // A project's build takes far longer than its changed files do, so their warnings come first.
        let review_warnings = || self.warnings.review(&changed);
        let early = subject
            .builder
            .is_narrowed()
            .then(review_warnings)
            .transpose()?;
        if let Some(Err(why)) = early {
            return Ok(Judgement::Refused(why));
        }
        let sanitize = || {
            self.sanitizer.prepare()?;
            subject
                .lanes
                .with(|lane| self.sanitizer.build(lane, &changed))
        };
        let test = || {
            let clean = match built {
                Some(clean) => Some(clean),
                None => subject
                    .lanes
                    .with(|lane| CleanBuild::of(lane, revision, candidate))?,
            };
            let Some(clean) = clean else {
                return Ok::<_, Failure>(None);
            };
            let verdict = confirm(revision, &clean.built, goal, counterexamples)?;
            let review = match verdict {
                Verdict::Holds(_) => early.map_or_else(review_warnings, Ok)?,
                _ => Ok(Vec::new()),
            };
            Ok(Some((clean, verdict, review)))
        };
        let (sanitized, tested) = subject.lanes.both(sanitize, test);
        let (clean, remaining, mut doubts) = match tested? {
            None | Some((_, Verdict::Unfinished, _)) => return Ok(Judgement::Undecided),
            Some((_, Verdict::BrokenBy(test), _)) => return Ok(Judgement::BrokenBy(test)),
            Some((_, Verdict::Evades(why), _) | (_, _, Err(why))) => {
                return Ok(Judgement::Refused(why));
            }
            Some((clean, Verdict::Holds(remaining), Ok(doubts))) => (clean, remaining, doubts),
        };
        let Some(sanitized) = sanitized? else {
            let sentence = "The program does not build with the sanitizers, so the patch was not checked for memory errors.";
            doubts.push(Doubt::new(Feature::Unchecked, sentence));
            return Ok(Judgement::Accepted(Accepted {
                clean,
                remaining,
                doubts,
            }));
        };
        let tests = sample(revision, candidate, &remaining.failing);
        let observed: Vec<_> = tests
            .iter()
            .copied()
            .zip(self.sanitizer.observe(&sanitized, &tests)?)
            .collect();
        let reviews = [
            safety::review(subject, &self.sanitizer, &changed, &observed)?,
            checks::review(subject, &self.sanitizer, &changed, &observed)?,
        ];
        for review in reviews {
            match review {
                Ok(more) => doubts.extend(more),
                Err(why) => return Ok(Judgement::Refused(why)),
            }
        }
        Ok(Judgement::Accepted(Accepted {
            clean,
            remaining,
            doubts,
        }))
    }
}

/// The tests that the patch mends, and then those that it may affect.
fn sample(revision: &Revision, candidate: &Candidate, still_failing: &[FailingTest]) -> Vec<usize> {
    let subject = revision.subject;
    let passes = |test: &usize| still_failing.iter().all(|each| each.test != *test);
    let is_reached = |test: &usize| {
        let anchor = candidate.anchor.filter(|_| revision.changed.is_empty());
        anchor.is_none_or(|anchor| revision.is_run_by(revision.program.node(anchor), *test))
    };
    let mended = subject
        .baseline
        .failing()
        .iter()
        .filter(|test| subject.spectrum.is_screened(*test));
    let unstable =
        (0..subject.baseline.given()).filter(|test| subject.spectrum.is_set_aside(*test));
    let kept = unstable.chain(revision.passing.iter().copied().filter(is_reached));
    let kept = kept
        .filter(|test| subject.baseline.passed(*test))
        .take(SANITIZED_TESTS);
    mended
        .filter(passes)
        .take(SANITIZED_TESTS)
        .chain(kept)
        .collect()
}
