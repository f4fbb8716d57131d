//! One round of the search: builds the cheapest candidates, screens them, and has the survivors assessed.

use minthint_report::{Failure, Stage};

use super::candidate_build::CandidateBuild;
use super::queue::{Batch, SHARDS};
use super::schema::{Schema, Variants};
use super::screen::{Breadth, Screen};
use super::state::{PatchSearch, Screened};
use crate::job::Budget;
use crate::patch::candidate::Candidate;
use crate::patch::propose;

use crate::run::Lane;

/// Once there is a complete patch, only candidates that could rank above it or make it doubtful are tried.
const SEARCH_MARGIN: f32 = 1.2;
/// A build of its own has to be of a candidate that could rank above it.
const BUILD_MARGIN: f32 = 0.3;
/// However slow the tests are, a round tries this many.
const LEAST_QUOTA: usize = 24;

/// How many helpful candidates are tried again under a condition.
const GUARDED_CANDIDATES: usize = 6;

impl PatchSearch<'_> {
    /// Tries about `quota` candidates.
    pub fn round(&mut self, quota: usize, breadth: Breadth) -> Result<(), Failure> {
        let job = self.revision.job;
        if job.stages.is_late() || self.tools.rejections.are_used_up() {
            return Ok(());
        }
        job.enter(Stage::Patch);
        let unlikely = job.budgets.unlikely_cost;
        let ceiling = self.best().map_or(unlikely, |best| {
            unlikely.min((best.cost() + SEARCH_MARGIN).max(best.own_cost()) - self.base_cost())
        });
        let budget = Budget((quota * if breadth == Breadth::Wide { 8 } else { 5 } / SHARDS) as u64);
        // More would be compiled only to be left out.
        let cheapest = self
            .revision
            .failing
            .iter()
            .map(|each| job.usual_cost(each.test))
            .min();
        let affordable = 2 * SHARDS as u64 * budget.0 / cheapest.unwrap_or(1);
        let quota = quota.min((affordable as usize).max(LEAST_QUOTA));
        let mut outcomes = Vec::new();
        // A fault of memory may vanish in a shared build, and then only clean builds can tell.
        for sharing in [true, false] {
            let (batches, mut alone): (Vec<Batch>, Vec<Batch>) = self
                .queue
                .take(quota, ceiling, breadth, sharing)
                .into_iter()
                .partition(|batch| matches!(batch, Batch::Shared(_)));
            let screened = self.screen_all(&batches, breadth, budget)?;
            // Builds of their own are slow, and wait if a cheaper candidate has passed.
            let mut least = least_promising_cost(&screened).min(ceiling - SEARCH_MARGIN);
            while !alone.is_empty() {
                let (due, later): (Vec<Batch>, Vec<Batch>) = alone
                    .drain(..alone.len().min(SHARDS))
                    .partition(|batch| batch.least_cost() <= least + BUILD_MARGIN);
                later.iter().for_each(|batch| self.queue.give_back(batch));
                let more = self.screen_all(&due, breadth, budget)?;
                least = least.min(least_promising_cost(&more));
                outcomes.extend(more);
            }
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
        self.add_survivors(promising);
        self.validate_best()?;
        self.queue_guarded_versions();
        Ok(())
    }

    fn screen_all(
        &self,
        batches: &[Batch],
        breadth: Breadth,
        budget: Budget,
    ) -> Result<Vec<Option<Vec<Screened>>>, Failure> {
        self.revision.job.lanes.map(batches, |lane, batch| {
            self.screen(lane, batch, breadth, budget)
        })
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
        let mut screen = Screen::new(lane, revision, breadth, budget, &self.counterexamples);
        let builds: Vec<(usize, &Candidate, CandidateBuild)> = match batch {
            _ if revision.job.stages.is_late() => Vec::new(),
            Batch::Alone(candidate) => {
                let build = CandidateBuild::alone(screen.lane, revision, candidate)?;
                Vec::from_iter(build.map(|build| (0, &**candidate, build)))
            }
            Batch::Shared(members) => {
                let variants: Vec<&Variants> =
                    members.iter().map(|(_, variants)| variants).collect();
                let Some(Schema {
                    built,
                    controls,
                    sharing,
                }) = Schema::build(screen.lane, revision, &variants)?
                else {
                    return Ok(None);
                };
                if !screen.shows_failure(&built, sharing)? {
                    return Ok(None);
                }
                let compiled = members.iter().zip(controls).enumerate().filter_map(
                    |(index, ((candidate, _), control))| {
                        Some((
                            index,
                            candidate,
                            CandidateBuild::Shared {
                                built: built.clone(),
                                control: control?,
                            },
                        ))
                    },
                );
                compiled.collect()
            }
        };
        let mut helpful = Vec::new();
        for (index, candidate, build) in builds {
            if screen.budget.is_spent() {
                break;
            }
            let fitness = screen.examine(index, candidate, &build)?;
            if fitness.mended > 0 || (breadth == Breadth::Wide && fitness.gain > 0.0) {
                helpful.push(Screened {
                    candidate: candidate.clone(),
                    fitness,
                    build,
                    was_guarded: false,
                    conduct: None,
                });
            }
        }
        Ok(Some(helpful))
    }

    /// A statement that is right for the failing tests and wrong for others may only lack a condition.
    /// A change that mends some of them may be needed at its sibling places too.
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
            screened.fitness.mended > 0 && screened.candidate.cost() < ceiling
        };
        let mut guarded = Vec::new();
        for screened in self
            .helpful
            .iter_mut()
            .filter(is_due)
            .filter(|each| each.candidate.guardable.is_some() || each.fitness.broken.is_none())
            .take(GUARDED_CANDIDATES)
            .filter(|screened| !screened.was_guarded)
        {
            screened.was_guarded = true;
            guarded.extend(propose::at_sibling_places(
                &screened.candidate,
                &self.revision.program,
            ));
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

fn least_promising_cost(screened: &[Option<Vec<Screened>>]) -> f32 {
    let promising = screened
        .iter()
        .flatten()
        .flatten()
        .filter(|each| each.fitness.is_promising());
    promising.map(Screened::cost).fold(f32::INFINITY, f32::min)
}
