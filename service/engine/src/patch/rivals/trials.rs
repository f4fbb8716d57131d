//! The further inputs, and what the upload and the reference answer to them.

use minthint_report::Failure;
use rustc_hash::FxHashSet;

use super::input::Input;
use super::mutation::Mutator;
use super::profile::{PROFILED, Profile};
use super::reply::Reply;
use crate::job::Job;
use crate::job::revision::Revision;
use crate::model::{Ending, TestId};

/// How many inputs are made. A reference makes each worth far more.
const INPUTS: usize = 40;
const INPUTS_WITH_REFERENCE: usize = 240;
const UNLIKELY_INPUTS: usize = 5;
/// How many given tests of each verdict they are made from.
const PARENTS: usize = 12;
/// Slower tests are not varied.
const MOST_BLOCKS: u64 = 2_000_000;
/// Runs that do not end are slow, so a series stops after this many.
pub(super) const ENDLESS_RUNS: usize = 3;

pub struct Trials {
    pub(super) profile: Profile,
    pub(super) all: Vec<Trial>,
}

pub(super) struct Trial {
    pub input: Input,
    /// The given test that it was made from.
    pub parent: TestId,
    pub is_typical: bool,
    /// Whether it only serves to tell patches apart, and says nothing of which is right.
    pub is_unlikely: bool,
    pub original: Reply,
    pub reference: Option<Reply>,
}

impl Trials {
    pub fn make(revision: &Revision) -> Result<Self, Failure> {
        let job = revision.job;
        let input = |test: TestId| {
            let is_quick = !job.judge.is_test_code()
                && (job.test(test).profile.blocks <= MOST_BLOCKS || job.test(test).hung());
            Some((test, is_quick.then(|| Input::of(&job.test(test)))??))
        };
        let failing: Vec<_> = revision
            .failing
            .iter()
            .filter_map(|each| input(each.test))
            .take(PROFILED)
            .collect();
        let passing: Vec<_> = revision
            .passing
            .iter()
            .filter_map(|test| input(*test))
            .take(PROFILED)
            .collect();
        let given = || failing.iter().chain(&passing).map(|(_, input)| input);
        let profile = Profile::of(&Vec::from_iter(given()));

        let wanted = if job.reference.is_some() {
            INPUTS_WITH_REFERENCE
        } else {
            INPUTS
        };
        let (mut mutator, mut seen) = (
            Mutator::new(&profile),
            FxHashSet::from_iter(given().cloned()),
        );
        let parents = (0..4 * wanted).filter_map(|turn| {
            let side = if turn % 2 == 0 { &failing } else { &passing };
            side.get(turn / 2 % side.len().clamp(1, PARENTS))
        });
        let varied = parents.map(|(parent, input)| (*parent, mutator.vary(input)));
        let mut inputs: Vec<(TestId, Input)> = varied
            .filter(|(_, input)| seen.insert(input.clone()))
            .take(wanted)
            .collect();
        let others = failing
            .iter()
            .chain(&passing)
            .take(2 * PARENTS)
            .filter(|_| job.reference.is_none());
        let unlikely =
            others.filter_map(|(parent, input)| Some((*parent, mutator.below_range(input)?)));
        let unlikely: Vec<(TestId, Input)> = unlikely
            .filter(|(_, input)| seen.insert(input.clone()))
            .take(UNLIKELY_INPUTS)
            .collect();
        inputs.extend_from_slice(&unlikely);

        let judge = job.reference.as_ref().unwrap_or(job.builder.original());
        let ended: Vec<_> = failing
            .iter()
            .take(PARENTS / 4)
            .chain(passing.iter().take(PARENTS / 4))
            .filter(|(test, _)| !job.test(*test).hung())
            .collect();
        let usual = job.lanes.map(&ended, |lane, (test, input)| {
            Ok(Reply::of(lane, job, judge, &[], input, *test)?.ending)
        })?;
        let stated = job
            .suite()
            .tests
            .iter()
            .map(|test| Ending::Exited(test.exit_code.unwrap_or(0)));
        let usual: FxHashSet<Ending> = stated.chain(usual).collect();

        let (mut all, mut endless) = (Vec::new(), 0);
        for chunk in inputs.chunks(INPUTS / 2) {
            let trials = job.lanes.map(chunk, |lane, (parent, input)| {
                let mut reply = |built| Reply::of(lane, job, built, &[], input, *parent);
                Ok(Trial {
                    reference: job.reference.as_ref().map(&mut reply).transpose()?,
                    original: reply(job.builder.original())?,
                    is_typical: profile.is_typical(input),
                    is_unlikely: unlikely.iter().any(|(_, other)| other == input),
                    input: input.clone(),
                    parent: *parent,
                })
            })?;
            endless += trials
                .iter()
                .filter(|trial| trial.original.ending == Ending::TimedOut)
                .count();
            all.extend(
                trials
                    .into_iter()
                    .filter(|trial| trial.may_be_valid(&usual, job)),
            );
            if endless > 2 * ENDLESS_RUNS {
                break;
            }
        }
        all.sort_by_cached_key(|trial| (trial.is_unlikely, !trial.is_typical, trial.input.size()));
        Ok(Self { profile, all })
    }
}

impl Trial {
    /// An exit code that the given inputs do not lead to shows that the program has turned this one down.
    fn may_be_valid(&self, usual: &FxHashSet<Ending>, job: &Job) -> bool {
        let is_usual = |reply: &Reply| reply.has_exited() && usual.contains(&reply.ending);
        let has_crashed = job
            .test(self.parent)
            .failure()
            .is_some_and(|run| !matches!(run.ending, Ending::Exited(_)));
        match &self.reference {
            Some(reference) => is_usual(reference),
            None => is_usual(&self.original) || (has_crashed && self.is_typical),
        }
    }
}
