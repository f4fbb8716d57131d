//! The candidates that wait for a run, cheapest first, and how a round's are split into builds.

use rustc_hash::FxHashSet;

use super::schema::Variants;
use super::screen::Breadth;
use super::slots;
use crate::job::revision::Revision;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::{PrioritizedStatement, Unnaturalness};
use crate::patch::cost::naturalness::{self, Ngrams};
use crate::patch::output::Location;

/// A round's candidates are split over this many builds, whatever the number of cores.
pub const SHARDS: usize = 2;

/// A variant of this many bytes takes about as long to compile as a short one takes to compile and run.
const BYTES_PER_CANDIDATE: usize = 120;

/// A build of its own counts as this many candidates, in a quota beside the round's.
const CANDIDATES_PER_BUILD: usize = 300;

/// Work for one lane.
pub enum Batch {
    Shared(Vec<(Candidate, Variants)>),
    Alone(Box<Candidate>),
}

impl Batch {
    fn candidates(&self) -> Vec<&Candidate> {
        match self {
            Self::Shared(members) => members.iter().map(|(candidate, _)| candidate).collect(),
            Self::Alone(candidate) => vec![candidate],
        }
    }

    pub fn least_cost(&self) -> f32 {
        self.candidates()
            .into_iter()
            .map(Candidate::cost)
            .fold(f32::INFINITY, f32::min)
    }
}

pub struct Queue<'r> {
    revision: &'r Revision<'r>,
    ngrams: Ngrams,
    /// Costliest first. Naturalness and fingerprints are slow to compute, so they wait until a round needs them.
    unscored: Vec<Candidate>,
    /// With their fingerprints.
    scored: Vec<(Candidate, u64)>,
    tried: FxHashSet<u64>,
    /// Statements at which a forced value mended the failing tests. Their candidates go first.
    prioritized: FxHashSet<usize>,
}

impl<'r> Queue<'r> {
    pub fn new(revision: &'r Revision<'r>) -> Self {
        let ngrams = Ngrams::of(&revision.program);
        Self {
            revision,
            ngrams,
            unscored: Vec::new(),
            scored: Vec::new(),
            tried: FxHashSet::default(),
            prioritized: FxHashSet::default(),
        }
    }

    pub fn add(&mut self, candidates: Vec<Candidate>) {
        let (hinted, others): (Vec<_>, Vec<_>) = candidates
            .into_iter()
            .partition(|candidate| candidate.is_hinted);
        hinted
            .into_iter()
            .for_each(|candidate| self.score(candidate));
        self.unscored.extend(others);
        let mut unscored = std::mem::take(&mut self.unscored);
        unscored.sort_by_cached_key(|candidate| {
            std::cmp::Reverse((self.position(candidate), candidate.focus))
        });
        self.unscored = unscored;
    }

    /// Takes effect when changes are next added.
    pub fn prioritize(&mut self, statement: usize) {
        self.prioritized.insert(statement);
    }

    fn position(&self, candidate: &Candidate) -> i32 {
        let statement = candidate
            .anchor
            .and_then(|anchor| self.revision.program.node(anchor).statement());
        let is_prioritized =
            statement.is_some_and(|statement| self.prioritized.contains(&statement.id));
        ((candidate.cost() + PrioritizedStatement.when(is_prioritized).cost()) * 256.0) as i32
    }

    pub fn has_tried(&self, fingerprint: u64) -> bool {
        self.tried.contains(&fingerprint)
    }

    /// Puts back the candidates of a batch that was not run, or whose shared build was no use.
    pub fn give_back(&mut self, batch: &Batch) {
        for candidate in batch.candidates() {
            self.tried
                .remove(&candidate.fingerprint(&self.revision.program));
        }
    }

    fn score(&mut self, mut candidate: Candidate) {
        let program = &self.revision.program;
        let place = Location::of(self.revision, candidate.focus);
        // To move or remove what an earlier change has inserted is to have inserted it wrongly.
        let undoes = candidate.displaces && self.revision.is_inserted(candidate.focus);
        if !candidate.is_void(program)
            && !undoes
            && self
                .revision
                .job
                .suspects
                .contains(&program.files[place.file].path, place.line)
        {
            candidate.features +=
                Unnaturalness.times(candidate.unnaturalness(program, &self.ngrams));
            let fingerprint = candidate.fingerprint(program);
            self.scored.push((candidate, fingerprint));
        }
    }

    /// About `quota` candidates that cost no more than `ceiling`, and every hinted one. A wide round takes tried ones again.
    /// Without `sharing`, far fewer are taken, and each gets a clean build.
    pub fn take(
        &mut self,
        quota: usize,
        ceiling: f32,
        breadth: Breadth,
        sharing: bool,
    ) -> Vec<Batch> {
        let (revision, program) = (self.revision, &self.revision.program);
        let reaches_all = |candidate: &Candidate| {
            candidate
                .anchor
                .and_then(|anchor| revision.suspicion_map.evidence(program.node(anchor)))
                .is_none_or(|line| line.is_run_by_all_failing)
        };
        let mut wanted = 2 * quota;
        let least_cost = |candidate: &Candidate| candidate.cost() - naturalness::greatest_effect();
        while wanted > 0
            && let Some(candidate) = self.unscored.pop_if(|candidate| {
                least_cost(candidate) - PrioritizedStatement.weight().abs() <= ceiling
            })
        {
            if least_cost(&candidate) > ceiling {
                continue;
            }
            wanted -= usize::from(reaches_all(&candidate));
            self.score(candidate);
        }
        let mut scored = std::mem::take(&mut self.scored);
        scored.sort_by_cached_key(|(candidate, fingerprint)| {
            (self.position(candidate), *fingerprint)
        });
        self.scored = scored;
        let mut shards: Vec<Vec<(Candidate, Variants)>> = vec![Vec::new(); SHARDS];
        let mut alone = Vec::new();
        let (mut room, builds) = (
            quota,
            quota.div_ceil(CANDIDATES_PER_BUILD * revision.build_weight())
                * if sharing { 1 } else { 4 },
        );
        let mut taken = FxHashSet::default();
        for (candidate, fingerprint) in &self.scored {
            let is_due = (room > 0 && candidate.cost() <= ceiling) || candidate.is_hinted;
            let is_wanted = is_due
                && (breadth == Breadth::Wide
                    || (!self.tried.contains(fingerprint) && reaches_all(candidate)));
            if !is_wanted || taken.contains(fingerprint) {
                continue;
            }
            match slots::variants(program, candidate).filter(|_| sharing) {
                Some(variants) if !variants.iter().all(|(_, text)| slots::is_balanced(text)) => {
                    continue;
                }
                Some(variants) => {
                    room = room.saturating_sub(
                        1 + variants.iter().map(|(_, text)| text.len()).sum::<usize>()
                            / BYTES_PER_CANDIDATE,
                    );
                    shards[taken.len() % SHARDS].push((candidate.clone(), variants));
                }
                None if alone.len() < builds => alone.push(Batch::Alone(candidate.clone().into())),
                None => continue,
            }
            taken.insert(*fingerprint);
        }
        // A few candidates are not worth a second build.
        if taken.len() < quota.min(CANDIDATES_PER_BUILD) / 2 {
            shards = vec![shards.concat()];
        }
        self.tried.extend(taken);
        shards
            .into_iter()
            .filter(|shard| !shard.is_empty())
            .map(Batch::Shared)
            .chain(alone)
            .collect()
    }
}
