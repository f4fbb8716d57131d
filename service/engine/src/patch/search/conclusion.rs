//! What a search that has ended reports: its patches with their confidence, its questions, and its leads.

use minthint_report::{Failure, Patch, Question};

use super::state::PatchSearch;
use super::survivors::RIVAL_MARGIN;
use crate::localize::Basis;
use crate::model::TestId;

use crate::build::is_of_style;
use crate::failure::defect::{Defect, DefectKind};
use crate::patch::cost::Feature;
use crate::patch::output::{Advice, Lead, Location, Repair, Support};

const REFUSED_LEADS: usize = 2;
const WARNING_LEADS: usize = 2;

impl PatchSearch<'_> {
    pub fn patches(&self) -> Vec<Patch> {
        let patch = |(rank, repair): (u32, &Repair)| {
            repair.patch(rank, self.revision.job, &self.support(repair))
        };
        let mut patches: Vec<Patch> = (1..).zip(&self.repairs).map(patch).collect();
        for index in 1..patches.len() {
            patches[index].confidence =
                patches[index].confidence.min(patches[index - 1].confidence);
        }
        patches
    }

    pub fn questions(&self) -> Result<Vec<Question>, Failure> {
        let complete = self.repairs.iter().filter(|repair| repair.is_complete());
        let patches: Vec<_> = complete
            .map(|repair| (&repair.built, &repair.conduct))
            .collect();
        match self.tools.trials.get() {
            Some(trials) => trials.questions(self.revision.job, &patches),
            None => Ok(Vec::new()),
        }
    }

    fn support(&self, repair: &Repair) -> Support {
        let (revision, job) = (self.revision, self.revision.job);
        let own_place = repair.steps[0].location;
        // Without further inputs, edits of one line may be the same fix, and those of other lines are not.
        let survivors = self
            .survivors
            .iter()
            .filter(|each| self.may_be_complete(each))
            .map(|each| {
                let place = Location::of(revision, each.candidate.focus);
                let on_trials = each
                    .conduct
                    .as_ref()
                    .and_then(|conduct| conduct.is_like(&repair.conduct));
                (
                    each.features().without(Feature::Agreement).cost(),
                    place,
                    on_trials,
                )
            });
        let repairs = self
            .repairs
            .iter()
            .filter(|other| other.is_complete())
            .map(|other| {
                let on_trials = other
                    .conduct
                    .is_like(&repair.conduct)
                    .or(std::ptr::eq(other, repair).then_some(true));
                (other.own_cost(), other.steps[0].location, on_trials)
            });
        let all: Vec<(f32, Location, f32)> = survivors
            .chain(repairs)
            .map(|(cost, place, is_alike)| {
                (
                    cost,
                    place,
                    is_alike.map_or(
                        0.5 * f32::from(place.shares_a_line_with(&own_place)),
                        f32::from,
                    ),
                )
            })
            .collect();
        let weight = |cost: f32| (repair.cost() - cost).exp2();
        let total: f32 = all.iter().map(|(cost, ..)| weight(*cost)).sum();
        let rivals = all.iter().filter(|(cost, _, likeness)| {
            *likeness == 0.0 && *cost <= repair.cost() + RIVAL_MARGIN / 2.0
        });
        let rival = rivals.min_by(|one, other| one.0.total_cmp(&other.0));

        let file = &revision.program.files[own_place.file].path;
        let is_reached = |test: &&TestId| {
            repair
                .anchor
                .is_none_or(|anchor| revision.is_run_by(revision.program.node(anchor), **test))
        };
        let lines = &job.ranking().lines;
        let of_cases = lines
            .iter()
            .filter(|each| each.file == *file)
            .min_by_key(|each| each.line.abs_diff(own_place.line));
        Support {
            failing: job.failed(),
            passing: match of_cases {
                Some(line) if job.ranking().basis == Basis::Cases => line.passing,
                _ => revision.passing.iter().filter(is_reached).count(),
            },
            is_self_judged: job.judge.is_test_code(),
            share: all
                .iter()
                .map(|(cost, _, likeness)| weight(*cost) * likeness)
                .sum::<f32>()
                / total.max(f32::MIN_POSITIVE),
            rival: rival.map(|(_, place, _)| {
                format!("{}:{}", revision.program.files[place.file].path, place.line)
            }),
            confirmations: repair.conduct.confirmations,
        }
    }

    /// What the sanitizers' reports ask for, unless a report may be only a result of the failure.
    pub fn reported_leads(&self) -> Vec<Lead> {
        self.leads_of_defects(true)
    }

    /// A failed check often leaves its test before the clean-up, so a leak says little unless the test failed by it.
    fn leads_of_defects(&self, are_causes: bool) -> Vec<Lead> {
        let tests = self.diagnosed.iter().flatten().copied();
        let may_be_cause = |test: TestId, defect: &Defect| {
            defect.kind != DefectKind::Leak || self.revision.job.complains_of_memory(test)
        };
        tests
            .zip(&self.facts.clues.defects)
            .filter(|(test, defect)| may_be_cause(*test, defect) == are_causes)
            .flat_map(|(test, defect)| {
                Lead::all_of_defect(self.revision, &self.facts, test, defect)
            })
            .collect()
    }

    /// The places at which a forced guard mends a failing test.
    pub fn gap_leads(&self) -> Vec<Lead> {
        self.gaps.clone()
    }

    /// The places of the changes that were refused, and of the other leaks.
    pub fn other_leads(&self) -> Vec<Lead> {
        let (revision, program) = (self.revision, &self.revision.program);
        let mut refused: Vec<_> = self.refused.iter().collect();
        refused.sort_by(|one, other| one.0.cost().total_cmp(&other.0.cost()));
        let refused = refused
            .into_iter()
            .take(REFUSED_LEADS)
            .map(|(candidate, why)| Lead {
                location: Location::of(revision, candidate.focus),
                advice: Advice::place_of(candidate, program),
                evidence: format!(
                    "A change here mends the failing tests, and was refused: it {why}."
                ),
            });
        refused.chain(self.leads_of_defects(false)).collect()
    }

    pub fn warned_leads(&self) -> Vec<Lead> {
        let warnings = self
            .facts
            .clues
            .warnings
            .iter()
            .filter(|warning| !is_of_style(warning));
        warnings
            .filter_map(|warning| Lead::of_warning(self.revision, &self.facts, warning))
            .take(WARNING_LEADS)
            .collect()
    }
}
