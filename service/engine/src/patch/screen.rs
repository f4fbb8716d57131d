//! Tries candidates on a few tests, failing ones first, to find those that deserve the whole suite.

use minthint_report::Failure;
use rustc_hash::FxHashMap;

use super::change::Change;
use super::closeness;
use crate::build::Built;
use crate::context::revision::{FailingTest, Revision};
use crate::context::subject::{Budget, Trial};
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

#[derive(Clone, Copy, Debug, Default)]
pub struct Showing {
    pub mended: usize,
    pub mends_all: bool,
    /// How much nearer the failing tests came to passing, in tests.
    pub gain: f32,
    /// A passing test that fails with the change.
    pub broken: Option<usize>,
    /// The share of passing tests that take another path.
    pub drift: f32,
    /// Equal for candidates that took the same number of steps on every test.
    pub behaviour: u64,
}

/// A build, and how to choose a candidate in it.
#[derive(Clone)]
pub struct Specimen {
    pub built: Built,
    /// None for a clean build of one candidate.
    pub control: Option<Vec<u8>>,
}

impl Specimen {
    pub fn run(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        test: usize,
        budget: &mut Budget,
    ) -> Result<Trial, Failure> {
        match &self.control {
            Some(control) => revision
                .subject
                .try_test(lane, &self.built, test, control, budget),
            None => revision.subject.run_ordinarily(lane, &self.built, test),
        }
    }

    /// The steps that the unchanged program takes in this build, if it passes the test there.
    pub fn original_steps(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        test: usize,
    ) -> Result<Option<u64>, Failure> {
        if self.control.is_none() {
            return Ok(Some(0));
        }
        let trial = revision
            .subject
            .try_test(lane, &self.built, test, &[], &mut Budget(0))?;
        Ok(trial.passed.then_some(trial.execution.steps))
    }
}

/// Screens the candidates of one build, one after another.
pub struct Screen<'s, 'a> {
    lane: &'s mut Lane,
    revision: &'s Revision<'a>,
    breadth: Breadth,
    pub budget: Budget,
    /// With how close the unchanged program comes on each.
    targets: Vec<(usize, f32)>,
    /// Passing tests that earlier candidates broke, latest first.
    killers: Vec<usize>,
    original_steps: FxHashMap<usize, Option<u64>>,
}

impl<'s, 'a> Screen<'s, 'a> {
    pub fn new(
        lane: &'s mut Lane,
        revision: &'s Revision<'a>,
        breadth: Breadth,
        budget: Budget,
        killers: &[usize],
    ) -> Self {
        let tests = &revision.subject.suite().tests;
        let target = |each: &FailingTest| {
            (
                each.test,
                closeness::of_failure(&tests[each.test], &each.output, each.ending),
            )
        };
        let targets = revision
            .failing
            .iter()
            .take(FAILING_TESTS)
            .filter(|each| is_quick(revision, each.test))
            .map(target)
            .collect();
        Self {
            lane,
            revision,
            breadth,
            budget,
            targets,
            killers: killers.to_vec(),
            original_steps: FxHashMap::default(),
        }
    }

    /// Drops the failing tests that pass in this build whatever is chosen. Returns whether any is left.
    pub fn shows_failure(&mut self, built: &Built) -> Result<bool, Failure> {
        for position in (0..self.targets.len()).rev() {
            if self
                .revision
                .subject
                .try_test(
                    self.lane,
                    built,
                    self.targets[position].0,
                    &[],
                    &mut self.budget,
                )?
                .passed
            {
                self.targets.remove(position);
            }
        }
        Ok(!self.targets.is_empty())
    }

    pub fn examine(&mut self, change: &Change, specimen: &Specimen) -> Result<Showing, Failure> {
        let revision = self.revision;
        let is_reached = |test: usize| {
            change
                .anchor
                .is_none_or(|anchor| revision.is_run_by(revision.program.node(anchor), test))
        };
        let mut showing = Showing {
            mends_all: true,
            ..Showing::default()
        };
        let mut tried = 0;
        for &(test, before) in &self.targets {
            if !showing.mends_all && (self.breadth == Breadth::Narrow || tried >= WIDE_TESTS) {
                break;
            }
            if !is_reached(test) {
                showing.mends_all = false;
                continue;
            }
            let Trial { passed, execution } =
                specimen.run(self.lane, revision, test, &mut self.budget)?;
            let expected = &revision.subject.suite().tests[test];
            let after = if passed {
                1.0
            } else {
                closeness::of_failure(expected, &execution.stdout, execution.ending)
            };
            // A change that mends one test may only have made another longer.
            let after = if execution.ending == Ending::StepLimit && showing.mended > 0 {
                after.max(before)
            } else {
                after
            };
            showing.mended += usize::from(passed);
            showing.mends_all &= passed;
            showing.gain += after - before;
            showing.note_steps(execution.steps);
            tried += 1;
            if showing.gain < -0.02 {
                break;
            }
        }
        if showing.mends_all || (self.breadth == Breadth::Wide && showing.gain > 0.0) {
            self.keep_passing(specimen, &is_reached, &mut showing)?;
        }
        Ok(showing)
    }

    fn keep_passing(
        &mut self,
        specimen: &Specimen,
        is_reached: &dyn Fn(usize) -> bool,
        showing: &mut Showing,
    ) -> Result<(), Failure> {
        let others = self.revision.passing.iter().copied().filter(|test| {
            is_reached(*test) && !self.killers.contains(test) && is_quick(self.revision, *test)
        });
        let tests: Vec<usize> = self
            .killers
            .iter()
            .copied()
            .filter(|test| is_reached(*test))
            .chain(others.take(PASSING_TESTS))
            .collect();
        let mut drifted = 0;
        for &test in &tests {
            let trial = specimen.run(self.lane, self.revision, test, &mut self.budget)?;
            let original = match self.original_steps.get(&test) {
                Some(known) => *known,
                None => specimen.original_steps(self.lane, self.revision, test)?,
            };
            self.original_steps.insert(test, original);
            let Some(original) = original else { continue };
            if !trial.passed {
                self.killers.retain(|known| *known != test);
                self.killers.insert(0, test);
                showing.broken = Some(test);
                return Ok(());
            }
            if trial.execution.steps != original {
                drifted += 1;
                showing.note_steps(trial.execution.steps ^ (test as u64) << 40);
            }
        }
        showing.drift = drifted as f32 / tests.len().max(1) as f32;
        Ok(())
    }
}

/// A test that is far slower than the quickest failing one would take the whole budget, so it waits for confirmation.
fn is_quick(revision: &Revision, test: usize) -> bool {
    let limits = &revision.subject.step_limits;
    revision
        .failing
        .first()
        .is_none_or(|quickest| limits.of(test) <= SLOWEST_MULTIPLE * limits.of(quickest.test))
}

impl Showing {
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
