//! Tries candidates on a few tests, failing ones first, to find those that deserve the whole suite.

use minthint_report::Failure;
use rustc_hash::FxHashMap;

use super::candidate_build::CandidateBuild;
use super::closeness;
use super::sharing::Sharing;
use crate::build::Built;
use crate::job::Budget;
use crate::job::failing_test::FailingTest;
use crate::job::revision::Revision;
use crate::model::TestId;
use crate::patch::assess::growing_chunks;
use crate::patch::candidate::Candidate;
use crate::run::{Ending, Lane};

/// How many failing tests a candidate must mend, and how many passing ones it must keep, to pass the screen.
const FAILING_TESTS: usize = 6;
const PASSING_TESTS: usize = 32;

/// How many failing tests a wide screen runs on a candidate that cannot be complete.
const WIDE_TESTS: usize = 3;

const SLOWEST_MULTIPLE: u64 = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Breadth {
    /// Looks for complete patches: the first failure ends a candidate.
    Narrow,
    /// Also measures how much each candidate helps.
    Wide,
}

/// How a candidate did on the tests of the screen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fitness {
    pub mended: usize,
    /// Whether it mends all the failing tests of some cause.
    pub mends_all: bool,
    /// One bit for each such cause.
    pub causes: u32,
    /// How much nearer the failing tests came to passing, in tests.
    pub gain: f32,
    /// A passing test that fails with the change.
    pub broken: Option<TestId>,
    /// The share of passing tests that take another path.
    pub diverged: f32,
    /// Equal for candidates that took the same number of steps on every test.
    pub behaviour: u64,
}

/// Screens the candidates of one build, one after another.
pub struct Screen<'s, 'a> {
    pub lane: &'s mut Lane,
    revision: &'s Revision<'a>,
    breadth: Breadth,
    pub budget: Budget,
    /// With how close the unchanged program comes on each.
    targets: Vec<(TestId, f32)>,
    /// Passing tests that earlier candidates broke, latest first.
    counterexamples: Vec<TestId>,
    original_steps: FxHashMap<TestId, Option<u64>>,
    sharing: Sharing,
}

impl<'s, 'a> Screen<'s, 'a> {
    pub fn new(
        lane: &'s mut Lane,
        revision: &'s Revision<'a>,
        breadth: Breadth,
        budget: Budget,
        counterexamples: &[TestId],
    ) -> Self {
        let target = |each: &FailingTest| {
            (
                each.test,
                closeness::of_failure(&revision.job.test(each.test), &each.output, each.ending),
            )
        };
        let cause = |each: &FailingTest| revision.job.test(each.test).profile.cause;
        let by_cause = revision
            .failing
            .chunk_by(|one, other| cause(one) == cause(other));
        let targets = by_cause
            .flat_map(|tests| tests.iter().take(FAILING_TESTS))
            .filter(|each| is_quick(revision, each.test))
            .map(target)
            .collect();
        Self {
            lane,
            revision,
            breadth,
            budget,
            targets,
            counterexamples: counterexamples
                .iter()
                .copied()
                .filter(|test| revision.job.test(*test).is_screened())
                .collect(),
            original_steps: FxHashMap::default(),
            sharing: Sharing::default(),
        }
    }

    /// Drops the failing tests that pass in this build whatever is chosen. Returns whether any is left.
    pub fn shows_failure(&mut self, built: &Built, sharing: Sharing) -> Result<bool, Failure> {
        self.sharing = sharing;
        for position in (0..self.targets.len()).rev() {
            let test = self.targets[position].0;
            let run = |control: &[u8]| {
                self.revision
                    .job
                    .try_test(self.lane, built, test, control, &mut self.budget)
            };
            if self.sharing.run(None, test, &[], run)?.passed {
                self.targets.remove(position);
            }
        }
        Ok(!self.targets.is_empty())
    }

    /// `index` is the candidate's in its build.
    pub fn examine(
        &mut self,
        index: usize,
        candidate: &Candidate,
        build: &CandidateBuild,
    ) -> Result<Fitness, Failure> {
        let revision = self.revision;
        let is_reached = |test: TestId| {
            candidate
                .anchor
                .is_none_or(|anchor| revision.is_run_by(revision.program.node(anchor), test))
        };
        let mut fitness = Fitness::default();
        let cause = |(test, _): &(TestId, f32)| revision.job.test(*test).profile.cause;
        for targets in self
            .targets
            .clone()
            .chunk_by(|one, other| cause(one) == cause(other))
        {
            if self.mend(targets, (index, build), &is_reached, &mut fitness)? {
                fitness.causes |= 1 << cause(&targets[0]);
            }
        }
        fitness.mends_all = fitness.causes != 0 || self.targets.is_empty();
        if fitness.mends_all || (self.breadth == Breadth::Wide && fitness.gain > 0.0) {
            self.keep_passing(build, &is_reached, &mut fitness)?;
        }
        Ok(fitness)
    }

    /// Runs the failing tests of one cause. Returns whether all of them pass.
    fn mend(
        &mut self,
        targets: &[(TestId, f32)],
        (index, build): (usize, &CandidateBuild),
        is_reached: &dyn Fn(TestId) -> bool,
        fitness: &mut Fitness,
    ) -> Result<bool, Failure> {
        let revision = self.revision;
        let (mut mends_all, mut tried) = (true, 0);
        for &(test, before) in targets {
            if !mends_all && (self.breadth == Breadth::Narrow || tried >= WIDE_TESTS) {
                break;
            }
            if !is_reached(test) {
                mends_all = false;
                continue;
            }
            let result = match build {
                CandidateBuild::Shared { built, control } => {
                    let run = |control: &[u8]| {
                        revision
                            .job
                            .try_test(self.lane, built, test, control, &mut self.budget)
                    };
                    self.sharing.run(Some(index), test, control, run)?
                }
                _ => build
                    .run(self.lane, revision, test, &mut self.budget)?
                    .into(),
            };
            let (passed, execution) = (result.passed, &result.execution);
            let expected = &revision.job.test(test);
            let after = if passed {
                1.0
            } else {
                closeness::of_failure(expected, &execution.stdout, execution.ending)
            };
            // A change that mends one test may only have made another longer.
            let after = if execution.ending == Ending::StepLimit && fitness.mended > 0 {
                after.max(before)
            } else {
                after
            };
            fitness.mended += usize::from(passed);
            mends_all &= passed;
            fitness.gain += after - before;
            fitness.note_steps(execution.steps);
            tried += 1;
            if fitness.gain < -0.02 {
                break;
            }
        }
        Ok(mends_all)
    }

    fn keep_passing(
        &mut self,
        build: &CandidateBuild,
        is_reached: &dyn Fn(TestId) -> bool,
        fitness: &mut Fitness,
    ) -> Result<(), Failure> {
        let others = self.revision.passing.iter().copied().filter(|test| {
            is_reached(*test)
                && !self.counterexamples.contains(test)
                && is_quick(self.revision, *test)
        });
        let tests: Vec<TestId> = self
            .counterexamples
            .iter()
            .copied()
            .filter(|test| is_reached(*test))
            .chain(others.take(PASSING_TESTS))
            .collect();
        let mut diverged = 0;
        for &test in &tests {
            let result = build.run(self.lane, self.revision, test, &mut self.budget)?;
            let original = match self.original_steps.get(&test) {
                Some(known) => *known,
                None => build.original_steps(self.lane, self.revision, test)?,
            };
            self.original_steps.insert(test, original);
            let Some(original) = original else { continue };
            if !result.passed {
                self.counterexamples.retain(|known| *known != test);
                self.counterexamples.insert(0, test);
                fitness.broken = Some(test);
                return Ok(());
            }
            if result.execution.steps != original {
                diverged += 1;
                fitness.note_steps(
                    result.execution.steps ^ (self.revision.job.test(test).position as u64) << 40,
                );
            }
        }
        fitness.diverged = diverged as f32 / tests.len().max(1) as f32;
        Ok(())
    }
}

/// Finds a test that the screen missed, without the cost of a build.
pub fn find_counterexample(
    revision: &Revision,
    candidate: &Candidate,
    build: &CandidateBuild,
    counterexamples: &[TestId],
) -> Result<Option<TestId>, Failure> {
    let is_reached = |test: &TestId| {
        candidate
            .anchor
            .is_none_or(|anchor| revision.is_run_by(revision.program.node(anchor), *test))
    };
    let further = match revision.has_several_causes() {
        true => 0,
        false => revision.job.budgets.further_tests,
    };
    let failing = revision
        .failing
        .iter()
        .map(|each| each.test)
        .skip(FAILING_TESTS)
        .take(further / 4);
    let passing = revision
        .passing
        .iter()
        .copied()
        .filter(is_reached)
        .skip(PASSING_TESTS);
    let others = failing.chain(passing).take(further);
    let screened = counterexamples
        .iter()
        .copied()
        .filter(|test| revision.job.test(*test).is_screened());
    let tests: Vec<TestId> = screened.chain(others).collect();
    for chunk in growing_chunks(&tests) {
        let refutes = revision.job.lanes.map(chunk, |lane, &test| {
            let has_failed = !build.run(lane, revision, test, &mut Budget(0))?.passed;
            let was_failing = || revision.failing.iter().any(|each| each.test == test);
            Ok(has_failed
                && (was_failing() || build.original_steps(lane, revision, test)?.is_some()))
        })?;
        if let Some(position) = refutes.iter().position(|&each| each) {
            return Ok(Some(chunk[position]));
        }
    }
    Ok(None)
}

/// A test that is far slower than the quickest failing one would take the whole budget, so it waits for confirmation.
fn is_quick(revision: &Revision, test: TestId) -> bool {
    let job = revision.job;
    revision.failing.first().is_none_or(|quickest| {
        job.step_limit(test) <= SLOWEST_MULTIPLE * job.step_limit(quickest.test)
    })
}

impl Fitness {
    /// The order of the tests varies, so the steps are summed.
    fn note_steps(&mut self, steps: u64) {
        self.behaviour = self
            .behaviour
            .wrapping_add(steps.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29));
    }

    pub fn is_promising(&self) -> bool {
        self.mends_all && self.broken.is_none()
    }
}
