//! Chooses which survivors of the screen to validate, and keeps the few best repairs that differ.

use std::time::Instant;

use minthint_report::{Failure, Stage};

use super::candidate_build::{CandidateBuild, change_of};
use super::state::{PatchSearch, Screened};
use crate::model::{Change, TestId};
use crate::patch::assess::{Accepted, Assessment, Goal, Prior, Refusal, assess};
use crate::patch::output::{Location, Repair, Step};

/// Alternatives are reported while they cost no more than this above the best.
const ALTERNATIVE_MARGIN: f32 = 2.0;
/// The most patches that a result reports.
const PATCHES: usize = 3;
const PATCHES_PER_LINE: usize = 2;
const VALIDATIONS_PER_ROUND: usize = 8;

impl PatchSearch<'_> {
    /// Validates survivors, best first, for as long as one could take the lead.
    pub(super) fn validate_best(&mut self) -> Result<(), Failure> {
        self.validate_while(VALIDATIONS_PER_ROUND, Self::would_lead)
    }

    /// Alternatives wait until the search has ended, since a later round may outclass them.
    pub fn validate_alternatives(&mut self) -> Result<(), Failure> {
        match self.best() {
            Some(_) => self.validate_while(self.revision.job.budgets.alternatives, Self::would_add),
            None => Ok(()),
        }
    }

    fn validate_while(
        &mut self,
        most: usize,
        is_wanted: fn(&Self, &Screened) -> bool,
    ) -> Result<(), Failure> {
        let mut comparisons = self.comparisons_per_round();
        for _ in 0..most {
            self.compare_survivors(&mut comparisons)?;
            self.credit_agreement();
            let next = self
                .survivors
                .iter()
                .position(|each| each.conduct.is_some() && is_wanted(self, each));
            let admitted = match next {
                Some(next) if !self.revision.job.stages.is_late() => {
                    self.tools.rejections.admit(&mut self.survivors, next)
                }
                _ => None,
            };
            let Some(screened) = admitted else {
                break;
            };
            let goal = if self.may_be_complete(&screened) {
                Goal::Complete
            } else {
                Goal::NoWorse
            };
            if let Some(repair) = self.validate(&screened, goal)? {
                // Another change may mend what it leaves.
                self.helpful
                    .extend((!repair.is_complete()).then_some(screened));
                self.add_repair(repair);
            }
        }
        Ok(())
    }

    pub(super) fn may_be_complete(&self, screened: &Screened) -> bool {
        let revision = self.revision;
        let is_mended = |test: TestId| {
            screened.fitness.causes >> revision.job.test(test).profile.cause & 1 == 1
        };
        !revision.has_several_causes() || revision.failing.iter().all(|each| is_mended(each.test))
    }

    pub(super) fn validate(
        &mut self,
        screened: &Screened,
        goal: Goal,
    ) -> Result<Option<Repair>, Failure> {
        if self.tools.rejections.are_used_up() {
            return Ok(None);
        }
        let (revision, job) = (self.revision, self.revision.job);
        job.enter(Stage::Confirm);
        let (change, start) = (change_of(revision, &screened.candidate), Instant::now());
        let assessment = assess(job, &change, &self.prior(screened, goal))?;
        if !matches!(&assessment, Assessment::Accepted(accepted) if accepted.remaining.failing.is_empty())
        {
            self.tools
                .rejections
                .count_time(start.elapsed(), job.lanes.time_left());
        }
        match assessment {
            Assessment::Accepted(accepted) => {
                return Ok(Some(self.repair(screened, change, accepted)));
            }
            Assessment::Refused(Refusal::Fails(test, _)) if goal == Goal::Complete => {
                self.refute(screened.clone(), test)
            }
            Assessment::Refused(Refusal::Fails(..) | Refusal::DoesNotBuild(_))
            | Assessment::Unfinished => {}
            Assessment::Refused(refusal) => {
                self.helpful
                    .retain(|each| each.candidate.edits != screened.candidate.edits);
                self.refused.push((screened.candidate.clone(), refusal));
            }
        }
        self.tools.rejections.count_one();
        Ok(None)
    }

    fn prior(&self, screened: &Screened, goal: Goal) -> Prior<'_> {
        let revision = self.revision;
        // Coverage was measured on the upload, and an earlier step may have changed it.
        let anchor = screened
            .candidate
            .anchor
            .filter(|_| revision.changed.is_empty());
        let evidence = anchor.and_then(|anchor| {
            revision
                .suspicion_map
                .evidence(revision.program.node(anchor))
        });
        Prior {
            goal,
            built: match &screened.build {
                CandidateBuild::Clean(built) => Some(built.clone()),
                _ => None,
            },
            counterexamples: [
                &self.counterexamples[..],
                screened.fitness.broken.as_slice(),
            ]
            .concat(),
            passing: revision.passing.clone(),
            failing: revision.failing.iter().map(|each| each.test).collect(),
            reaching: evidence.map(|line| line.tests),
        }
    }

    fn would_lead(&self, screened: &Screened) -> bool {
        let (cost, causes) = (screened.cost() + self.base_cost(), screened.fitness.causes);
        let is_as_good =
            |repair: &Repair| repair.causes & causes == causes && repair.cost() <= cost;
        match self.best() {
            Some(best) => cost < best.cost() && self.may_be_complete(screened),
            None => causes == 0 || !self.repairs.iter().any(is_as_good),
        }
    }

    /// Whether the candidate would be worth showing beside the complete patches that there are.
    fn would_add(&self, screened: &Screened) -> bool {
        let (cost, place) = (
            screened.cost(),
            Location::of(self.revision, screened.candidate.focus),
        );
        let better: Vec<&Repair> = self
            .repairs
            .iter()
            .filter(|repair| repair.cost() <= cost)
            .collect();
        let is_beside = |repair: &&&Repair| {
            repair
                .steps
                .iter()
                .any(|step| step.location.shares_a_line_with(&place))
        };
        let beside: Vec<&&Repair> = better.iter().filter(is_beside).collect();
        self.best()
            .is_some_and(|best| cost <= best.cost() + ALTERNATIVE_MARGIN)
            && self.may_be_complete(screened)
            && better.len() < PATCHES
            && beside.len() < PATCHES_PER_LINE
            && !beside.iter().any(|repair| screened.behaves_like(repair))
    }

    fn repair(
        &self,
        screened: &Screened,
        changed: Change,
        Accepted {
            built,
            remaining,
            doubts,
        }: Accepted,
    ) -> Repair {
        let earlier = self.base.map_or(&[][..], |base| &base.steps);
        let mut rules = self.base.map_or(Vec::new(), |base| base.rules.clone());
        for rule in screened.candidate.rules() {
            if !rules.contains(&rule) {
                rules.push(rule);
            }
        }
        let mut features = screened.features();
        doubts.iter().for_each(|doubt| features += &doubt.features);
        if let Some(base) = self.base {
            // What was doubted of the base has been checked again.
            features = base
                .doubts
                .iter()
                .fold(features + &base.features, |sum, doubt| {
                    sum - &doubt.features
                });
        }
        let conduct = screened.conduct.clone().unwrap_or_default();
        let steps = Step::all_of(self.revision, &screened.candidate);
        Repair {
            steps: Step::joined(earlier, steps, &self.revision.job.workspace, &changed),
            changed,
            built,
            rules,
            features,
            failing: remaining.failing,
            excused: remaining.excused,
            causes: screened.fitness.causes | self.base.map_or(0, |base| base.causes),
            behaviour: screened.fitness.behaviour,
            doubts: [doubts, conduct.doubts.clone()].concat(),
            conduct,
            anchor: self
                .base
                .map_or(screened.candidate.anchor, |base| base.anchor),
        }
    }

    pub(super) fn add_repair(&mut self, repair: Repair) {
        self.repairs.push(repair);
        self.repairs.sort_by(Repair::best_first);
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
