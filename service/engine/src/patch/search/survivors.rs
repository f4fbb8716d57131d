//! Compares the candidates that passed the screen, on the rest of the suite and on further inputs.

use minthint_report::{Failure, Stage};

use super::screen::find_counterexample;
use super::state::{PatchSearch, Screened};
use crate::model::TestId;
use crate::patch::assess::objections;
use crate::patch::cost::{Feature, Features};
use crate::patch::output::Repair;
use crate::patch::rivals::{Conduct, Trials};

/// Survivors are compared while they cost no more than this above the best.
pub const RIVAL_MARGIN: f32 = 3.0;
/// How many are compared in a round, without a reference and with one, and how many at once.
const COMPARED: usize = 10;
const COMPARED_WITH_REFERENCE: usize = 120;
const AT_ONCE: usize = 4;

impl<'r> PatchSearch<'r> {
    pub(super) fn add_survivors(&mut self, promising: Vec<Screened>) {
        for screened in promising {
            let is_known = |known: &Screened| known.candidate.edits == screened.candidate.edits;
            match objections::to(&screened.candidate, &self.facts) {
                Some(why) => self.refused.push((screened.candidate, why)),
                None if self.survivors.iter().any(is_known) => {}
                None => self.survivors.push(screened),
            }
        }
    }

    pub(super) fn comparisons_per_round(&self) -> usize {
        match self.revision.job.reference.as_ref() {
            Some(_) => COMPARED_WITH_REFERENCE,
            None => COMPARED,
        }
    }

    pub(super) fn trials(&self) -> Result<&'r Trials, Failure> {
        if let Some(trials) = self.tools.trials.get() {
            return Ok(trials);
        }
        let trials = Trials::make(self.revision)?;
        Ok(self.tools.trials.get_or_init(|| trials))
    }

    /// Compares those that might lead, cheapest first. While none has been, it goes on when `left` is used up.
    pub(super) fn compare_survivors(&mut self, left: &mut usize) -> Result<(), Failure> {
        let (revision, job) = (self.revision, self.revision.job);
        while !job.stages.is_late() {
            self.survivors
                .sort_by(|one, other| one.cost().total_cmp(&other.cost()));
            let compared = self
                .survivors
                .iter()
                .filter(|each| each.conduct.is_some())
                .map(Screened::cost);
            let leader = compared
                .chain(self.best().map(|best| best.cost() - self.base_cost()))
                .reduce(f32::min);
            let room = match leader {
                None if job.reference.is_none() => AT_ONCE,
                _ => AT_ONCE.min(*left),
            };
            let cheapest = leader
                .or(self.survivors.first().map(Screened::cost))
                .unwrap_or_default();
            let is_due = |each: &mut Screened| {
                each.conduct.is_none() && each.cost() <= cheapest + RIVAL_MARGIN
            };
            let group: Vec<Screened> = self.survivors.extract_if(.., is_due).take(room).collect();
            if group.is_empty() {
                break;
            }
            *left = left.saturating_sub(group.len());
            job.enter(Stage::Confirm);
            let mut standing = Vec::new();
            for screened in group {
                match find_counterexample(
                    revision,
                    &screened.candidate,
                    &screened.build,
                    &self.counterexamples,
                )? {
                    Some(test) => self.refute(screened, test),
                    None => standing.push(screened),
                }
            }
            self.run_trials(standing)?;
        }
        Ok(())
    }

    fn run_trials(&mut self, group: Vec<Screened>) -> Result<(), Failure> {
        if group.is_empty() {
            return Ok(());
        }
        let (job, trials) = (self.revision.job, self.trials()?);
        let conducts = job.lanes.map(&group, |lane, screened| {
            let (built, control) = screened.build.parts();
            trials.run(lane, job, built, control)
        })?;
        for (mut screened, conduct) in group.into_iter().zip(conducts) {
            match conduct.refusal.clone() {
                Some(why) => self.refused.push((screened.candidate, why)),
                None => {
                    screened.conduct = Some(conduct);
                    self.survivors.push(screened);
                }
            }
        }
        Ok(())
    }

    pub(super) fn refute(&mut self, mut screened: Screened, test: TestId) {
        if !self.counterexamples.contains(&test) {
            self.counterexamples.push(test);
        }
        screened.fitness.broken = Some(test);
        self.helpful.push(screened);
    }

    /// Different edits that behave alike speak for each other. Each gets the bits that its likes add to it.
    pub(super) fn credit_agreement(&mut self) {
        let base_cost = self.base_cost();
        let survivors = self.survivors.iter().filter_map(|each| {
            let own_cost = each.features().without(Feature::Agreement).cost();
            Some((each.conduct.as_ref()?, own_cost))
        });
        let repairs = self.repairs.iter().filter(|each| each.is_complete());
        let compared: Vec<(&Conduct, f32)> = survivors
            .chain(repairs.map(|each| (&each.conduct, each.own_cost() - base_cost)))
            .collect();
        let gain = |own: &Conduct| {
            let alike = compared
                .iter()
                .filter(|(other, _)| own.is_like(other) == Some(true));
            let costs: Vec<f32> = alike.map(|(_, cost)| *cost).collect();
            let cheapest = costs.iter().copied().fold(f32::INFINITY, f32::min);
            let credit = costs
                .iter()
                .map(|cost| (cheapest - cost).exp2())
                .sum::<f32>()
                .log2();
            Feature::Agreement.times((credit - own.features.value_of(Feature::Agreement)).max(0.0))
        };
        let gains: Vec<Features> = compared.iter().map(|(own, _)| gain(own)).collect();
        let mut gains = gains.iter();
        let conducts = self
            .survivors
            .iter_mut()
            .filter_map(|each| each.conduct.as_mut());
        for (conduct, gain) in conducts.zip(&mut gains) {
            conduct.features += gain;
        }
        for (repair, gain) in self
            .repairs
            .iter_mut()
            .filter(|each| each.is_complete())
            .zip(gains)
        {
            repair.conduct.features += gain;
            repair.features += gain;
        }
        self.survivors
            .sort_by(|one, other| one.cost().total_cmp(&other.cost()));
        self.repairs.sort_by(Repair::best_first);
    }
}
