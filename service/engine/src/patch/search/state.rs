//! What the search for a patch of one revision has yet to try, and what it has found.

use std::sync::OnceLock;

use minthint_report::Failure;

use super::candidate_build::CandidateBuild;
use super::clues;
use super::queue::Queue;
use super::rejections::Rejections;
use super::screen::Fitness;
use crate::hint::Suggestion;
use crate::job::Job;
use crate::job::revision::Revision;
use crate::model::TestId;
use crate::patch::assess::Refusal;
use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::{Feature, Features};
use crate::patch::output::{Lead, Location, Repair};
use crate::patch::propose::{self, Facts, Symptoms, guided, layout};
use crate::patch::rivals::{Conduct, Trials};
use crate::transformer::Transformer;

/// What the searches of all revisions share.
pub struct Tools {
    /// Made once a candidate passes.
    pub(super) trials: OnceLock<Trials>,
    pub(super) rejections: Rejections,
}

impl Tools {
    pub fn new(job: &Job) -> Self {
        Self {
            trials: OnceLock::new(),
            rejections: Rejections::allowing(job.budgets.rejections),
        }
    }
}

pub struct PatchSearch<'r> {
    pub(super) tools: &'r Tools,
    pub(super) revision: &'r Revision<'r>,
    pub(super) facts: Facts<'r>,
    /// The repair that made this revision.
    pub(super) base: Option<&'r Repair>,
    pub(super) queue: Queue<'r>,
    /// Tests that refuted a candidate that had passed the screen.
    pub(super) counterexamples: Vec<TestId>,
    /// Complete ones, or else partial ones, best first.
    pub repairs: Vec<Repair>,
    /// Candidates that helped, and are not among the repairs.
    pub(super) helpful: Vec<Screened>,
    /// Candidates that passed the screen, and are neither refuted nor among the repairs.
    pub(super) survivors: Vec<Screened>,
    /// Candidates that pass the tests and are no fix, each with why.
    pub(super) refused: Vec<(Candidate, Refusal)>,
    /// The tests that show the defects among the facts. None until the sanitizers have been asked.
    pub(super) diagnosed: Option<Vec<TestId>>,
    /// Places at which a forced guard mends a failing test.
    pub(super) gaps: Vec<Lead>,
}

/// A candidate that helped in the screen.
#[derive(Clone)]
pub(super) struct Screened {
    pub candidate: Candidate,
    pub fitness: Fitness,
    pub build: CandidateBuild,
    /// Whether versions of it under a condition have been queued.
    pub was_guarded: bool,
    /// Known once it has been compared with its rivals.
    pub conduct: Option<Conduct>,
}

impl Screened {
    /// The candidate's features, and those that its runs showed.
    pub fn features(&self) -> Features {
        let mut features =
            &self.candidate.features + Feature::Divergence.times(self.fitness.diverged);
        if let Some(conduct) = &self.conduct {
            features += &conduct.features;
            conduct
                .doubts
                .iter()
                .for_each(|doubt| features += &doubt.features);
        }
        features
    }

    pub fn cost(&self) -> f32 {
        self.features().cost()
    }

    /// By the further inputs, or else by the steps that the tests took.
    pub fn behaves_like(&self, repair: &Repair) -> bool {
        let on_trials = self
            .conduct
            .as_ref()
            .and_then(|conduct| conduct.is_same_as(&repair.conduct));
        on_trials.unwrap_or(self.fitness.behaviour == repair.behaviour)
    }
}

impl<'r> PatchSearch<'r> {
    pub fn new(
        revision: &'r Revision<'r>,
        tools: &'r Tools,
        base: Option<&'r Repair>,
    ) -> Result<Self, Failure> {
        let symptoms = Symptoms {
            suite: revision.job.suite(),
            parts: &revision.job.localization().parts.tests,
            failing: &revision.failing,
            suggest_memory_fault: revision.suggests_memory_fault(),
        };
        let mut facts = Facts::new(&revision.program, &revision.suspicion_map, symptoms);
        facts.clues = clues::of(revision, &facts);
        let mut queue = Queue::new(revision);
        // A change that helped may be nearly right, so its own statement is searched first.
        for &statement in &facts.statements {
            let place = Location::of(revision, layout::edge(statement, Side::Before));
            if base.is_some_and(|base| {
                base.steps
                    .iter()
                    .any(|step| step.location.shares_a_line_with(&place))
            }) {
                queue.prioritize(statement.id);
            }
        }
        let mut search = Self {
            revision,
            tools,
            facts,
            base,
            queue,
            counterexamples: Vec::new(),
            repairs: Vec::new(),
            helpful: Vec::new(),
            survivors: Vec::new(),
            refused: Vec::new(),
            diagnosed: None,
            gaps: Vec::new(),
        };
        if base.is_none() {
            let job = revision.job;
            let has_crashed = revision
                .failing
                .iter()
                .take(8)
                .any(|each| job.complains_of_memory(each.test));
            let files = clues::leading_files(&search.facts);
            let warn = || job.warnings_about(&files);
            let diagnose = || match has_crashed || symptoms.suggest_memory_fault {
                true => search.find_defects().map(drop),
                false => Ok(()),
            };
            let (warnings, diagnosed) = job.lanes.both(warn, diagnose);
            diagnosed?;
            search.facts.clues.warnings = warnings?;
        }
        search.queue.add(propose::all(&search.facts));
        Ok(search)
    }

    /// Asks the sanitizers about the failing tests, unless that has been done, and queues what their reports suggest.
    pub fn diagnose(&mut self) -> Result<(), Failure> {
        if self.diagnosed.is_none() && !self.revision.job.stages.is_late() && self.find_defects()? {
            self.queue.add(propose::all(&self.facts));
        }
        Ok(())
    }

    /// Returns whether there are any.
    fn find_defects(&mut self) -> Result<bool, Failure> {
        let Revision {
            failing, passing, ..
        } = self.revision;
        let (tests, defects) = self
            .revision
            .job
            .diagnose(failing, passing)?
            .into_iter()
            .unzip();
        (self.diagnosed, self.facts.clues.defects) = (Some(tests), defects);
        Ok(!self.facts.clues.defects.is_empty())
    }

    pub fn best(&self) -> Option<&Repair> {
        self.repairs.first().filter(|repair| repair.is_complete())
    }

    pub fn has_tried(&self, fingerprint: u64) -> bool {
        self.queue.has_tried(fingerprint)
    }

    pub(super) fn base_cost(&self) -> f32 {
        self.base.map_or(0.0, Repair::cost)
    }

    /// Queues what the hints and rows of each site suggest. Returns, for each hint, the fingerprints of its candidates.
    pub fn add_guided(&mut self, analyzed: &[(&Transformer, &[Suggestion])]) -> Vec<Vec<Vec<u64>>> {
        let mut all = Vec::new();
        let mut fingerprints = Vec::new();
        for &(transformer, suggestions) in analyzed {
            let mut of_site = Vec::new();
            for suggestion in suggestions {
                let candidates = guided::from_hint(&self.facts, transformer, suggestion);
                of_site.push(
                    candidates
                        .iter()
                        .map(|candidate| candidate.fingerprint(self.facts.program))
                        .collect(),
                );
                all.extend(candidates);
            }
            fingerprints.push(of_site);
            all.extend(guided::from_rows(&self.facts, transformer));
            if transformer.solved_share() >= 0.5
                && let Some(statement) = transformer.site.node.statement()
            {
                self.queue.prioritize(statement.id);
            }
        }
        self.queue.add(all);
        fingerprints
    }
}
