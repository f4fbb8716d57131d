//! The candidates that wait for a run, cheapest first, and how a round's are split into builds.

use rustc_hash::FxHashSet;

use super::change::Change;
use super::naturalness::{self, Phrases};
use super::schema::Variants;
use super::screen::Breadth;
use super::{Location, slots};
use crate::context::revision::Revision;

/// A round's candidates are split over this many builds, whatever the number of cores.
pub const SHARDS: usize = 2;

/// A variant of this many bytes takes about as long to compile as a short one takes to compile and run.
const BYTES_PER_CANDIDATE: usize = 120;

/// A build of its own counts as this many candidates, in a quota beside the round's.
const CANDIDATES_PER_BUILD: usize = 300;

/// How far ahead in the queue the candidates of a favoured statement move, in bits.
const HEAD_START: f32 = 2.0;

/// Work for one lane.
pub enum Batch {
    Shared(Vec<(Change, Variants)>),
    Alone(Box<Change>),
}

pub struct Queue<'r> {
    revision: &'r Revision<'r>,
    phrases: Phrases,
    /// Dearest first. Most are never needed, so they get their final cost and fingerprint only when they may be.
    raw: Vec<Change>,
    ripe: Vec<(Change, u64)>,
    tried: FxHashSet<u64>,
    /// Statements at which a forced value mended the failing tests. Their candidates go first.
    favoured: FxHashSet<usize>,
}

impl<'r> Queue<'r> {
    pub fn new(revision: &'r Revision<'r>) -> Self {
        let phrases = Phrases::of(&revision.program);
        Self {
            revision,
            phrases,
            raw: Vec::new(),
            ripe: Vec::new(),
            tried: FxHashSet::default(),
            favoured: FxHashSet::default(),
        }
    }

    pub fn add(&mut self, changes: Vec<Change>) {
        let (hinted, others): (Vec<_>, Vec<_>) =
            changes.into_iter().partition(|change| change.is_hinted);
        hinted.into_iter().for_each(|change| self.ripen(change));
        self.raw.extend(others);
        let mut raw = std::mem::take(&mut self.raw);
        raw.sort_by_cached_key(|change| std::cmp::Reverse((self.turn(change), change.focus)));
        self.raw = raw;
    }

    /// Takes effect when changes are next added.
    pub fn favour(&mut self, statement: usize) {
        self.favoured.insert(statement);
    }

    fn turn(&self, change: &Change) -> i32 {
        let statement = change
            .anchor
            .and_then(|anchor| self.revision.program.node(anchor).statement());
        let is_favoured = statement.is_some_and(|statement| self.favoured.contains(&statement.id));
        ((change.cost - HEAD_START * f32::from(is_favoured)) * 256.0) as i32
    }

    pub fn has_tried(&self, fingerprint: u64) -> bool {
        self.tried.contains(&fingerprint)
    }

    /// Puts back the candidates of a shared build that was no use.
    pub fn give_back(&mut self, batch: &Batch) {
        if let Batch::Shared(members) = batch {
            for (change, _) in members {
                self.tried
                    .remove(&change.fingerprint(&self.revision.program));
            }
        }
    }

    fn ripen(&mut self, mut change: Change) {
        let program = &self.revision.program;
        let place = Location::of(self.revision, change.focus);
        if !change.is_void(program)
            && self
                .revision
                .subject
                .spectrum
                .is_suspect(&program.files[place.file].path, place.line)
        {
            change.cost += self.phrases.surcharge(program, &change);
            let fingerprint = change.fingerprint(program);
            self.ripe.push((change, fingerprint));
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
        let reaches_all = |change: &Change| {
            change
                .anchor
                .and_then(|anchor| revision.place(program.node(anchor)))
                .is_none_or(|place| place.failing == revision.failing.len())
        };
        let mut wanted = 2 * quota;
        while wanted > 0
            && let Some(change) = self
                .raw
                .pop_if(|change| change.cost - naturalness::WEIGHT - HEAD_START <= ceiling)
        {
            if change.cost - naturalness::WEIGHT > ceiling {
                continue;
            }
            wanted -= usize::from(reaches_all(&change));
            self.ripen(change);
        }
        let mut ripe = std::mem::take(&mut self.ripe);
        ripe.sort_by_cached_key(|(change, fingerprint)| (self.turn(change), *fingerprint));
        self.ripe = ripe;
        let mut shards: Vec<Vec<(Change, Variants)>> = vec![Vec::new(); SHARDS];
        let mut alone = Vec::new();
        let (mut room, builds) = (
            quota,
            quota.div_ceil(CANDIDATES_PER_BUILD * revision.build_weight())
                * if sharing { 1 } else { 4 },
        );
        let mut taken = FxHashSet::default();
        for (change, fingerprint) in &self.ripe {
            let is_due = (room > 0 && change.cost <= ceiling) || change.is_hinted;
            let is_wanted = is_due
                && (breadth == Breadth::Wide
                    || (!self.tried.contains(fingerprint) && reaches_all(change)));
            if !is_wanted || taken.contains(fingerprint) {
                continue;
            }
            match slots::variants(program, change).filter(|_| sharing) {
                Some(variants) => {
                    room = room.saturating_sub(
                        1 + variants.iter().map(|(_, text)| text.len()).sum::<usize>()
                            / BYTES_PER_CANDIDATE,
                    );
                    shards[taken.len() % SHARDS].push((change.clone(), variants));
                }
                None if alone.len() < builds => alone.push(Batch::Alone(change.clone().into())),
                None => continue,
            }
            taken.insert(*fingerprint);
        }
        // A few candidates are not worth a second build.
        if taken.len() < CANDIDATES_PER_BUILD {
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
