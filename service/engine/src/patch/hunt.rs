//! The search for a patch of one revision: rounds of candidates, cheapest first.

use minthint_report::{Failure, Stage};

use super::change::{Change, Side};
use super::queue::{Batch, Queue, SHARDS};
use super::repair::{Location, Repair, Step};
use super::schema::{Schema, Variants};
use super::screen::{Breadth, Screen, Showing, Specimen};
use super::usage::Usage;
use super::{confirm, edits, layout, similar};
use crate::context::revision::Revision;
use crate::context::subject::Budget;
use crate::run::Lane;

/// Once there is a complete patch, only candidates that could still rank above it are tried.
const SEARCH_MARGIN: f32 = 0.3;

/// What a patch pays for changing the path of every passing test.
const DRIFT_COST: f32 = 0.8;

/// How many leads are tried again under a condition.
const GUARDED_LEADS: usize = 6;

pub struct Hunt<'r> {
    pub(super) revision: &'r Revision<'r>,
    usage: Usage<'r>,
    /// The repair that made this revision.
    pub(super) base: Option<&'r Repair>,
    pub(super) queue: Queue<'r>,
    /// Tests that refuted a candidate that had passed the screen.
    pub(super) killers: Vec<usize>,
    /// Complete ones, or else partial ones, best first.
    pub repairs: Vec<Repair>,
    /// Changes that helped, and are not among the repairs.
    pub(super) leads: Vec<Lead>,
}

#[derive(Clone)]
pub(super) struct Lead {
    pub change: Change,
    pub showing: Showing,
    pub specimen: Specimen,
    was_guarded: bool,
}

impl Lead {
    pub fn cost(&self) -> f32 {
        self.change.cost + DRIFT_COST * self.showing.drift
    }
}

impl<'r> Hunt<'r> {
    pub fn new(revision: &'r Revision<'r>, base: Option<&'r Repair>) -> Self {
        let usage = Usage::of(&revision.program);
        let mut changes = edits::near(revision, &usage);
        let joint = rayon::join(
            || similar::groups(&revision.program, &changes),
            || similar::pairs(revision, &changes),
        );
        changes.extend(joint.0.into_iter().chain(joint.1));
        let mut queue = Queue::new(revision);
        // A change that helped may be nearly right, so its own statement is searched first.
        for statement in revision.suspicious_statements() {
            let place = Location::of(revision, layout::edge(statement, Side::Before));
            if base.is_some_and(|base| {
                base.steps
                    .iter()
                    .any(|step| step.location.shares_a_line_with(&place))
            }) {
                queue.favour(statement.id);
            }
        }
        queue.add(changes);
        Self {
            revision,
            usage,
            base,
            queue,
            killers: Vec::new(),
            repairs: Vec::new(),
            leads: Vec::new(),
        }
    }

    pub fn best(&self) -> Option<&Repair> {
        self.repairs.first().filter(|repair| repair.is_complete())
    }

    pub fn has_tried(&self, fingerprint: u64) -> bool {
        self.queue.has_tried(fingerprint)
    }

    pub(super) fn base_cost(&self) -> f32 {
        self.base.map_or(0.0, |base| base.cost)
    }

    /// Tries about `quota` candidates.
    pub fn round(&mut self, quota: usize, breadth: Breadth) -> Result<(), Failure> {
        let subject = self.revision.subject;
        if subject.stages.is_late() {
            return Ok(());
        }
        subject.enter(Stage::Patch);
        let ceiling = self.best().map_or(f32::MAX, |best| {
            best.cost - self.base_cost() + SEARCH_MARGIN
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
                .filter(|(_, leads)| leads.is_none())
                .map(|(batch, _)| batch)
                .collect();
            useless.iter().for_each(|batch| self.queue.give_back(batch));
            outcomes.extend(screened);
            if useless.is_empty() {
                break;
            }
        }
        let (mut promising, others): (Vec<Lead>, Vec<Lead>) = outcomes
            .into_iter()
            .flatten()
            .flatten()
            .partition(|lead| lead.showing.is_promising());
        promising.sort_by(|one, other| one.cost().total_cmp(&other.cost()));
        self.leads.extend(others);
        self.settle(promising.into())?;
        self.guard_leads();
        Ok(())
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
            _ if revision.subject.stages.is_late() => (Vec::new(), None),
            Batch::Alone(change) => {
                let built = confirm::build_cleanly(lane, revision, change)?;
                (
                    built
                        .map(|built| {
                            (
                                &**change,
                                Specimen {
                                    built,
                                    control: None,
                                },
                            )
                        })
                        .into_iter()
                        .collect(),
                    None,
                )
            }
            Batch::Shared(members) => {
                let variants: Vec<&Variants> =
                    members.iter().map(|(_, variants)| variants).collect();
                let Some(Schema { built, controls }) = Schema::build(lane, revision, &variants)?
                else {
                    return Ok(None);
                };
                let compiled = members
                    .iter()
                    .zip(controls)
                    .filter(|(_, control)| control.is_some());
                (
                    compiled
                        .map(|((change, _), control)| {
                            (
                                change,
                                Specimen {
                                    built: built.clone(),
                                    control,
                                },
                            )
                        })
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
                break;
            }
            let showing = screen.examine(change, &specimen)?;
            if showing.mended > 0 || (breadth == Breadth::Wide && showing.gain > 0.0) {
                leads.push(Lead {
                    change: change.clone(),
                    showing,
                    specimen,
                    was_guarded: false,
                });
            }
        }
        Ok(Some(leads))
    }

    /// A statement that is right for the failing tests and wrong for others may only lack a condition.
    fn guard_leads(&mut self) {
        self.leads.sort_by(|one, other| {
            other
                .showing
                .mended
                .cmp(&one.showing.mended)
                .then(one.cost().total_cmp(&other.cost()))
        });
        let dearest = self.best().map_or(f32::MAX, |best| best.cost - 1.0);
        let is_due = |lead: &&mut Lead| {
            lead.showing.mended > 0 && lead.change.guardable.is_some() && lead.change.cost < dearest
        };
        let mut guarded = Vec::new();
        for lead in self
            .leads
            .iter_mut()
            .filter(is_due)
            .take(GUARDED_LEADS)
            .filter(|lead| !lead.was_guarded)
        {
            lead.was_guarded = true;
            guarded.extend(edits::guards::conditional(
                &lead.change,
                &self.revision.program,
                &self.usage,
            ));
        }
        if !guarded.is_empty() {
            self.queue.add(guarded);
        }
    }

    /// Changes that help and are in no patch, best first, each with what its runs showed.
    pub fn near_misses(&self) -> Vec<(Step, String)> {
        let tests = &self.revision.subject.suite().tests;
        let mut leads: Vec<&Lead> = self
            .leads
            .iter()
            .filter(|lead| lead.showing.mended > 0 || lead.showing.broken.is_none())
            .collect();
        let standing = |lead: &Lead| {
            lead.cost()
                + 3.0 * f32::from(!lead.showing.mends_all)
                + 3.0 * f32::from(!lead.showing.is_promising())
                - 2.0 * lead.showing.gain.min(3.0) * f32::from(!lead.showing.mends_all)
                + 4.0 * f32::from(lead.showing.mended == 0)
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
                (None, false) if lead.showing.mended == 0 => {
                    "This brings the output nearer to the expected one, though no failing test passes yet."
                        .to_owned()
                }
                (None, false) => "This mends some of the failing tests, and not others.".to_owned(),
            };
            Some((
                Step::all_of(self.revision, &lead.change)
                    .into_iter()
                    .next()?,
                evidence,
            ))
        };
        leads.into_iter().take(64).filter_map(describe).collect()
    }
}
