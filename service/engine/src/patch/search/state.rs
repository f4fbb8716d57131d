//! What the search for a patch of one revision has yet to try, and what it has found.

use super::candidate_build::CandidateBuild;
use super::queue::Queue;
use super::screen::Fitness;
use crate::context::revision::Revision;
use crate::hint::Suggestion;
use crate::patch::candidate::{Candidate, Side};
use crate::patch::cost::{Feature, Features};
use crate::patch::output::{Location, Repair};
use crate::patch::propose::{self, Facts, Symptoms, guided, layout};
use crate::transformer::Transformer;

pub struct PatchSearch<'r> {
    pub(super) revision: &'r Revision<'r>,
    pub(super) facts: Facts<'r>,
    /// The repair that made this revision.
    pub(super) base: Option<&'r Repair>,
    pub(super) queue: Queue<'r>,
    /// Tests that refuted a candidate that had passed the screen.
    pub(super) counterexamples: Vec<usize>,
    /// Complete ones, or else partial ones, best first.
    pub repairs: Vec<Repair>,
    /// Candidates that helped, and are not among the repairs.
    pub(super) helpful: Vec<Screened>,
}

/// A candidate that helped in the screen.
#[derive(Clone)]
pub(super) struct Screened {
    pub candidate: Candidate,
    pub fitness: Fitness,
    pub build: CandidateBuild,
    /// Whether versions of it under a condition have been queued.
    pub was_guarded: bool,
}

impl Screened {
    /// The candidate's features, and those that its runs showed.
    pub fn features(&self) -> Features {
        &self.candidate.features + Feature::Divergence.times(self.fitness.diverged)
    }

    pub fn cost(&self) -> f32 {
        self.features().cost()
    }
}

impl<'r> PatchSearch<'r> {
    pub fn new(revision: &'r Revision<'r>, base: Option<&'r Repair>) -> Self {
        let symptoms = Symptoms {
            suite: revision.subject.suite(),
            failing: &revision.failing,
            suggest_memory_fault: revision.suggests_memory_fault(),
        };
        let facts = Facts::new(&revision.program, &revision.suspicion_map, symptoms);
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
        queue.add(propose::all(&facts));
        Self {
            revision,
            facts,
            base,
            queue,
            counterexamples: Vec::new(),
            repairs: Vec::new(),
            helpful: Vec::new(),
        }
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
