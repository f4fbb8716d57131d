//! Chooses which survivors of the screen to confirm, and keeps the few best repairs that differ.

use std::collections::VecDeque;

use minthint_report::{Failure, Stage};

use super::candidate_build::CandidateBuild;
use super::queue::SHARDS;
use super::screen::find_counterexample;
use super::state::{PatchSearch, Screened};
use crate::context::failing_test::FailingTest;
use crate::patch::output::{Location, Repair, Step};
use crate::patch::validate::{CleanBuild, Goal, Verdict, confirm};

/// Alternatives are confirmed while they cost no more than this above the best.
const ALTERNATIVE_MARGIN: f32 = 2.0;
const PATCHES: usize = 3;
const PATCHES_PER_LINE: usize = 2;
const CONFIRMATIONS_PER_ROUND: usize = 8;

impl PatchSearch<'_> {
    /// Confirms the best of `promising`, which is in order of cost. The rest are kept as merely helpful.
    pub(super) fn validate_best(
        &mut self,
        mut promising: VecDeque<Screened>,
    ) -> Result<(), Failure> {
        let revision = self.revision;
        let mut confirmations = 0;
        while !promising.is_empty()
            && confirmations < CONFIRMATIONS_PER_ROUND
            && !revision.subject.stages.is_late()
        {
            let group = self.next_group(&mut promising)?;
            confirmations += group.len();
            let builds =
                revision
                    .subject
                    .lanes
                    .map(&group, |lane, screened| match &screened.build {
                        CandidateBuild::Clean(clean) => Ok(Some(clean.clone())),
                        _ => CleanBuild::of(lane, revision, &screened.candidate),
                    })?;
            for (screened, clean) in group.into_iter().zip(builds) {
                let Some(clean) = clean.filter(|_| self.would_add(&screened)) else {
                    continue;
                };
                let mends_every_cause = revision.failing.iter().all(|each| {
                    screened.fitness.causes >> revision.subject.spectrum.cause(each.test) & 1 == 1
                });
                let goal = if mends_every_cause || !revision.has_several_causes() {
                    Goal::Complete
                } else {
                    Goal::NoWorse
                };
                match confirm(revision, &clean.built, goal, &self.counterexamples)? {
                    Verdict::Holds(failing) => {
                        let repair = self.repair(&screened, clean, failing);
                        // Another change may mend what it leaves.
                        self.helpful
                            .extend((!repair.is_complete()).then_some(screened));
                        self.add_repair(repair);
                    }
                    Verdict::BrokenBy(test) => self.refute(screened, test),
                    Verdict::Unfinished => {}
                }
            }
        }
        self.helpful.extend(promising);
        Ok(())
    }

    /// As many candidates as are built side by side, none of which would make another needless.
    fn next_group(&mut self, promising: &mut VecDeque<Screened>) -> Result<Vec<Screened>, Failure> {
        let mut group: Vec<Screened> = Vec::new();
        let is_needless = |group: &[Screened], screened: &Screened| {
            let repeats = |other: &Screened| {
                other.candidate.focus.overlaps(screened.candidate.focus)
                    && other.fitness.behaviour == screened.fitness.behaviour
            };
            group
                .iter()
                .any(|other| repeats(other) || screened.cost() > other.cost() + ALTERNATIVE_MARGIN)
        };
        while group.len() < SHARDS
            && let Some(screened) =
                promising.pop_front_if(|screened| !is_needless(&group, screened))
        {
            if !self.would_add(&screened) {
                self.helpful.push(screened);
                continue;
            }
            self.revision.subject.enter(Stage::Confirm);
            match find_counterexample(
                self.revision,
                &screened.candidate,
                &screened.build,
                &self.counterexamples,
            )? {
                Some(test) => self.refute(screened, test),
                None => group.push(screened),
            }
        }
        Ok(group)
    }

    fn refute(&mut self, mut screened: Screened, test: usize) {
        if !self.counterexamples.contains(&test) {
            self.counterexamples.push(test);
        }
        screened.fitness.broken = Some(test);
        self.helpful.push(screened);
    }

    /// Whether the candidate would be worth showing beside the complete patches that there are.
    fn would_add(&self, screened: &Screened) -> bool {
        let Some(best) = self.best() else {
            let causes = screened.fitness.causes;
            let is_as_good = |repair: &Repair| {
                repair.causes & causes == causes
                    && repair.cost() <= screened.cost() + self.base_cost()
            };
            return causes == 0 || !self.repairs.iter().any(is_as_good);
        };
        let (cost, place) = (
            screened.cost() + self.base_cost(),
            Location::of(self.revision, screened.candidate.focus),
        );
        let better: Vec<&Repair> = self
            .repairs
            .iter()
            .filter(|repair| repair.cost() <= cost)
            .collect();
        let rivals: Vec<_> = better
            .iter()
            .filter(|repair| {
                repair
                    .steps
                    .iter()
                    .any(|step| step.location.shares_a_line_with(&place))
            })
            .collect();
        let is_equivalent = rivals
            .iter()
            .any(|rival| rival.behaviour == screened.fitness.behaviour);
        cost <= best.cost() + ALTERNATIVE_MARGIN
            && better.len() < PATCHES
            && rivals.len() < PATCHES_PER_LINE
            && !is_equivalent
    }

    pub(super) fn repair(
        &self,
        screened: &Screened,
        clean: CleanBuild,
        failing: Vec<FailingTest>,
    ) -> Repair {
        let earlier = self.base.map_or(&[][..], |base| &base.steps);
        let changed = clean.changed;
        let mut rules = self.base.map_or(Vec::new(), |base| base.rules.clone());
        for rule in screened.candidate.rules() {
            if !rules.contains(&rule) {
                rules.push(rule);
            }
        }
        let mut features = screened.features();
        if let Some(base) = self.base {
            features += &base.features;
        }
        Repair {
            steps: Step::joined(
                earlier,
                Step::all_of(self.revision, &screened.candidate),
                self.revision.subject.workspace,
                &changed,
            ),
            changed,
            rules,
            features,
            failing,
            causes: screened.fitness.causes | self.base.map_or(0, |base| base.causes),
            behaviour: screened.fitness.behaviour,
        }
    }

    pub(super) fn add_repair(&mut self, repair: Repair) {
        self.repairs.push(repair);
        self.repairs.sort_by(|one, other| {
            one.failing
                .len()
                .cmp(&other.failing.len())
                .then(one.cost().total_cmp(&other.cost()))
        });
        let ceiling = self.best().map(|best| best.cost() + ALTERNATIVE_MARGIN);
        let mut kept: Vec<Repair> = Vec::new();
        for repair in std::mem::take(&mut self.repairs) {
            let is_outclassed =
                ceiling.is_some_and(|ceiling| !repair.is_complete() || repair.cost() > ceiling);
            if kept.len() < PATCHES
                && !is_outclassed
                && kept.iter().all(|better| !better.is_equivalent_to(&repair))
            {
                kept.push(repair);
            }
        }
        self.repairs = kept;
    }
}
