//! One round of the search: builds the cheapest candidates, screens them, and has the survivors validated.

use minthint_report::{Failure, Stage};

use super::candidate_build::CandidateBuild;
use super::queue::{Batch, SHARDS};
use super::schema::{Schema, Variants};
use super::screen::{Breadth, Screen};
use super::state::{PatchSearch, Screened};
use crate::context::subject::Budget;
use crate::patch::candidate::Candidate;
use crate::patch::propose;

use crate::run::Lane;

/// Once there is a complete patch, only candidates that could still rank above it are tried.
const SEARCH_MARGIN: f32 = 0.3;

/// How many helpful candidates are tried again under a condition.
const GUARDED_CANDIDATES: usize = 6;

impl PatchSearch<'_> {
    /// Tries about `quota` candidates.
    pub fn round(&mut self, quota: usize, breadth: Breadth) -> Result<(), Failure> {
        let subject = self.revision.subject;
        if subject.stages.is_late() {
            return Ok(());
        }
        subject.enter(Stage::Patch);
        let ceiling = self.best().map_or(f32::MAX, |best| {
            best.cost() - self.base_cost() + SEARCH_MARGIN
        });
        let budget = Budget((quota * if breadth == Breadth::Wide { 8 } else { 5 } / SHARDS) as u64);
        let mut outcomes = Vec::new();
        // A fault of memory may vanish in a shared build, and then only clean builds can tell.
        for sharing in [true, false] {
            let batches = self.queue.take(quota, ceiling, breadth, sharing);
            let screened = subject.lanes.map(&batches, |lane, batch| {
                self.screen(lane, batch, breadth, budget)
            })?;
            let useless: Vec<&Batch> = batches
                .iter()
                .zip(&screened)
                .filter(|(_, helpful)| helpful.is_none())
                .map(|(batch, _)| batch)
                .collect();
            useless.iter().for_each(|batch| self.queue.give_back(batch));
            outcomes.extend(screened);
            if useless.is_empty() {
                break;
            }
        }
        let (mut promising, others): (Vec<Screened>, Vec<Screened>) = outcomes
            .into_iter()
            .flatten()
            .flatten()
            .partition(|screened| screened.fitness.is_promising());
        promising.sort_by(|one, other| one.cost().total_cmp(&other.cost()));
        self.helpful.extend(others);
        self.validate_best(promising.into())?;
        self.queue_guarded_versions();
        Ok(())
    }

    /// The candidates that helped. None if the batch's build does not show the failures.
    fn screen(
        &self,
        lane: &mut Lane,
        batch: &Batch,
        breadth: Breadth,
        budget: Budget,
    ) -> Result<Option<Vec<Screened>>, Failure> {
        let revision = self.revision;
        let (builds, shared): (Vec<(&Candidate, CandidateBuild)>, _) = match batch {
            _ if revision.subject.stages.is_late() => (Vec::new(), None),
            Batch::Alone(candidate) => {
                let build = CandidateBuild::alone(lane, revision, candidate)?
                    .map(|build| (&**candidate, build));
                (build.into_iter().collect(), None)
            }
            Batch::Shared(members) => {
                let variants: Vec<&Variants> =
                    members.iter().map(|(_, variants)| variants).collect();
                let Some(Schema { built, controls }) = Schema::build(lane, revision, &variants)?
                else {
                    return Ok(None);
                };
                let compiled =
                    members
                        .iter()
                        .zip(controls)
                        .filter_map(|((candidate, _), control)| {
                            let (built, control) = (built.clone(), control?);
                            Some((candidate, CandidateBuild::Shared { built, control }))
                        });
                (compiled.collect(), Some(built))
            }
        };
        let mut screen = Screen::new(lane, revision, breadth, budget, &self.counterexamples);
        if let Some(built) = shared
            && !screen.shows_failure(&built)?
        {
            return Ok(None);
        }
        let mut helpful = Vec::new();
        for (candidate, build) in builds {
            if screen.budget.is_spent() {
                break;
            }
            let fitness = screen.examine(candidate, &build)?;
            if fitness.mended > 0 || (breadth == Breadth::Wide && fitness.gain > 0.0) {
                helpful.push(Screened {
                    candidate: candidate.clone(),
                    fitness,
                    build,
                    was_guarded: false,
                });
            }
        }
        Ok(Some(helpful))
    }

    /// A statement that is right for the failing tests and wrong for others may only lack a condition.
    fn queue_guarded_versions(&mut self) {
        self.helpful.sort_by(|one, other| {
            other
                .fitness
                .mended
                .cmp(&one.fitness.mended)
                .then(one.cost().total_cmp(&other.cost()))
        });
        let ceiling = self.best().map_or(f32::MAX, |best| best.cost() - 1.0);
        let is_due = |screened: &&mut Screened| {
            screened.fitness.mended > 0
                && screened.candidate.guardable.is_some()
                && screened.candidate.cost() < ceiling
        };
        let mut guarded = Vec::new();
        for screened in self
            .helpful
            .iter_mut()
            .filter(is_due)
            .take(GUARDED_CANDIDATES)
            .filter(|screened| !screened.was_guarded)
        {
            screened.was_guarded = true;
            guarded.extend(propose::conditional(
                &screened.candidate,
                &self.revision.program,
                &self.facts.usage,
            ));
        }
        if !guarded.is_empty() {
            self.queue.add(guarded);
        }
    }
}
