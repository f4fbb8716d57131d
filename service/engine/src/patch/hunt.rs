//! The search for a patch of one revision: rounds of candidates, cheapest first.

use minthint_report::{Failure, Stage};
use rustc_hash::FxHashSet;

use super::change::Change;
use super::confirm::{self, Goal, Verdict};
use super::repair::{Repair, Step};
use super::schema::{Schema, Variants};
use super::screen::{Breadth, Screen, Showing, Specimen};
use super::vocabulary::Usage;
use super::{edits, similar, slots};
use crate::revision::Revision;
use crate::run::Lane;
use crate::subject::Budget;

/// A round's candidates are split over this many builds, whatever the number of cores.
const SHARDS: usize = 2;

/// A variant of this many bytes takes about as long to compile as a short one takes to compile and run.
const BYTES_PER_CANDIDATE: usize = 120;

/// A build of its own counts as this many candidates, in a quota beside the round's.
const CANDIDATES_PER_BUILD: usize = 220;

/// Once there is a complete patch, only candidates that could still rank above it are tried.
const SEARCH_MARGIN: f32 = 0.3;

/// Alternatives are confirmed while they cost no more than this above the best.
const ALTERNATIVE_MARGIN: f32 = 2.5;
const COMPLETE_PATCHES: usize = 3;
const CONFIRMATIONS_PER_ROUND: usize = 8;

/// What a patch pays for changing the path of every passing test.
const DRIFT_COST: f32 = 0.8;

pub struct Hunt<'r> {
    pub(super) revision: &'r Revision<'r>,
    usage: Usage<'r>,
    /// The repair that made this revision.
    base: Option<&'r Repair>,
    waiting: Vec<Candidate>,
    tried: FxHashSet<u64>,
    killers: Vec<usize>,
    /// Set when instrumentation hides the failures, so that every candidate needs a clean build.
    is_masked: bool,
    /// Complete ones first, best first.
    pub repairs: Vec<Repair>,
    /// Changes that helped, and are not among the repairs.
    pub leads: Vec<Lead>,
}

struct Candidate {
    change: Change,
    fingerprint: u64,
}

#[derive(Clone)]
pub struct Lead {
    pub(super) change: Change,
    pub(super) showing: Showing,
    specimen: Specimen,
    is_refined: bool,
}

impl Lead {
    pub(super) fn cost(&self) -> f32 {
        self.change.cost + DRIFT_COST * self.showing.drift
    }
}

/// Work for one lane.
enum Batch {
    Shared(Vec<(Change, Variants)>),
    Alone(Box<Change>),
}

impl<'r> Hunt<'r> {
    pub fn new(revision: &'r Revision<'r>, base: Option<&'r Repair>) -> Self {
        let usage = Usage::of(&revision.program);
        let mut changes = edits::near(revision, &usage);
        changes.extend(similar::groups(&revision.program, &changes));
        let (waiting, tried, killers, repairs, leads) = Default::default();
        let mut hunt =
            Self { revision, usage, base, waiting, tried, killers, is_masked: false, repairs, leads };
        hunt.offer(changes);
        hunt
    }

    pub fn offer(&mut self, changes: Vec<Change>) {
        let program = &self.revision.program;
        let is_allowed = |change: &Change| {
            let place = super::Location::of(self.revision, change.focus);
            !change.is_void(program)
                && self.revision.subject.spectrum.is_suspect(&program.files[place.file].path, place.line)
        };
        let changes: Vec<Change> = changes.into_iter().filter(is_allowed).collect();
        self.waiting.extend(
            changes.into_iter().map(|change| Candidate { fingerprint: change.fingerprint(program), change }),
        );
        self.waiting.sort_by(|one, other| {
            one.change.cost.total_cmp(&other.change.cost).then(one.fingerprint.cmp(&other.fingerprint))
        });
    }

    pub fn best(&self) -> Option<&Repair> {
        self.repairs.first().filter(|repair| repair.is_complete())
    }

    pub fn has_tried(&self, fingerprint: u64) -> bool {
        self.tried.contains(&fingerprint)
    }

    /// Tries about `quota` candidates. A wide round starts again from the cheapest.
    pub fn round(&mut self, quota: usize, breadth: Breadth) -> Result<(), Failure> {
        let subject = self.revision.subject;
        let batches = self.take(quota, breadth);
        if batches.is_empty() || subject.ledger.is_late() {
            return Ok(());
        }
        subject.enter(Stage::Patch);
        let budget = Budget((quota * if breadth == Breadth::Wide { 8 } else { 5 } / SHARDS) as u64);
        let outcomes =
            subject.lanes.map(&batches, |lane, batch| self.screen(lane, batch, breadth, budget))?;
        if !self.is_masked && outcomes.iter().any(Option::is_none) {
            self.is_masked = true;
            self.tried.clear();
            return self.round(quota, breadth);
        }
        let (mut promising, others): (Vec<Lead>, Vec<Lead>) =
            outcomes.into_iter().flatten().flatten().partition(|lead| lead.showing.is_promising());
        promising.sort_by(|one, other| one.cost().total_cmp(&other.cost()));
        crate::trace!(
            "round {quota}: waiting {} tried {} promising {:?} others {}",
            self.waiting.len(),
            self.tried.len(),
            promising
                .iter()
                .take(12)
                .map(|l| format!(
                    "{:.1}+{:.1} L{} {}",
                    l.change.cost,
                    l.showing.drift,
                    Step::all_of(self.revision, &l.change)[0].location.line,
                    l.change.text(&self.revision.program)
                ))
                .collect::<Vec<_>>(),
            others.len()
        );
        self.leads.extend(others);
        self.settle(promising)?;
        self.offer_guarded_leads();
        Ok(())
    }

    fn take(&mut self, quota: usize, breadth: Breadth) -> Vec<Batch> {
        let (revision, program) = (self.revision, &self.revision.program);
        let ceiling = self
            .best()
            .map_or(f32::MAX, |best| best.cost - self.base.map_or(0.0, |base| base.cost) + SEARCH_MARGIN);
        let mut shards: Vec<Vec<(Change, Variants)>> = vec![Vec::new(); SHARDS];
        let mut alone = Vec::new();
        let (mut room, builds) =
            (quota, quota.div_ceil(CANDIDATES_PER_BUILD) * if self.is_masked { 3 } else { 1 });
        let mut taken = FxHashSet::default();
        for Candidate { change, fingerprint } in &self.waiting {
            let is_due = (room > 0 && change.cost <= ceiling) || change.is_hinted;
            let reaches_all = || {
                change
                    .anchor
                    .and_then(|anchor| revision.place(program.node(anchor)))
                    .is_none_or(|place| place.failing == revision.failing.len())
            };
            let is_wanted =
                is_due && (breadth == Breadth::Wide || (!self.tried.contains(fingerprint) && reaches_all()));
            if !is_wanted || taken.contains(fingerprint) {
                continue;
            }
            match slots::variants(program, change).filter(|_| !self.is_masked) {
                Some(variants) => {
                    room = room.saturating_sub(
                        1 + variants.iter().map(|(_, text)| text.len()).sum::<usize>() / BYTES_PER_CANDIDATE,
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
        shards.into_iter().filter(|shard| !shard.is_empty()).map(Batch::Shared).chain(alone).collect()
    }

    /// The candidates that helped. None if the batch's build does not show the failures.
    fn screen(
        &self,
        lane: &mut Lane,
        batch: &Batch,
        breadth: Breadth,
        budget: Budget,
    ) -> Result<Option<Vec<Lead>>, Failure> {
        let revision = self.revision;
        let (specimens, shared): (Vec<(&Change, Specimen)>, _) = match batch {
            _ if revision.subject.ledger.is_late() => (Vec::new(), None),
            Batch::Alone(change) => {
                let built = confirm::build_cleanly(lane, revision, change)?;
                (
                    built.map(|built| (&**change, Specimen { built, control: None })).into_iter().collect(),
                    None,
                )
            }
            Batch::Shared(members) => {
                let variants: Vec<&Variants> = members.iter().map(|(_, variants)| variants).collect();
                let Some(Schema { built, controls }) = Schema::build(lane, revision, &variants)? else {
                    return Ok(None);
                };
                let compiled = members.iter().zip(controls).filter(|(_, control)| control.is_some());
                (
                    compiled
                        .map(|((change, _), control)| (change, Specimen { built: built.clone(), control }))
                        .collect(),
                    Some(built),
                )
            }
        };
        let mut screen = Screen::new(lane, revision, breadth, budget, &self.killers);
        if let Some(built) = shared
            && !screen.shows_failure(&built)?
        {
            return Ok(None);
        }
        let mut leads = Vec::new();
        for (change, specimen) in specimens {
            if screen.budget.is_spent() {
                crate::trace!("budget spent at {}", change.cost);
                break;
            }
            let showing = screen.examine(change, &specimen)?;
            if showing.mended > 0 || (breadth == Breadth::Wide && showing.gain > 0.0) {
                leads.push(Lead { change: change.clone(), showing, specimen, is_refined: false });
            }
        }
        Ok(Some(leads))
    }

    /// Confirms the best of the candidates that passed the screen.
    fn settle(&mut self, promising: Vec<Lead>) -> Result<(), Failure> {
        let (revision, lanes) = (self.revision, self.revision.subject.lanes);
        let mut pending = promising.into_iter().peekable();
        let mut confirmations = 0;
        while pending.peek().is_some() {
            let mut group: Vec<Lead> = Vec::new();
            while group.len() < SHARDS
                && let Some(mut lead) = pending.next()
            {
                let repeats_group = group.iter().any(|other| {
                    other.change.focus.overlaps(lead.change.focus)
                        && other.showing.behaviour == lead.showing.behaviour
                });
                let is_wanted = confirmations < CONFIRMATIONS_PER_ROUND
                    && self.would_add(&lead)
                    && !revision.subject.ledger.is_late();
                if is_wanted && repeats_group {
                    pending = std::iter::once(lead).chain(pending).collect::<Vec<_>>().into_iter().peekable();
                    break;
                }
                if is_wanted {
                    revision.subject.enter(Stage::Confirm);
                    lead.showing.broken =
                        confirm::rehearse(revision, &lead.change, &lead.specimen, &self.killers)?;
                    self.note_killer(lead.showing.broken);
                }
                if is_wanted && lead.showing.broken.is_none() {
                    group.push(lead)
                } else {
                    self.leads.push(lead)
                }
            }
            confirmations += group.len();
            let builds = lanes.map(&group, |lane, lead| match lead.specimen.control {
                Some(_) => confirm::build_cleanly(lane, revision, &lead.change),
                None => Ok(Some(lead.specimen.built.clone())),
            })?;
            for (mut lead, built) in group.into_iter().zip(builds) {
                let Some(built) = built.filter(|_| self.would_add(&lead)) else { continue };
                match confirm::confirm(revision, &built, Goal::Complete, &self.killers)? {
                    Verdict::Holds(failing) => self.add_repair(self.repair(&lead, built, failing)),
                    Verdict::BrokenBy(test) => {
                        crate::trace!("confirm failed {} by {test}", lead.change.text(&revision.program));
                        lead.showing.broken = Some(test);
                        self.note_killer(Some(test));
                        self.leads.push(lead);
                    }
                    Verdict::Unfinished => {}
                }
            }
        }
        Ok(())
    }

    fn note_killer(&mut self, test: Option<usize>) {
        self.killers.extend(test.filter(|test| !self.killers.contains(test)));
    }

    /// Whether the lead would be worth showing beside the complete patches that there are.
    fn would_add(&self, lead: &Lead) -> bool {
        let Some(best) = self.best() else { return true };
        let cost = lead.cost() + self.base.map_or(0.0, |base| base.cost);
        let place = super::Location::of(self.revision, lead.change.focus);
        let better: Vec<&Repair> =
            self.repairs.iter().filter(|repair| repair.is_complete() && repair.cost <= cost).collect();
        let rivals: Vec<_> = better
            .iter()
            .filter(|repair| repair.steps.iter().any(|step| step.location.shares_a_line_with(&place)))
            .collect();
        let is_equivalent = rivals.iter().any(|rival| rival.behaviour == lead.showing.behaviour);
        cost <= best.cost + ALTERNATIVE_MARGIN
            && better.len() < COMPLETE_PATCHES
            && rivals.len() < 2
            && !is_equivalent
    }

    pub(super) fn repair(
        &self,
        lead: &Lead,
        built: crate::build::Built,
        failing: Vec<crate::revision::FailingTest>,
    ) -> Repair {
        let earlier = self.base.iter().flat_map(|base| &base.steps).cloned();
        Repair {
            changed: confirm::patched_files(self.revision, &lead.change),
            steps: earlier.chain(Step::all_of(self.revision, &lead.change)).collect(),
            cost: lead.cost() + self.base.map_or(0.0, |base| base.cost),
            failing,
            built,
            behaviour: lead.showing.behaviour,
        }
    }

    pub(super) fn add_repair(&mut self, repair: Repair) {
        self.repairs.push(repair);
        self.repairs.sort_by(|one, other| {
            one.failing.len().cmp(&other.failing.len()).then(one.cost.total_cmp(&other.cost))
        });
        let mut shown: Vec<(super::Location, u64, usize)> = Vec::new();
        self.repairs.retain(|repair| {
            let Some(last) = repair.steps.last() else { return false };
            let key = (repair.behaviour, repair.failing.len());
            let is_new = !shown.iter().any(|(place, behaviour, failing)| {
                place.shares_a_line_with(&last.location) && (*behaviour, *failing) == key
            });
            shown.push((last.location, key.0, key.1));
            is_new
        });
        let complete = self.repairs.iter().filter(|repair| repair.is_complete()).count();
        self.repairs.truncate(if complete > 0 { complete.min(COMPLETE_PATCHES) } else { COMPLETE_PATCHES });
    }

    /// A statement that is right for the failing tests and wrong for others may only lack a condition.
    fn offer_guarded_leads(&mut self) {
        if self.best().is_some_and(|best| best.cost < 5.0) {
            return;
        }
        self.leads.sort_by(|one, other| {
            other.showing.mended.cmp(&one.showing.mended).then(one.cost().total_cmp(&other.cost()))
        });
        let unrefined = self
            .leads
            .iter_mut()
            .filter(|lead| lead.showing.mended > 0 && lead.change.guardable.is_some())
            .take(6);
        let mut guarded = Vec::new();
        for lead in unrefined.filter(|lead| !lead.is_refined) {
            lead.is_refined = true;
            guarded.extend(edits::guards::conditional(&lead.change, &self.revision.program, &self.usage));
        }
        self.offer(guarded);
    }

    /// Changes that mend failing tests and are in no patch, best first, each with what its runs showed.
    pub fn near_misses(&self) -> Vec<(Step, String)> {
        let tests = &self.revision.subject.suite().tests;
        let mut leads: Vec<&Lead> = self.leads.iter().filter(|lead| lead.showing.mended > 0).collect();
        let standing = |lead: &Lead| {
            lead.cost()
                + if lead.showing.mends_all { 0.0 } else { 3.0 }
                + if lead.showing.is_promising() { 0.0 } else { 3.0 }
        };
        leads.retain(|lead| self.best().is_none() || lead.showing.is_promising());
        leads.sort_by(|one, other| standing(one).total_cmp(&standing(other)));
        let describe = |lead: &Lead| {
            let evidence = match (lead.showing.broken, lead.showing.mends_all) {
                (Some(test), _) => format!(
                    "This mends failing tests, but test {} fails with it, so it is not the whole fix.",
                    tests[test].name
                ),
                (None, true) => {
                    "This passed the tests that it was tried on. It was not run on the whole suite."
                        .to_owned()
                }
                (None, false) => "This mends some of the failing tests, and not others.".to_owned(),
            };
            Some((Step::all_of(self.revision, &lead.change).into_iter().next()?, evidence))
        };
        leads.into_iter().take(64).filter_map(describe).collect()
    }
}
