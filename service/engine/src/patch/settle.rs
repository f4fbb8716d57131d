//! Chooses which survivors of the screen to confirm, and keeps the few best repairs that differ.

use std::collections::VecDeque;

use minthint_report::{Failure, Stage};

use super::confirm::{self, Goal, Verdict};
use super::hunt::{Hunt, Lead};
use super::queue::SHARDS;
use super::repair::{Location, Repair, Step};
use crate::build::Built;
use crate::context::revision::FailingTest;

/// Alternatives are confirmed while they cost no more than this above the best.
const ALTERNATIVE_MARGIN: f32 = 2.0;
const PATCHES: usize = 3;
const PATCHES_PER_LINE: usize = 2;
const CONFIRMATIONS_PER_ROUND: usize = 8;

impl Hunt<'_> {
    /// Confirms the best of `promising`, which is in order of cost. The rest become leads.
    pub(super) fn settle(&mut self, mut promising: VecDeque<Lead>) -> Result<(), Failure> {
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
                    .map(&group, |lane, lead| match lead.specimen.control {
                        Some(_) => confirm::build_cleanly(lane, revision, &lead.change),
                        None => Ok(Some(lead.specimen.built.clone())),
                    })?;
            for (lead, built) in group.into_iter().zip(builds) {
                let Some(built) = built.filter(|_| self.would_add(&lead)) else {
                    continue;
                };
                match confirm::confirm(revision, &built, Goal::Complete, &self.killers)? {
                    Verdict::Holds(failing) => self.add_repair(self.repair(&lead, built, failing)),
                    Verdict::BrokenBy(test) => self.refute(lead, test),
                    Verdict::Unfinished => {}
                }
            }
        }
        self.leads.extend(promising);
        Ok(())
    }

    /// As many leads as are built side by side, none of which would make another needless.
    fn next_group(&mut self, promising: &mut VecDeque<Lead>) -> Result<Vec<Lead>, Failure> {
        let mut group: Vec<Lead> = Vec::new();
        let is_needless = |group: &[Lead], lead: &Lead| {
            let repeats = |other: &Lead| {
                other.change.focus.overlaps(lead.change.focus)
                    && other.showing.behaviour == lead.showing.behaviour
            };
            group
                .iter()
                .any(|other| repeats(other) || lead.cost() > other.cost() + ALTERNATIVE_MARGIN)
        };
        while group.len() < SHARDS
            && let Some(lead) = promising.pop_front_if(|lead| !is_needless(&group, lead))
        {
            if !self.would_add(&lead) {
                self.leads.push(lead);
                continue;
            }
            self.revision.subject.enter(Stage::Confirm);
            match confirm::rehearse(self.revision, &lead.change, &lead.specimen, &self.killers)? {
                Some(test) => self.refute(lead, test),
                None => group.push(lead),
            }
        }
        Ok(group)
    }

    fn refute(&mut self, mut lead: Lead, test: usize) {
        if !self.killers.contains(&test) {
            self.killers.push(test);
        }
        lead.showing.broken = Some(test);
        self.leads.push(lead);
    }

    /// Whether the lead would be worth showing beside the complete patches that there are.
    fn would_add(&self, lead: &Lead) -> bool {
        let Some(best) = self.best() else { return true };
        let (cost, place) = (
            lead.cost() + self.base_cost(),
            Location::of(self.revision, lead.change.focus),
        );
        let better: Vec<&Repair> = self
            .repairs
            .iter()
            .filter(|repair| repair.cost <= cost)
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
            .any(|rival| rival.behaviour == lead.showing.behaviour);
        cost <= best.cost + ALTERNATIVE_MARGIN
            && better.len() < PATCHES
            && rivals.len() < PATCHES_PER_LINE
            && !is_equivalent
    }

    pub(super) fn repair(&self, lead: &Lead, built: Built, failing: Vec<FailingTest>) -> Repair {
        let earlier = self.base.map_or(&[][..], |base| &base.steps);
        let changed = confirm::patched_files(self.revision, &lead.change);
        Repair {
            steps: Step::joined(
                earlier,
                Step::all_of(self.revision, &lead.change),
                self.revision.subject.workspace,
                &changed,
            ),
            changed,
            cost: lead.cost() + self.base_cost(),
            failing,
            built,
            behaviour: lead.showing.behaviour,
        }
    }

    pub(super) fn add_repair(&mut self, repair: Repair) {
        self.repairs.push(repair);
        self.repairs.sort_by(|one, other| {
            one.failing
                .len()
                .cmp(&other.failing.len())
                .then(one.cost.total_cmp(&other.cost))
        });
        let dearest = self.best().map(|best| best.cost + ALTERNATIVE_MARGIN);
        let mut kept: Vec<Repair> = Vec::new();
        for repair in std::mem::take(&mut self.repairs) {
            let is_outclassed =
                dearest.is_some_and(|dearest| !repair.is_complete() || repair.cost > dearest);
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
