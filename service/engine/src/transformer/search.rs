//! Native search: forces values at a site and runs a failing test again, until it passes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use minthint_report::Failure;

use super::{Ended, Mismatch, Probe, Row, proposals};
use crate::job::Budget;
use crate::job::revision::Revision;
use crate::model::TestId;
use crate::model::value::Value;
use crate::probe::{Detail, Forcing, Site, Visit};
use crate::run::{Ending, Lane};

/// How many executions of a failing test are recorded one by one.
const EXECUTIONS: usize = 2_048;

/// How many of the executions before the output goes wrong are tried on their own.
const SUSPECTS: usize = 48;

/// How many single changes are tried before the rules that change many executions.
const SINGLES_FIRST: usize = 5;

pub(super) enum Finding {
    Solved(Forcing, Vec<Visit>),
    Unsolved(Ended),
}

pub(super) struct Search<'s, 'a> {
    pub lane: &'s mut Lane,
    pub revision: &'s Revision<'a>,
    pub probe: &'s Probe,
    pub site: &'s Site<'s>,
    pub test: TestId,
    pub budget: &'s mut Budget,
}

pub(super) struct Attempt {
    pub passed: bool,
    pub visits: Vec<Visit>,
    mismatch: Mismatch,
    /// Whether the run shows all that the site can do with these forced values.
    is_conclusive: bool,
}

/// Values to try: by how much of the output their parent got right, then fewest changes, then likeliest.
type QueuedForcing = (usize, Reverse<usize>, Reverse<usize>, Vec<(u32, Value)>);

impl Search<'_, '_> {
    /// `known` forcings solved other tests. `rows` are those gathered so far.
    pub fn run(mut self, known: &[Forcing], rows: &[Row]) -> Result<Finding, Failure> {
        let plain = self.attempt(&Forcing::default(), Detail::States)?;
        if plain.passed || plain.visits.iter().all(|visit| !visit.is_finished) {
            let is_unreached = !plain.passed && plain.visits.is_empty() && plain.is_conclusive;
            return Ok(Finding::Unsolved(if is_unreached {
                Ended::Impossible
            } else {
                Ended::Unsupported
            }));
        }
        let mut queue = BinaryHeap::new();
        let mut is_exhaustive = self.branch(&[], &plain, &mut queue);
        let mut rules: Vec<Forcing> = Vec::new();
        if plain.visits.len() > if self.site.is_boolean() { 3 } else { 1 } {
            let fresh = proposals::rules(self.site, &plain.visits, rows, &plain.mismatch)
                .into_iter()
                .map(Forcing::from);
            rules = known
                .iter()
                .take(2)
                .cloned()
                .chain(fresh.filter(|forcing| !known.contains(forcing)))
                .rev()
                .collect();
        }
        let singles_first = if known.is_empty() { SINGLES_FIRST } else { 0 };
        for turn in 0.. {
            let takes_rule =
                queue.is_empty() || (turn >= singles_first && (turn - singles_first) % 3 != 2);
            let rule = rules.pop_if(|_| takes_rule);
            let Some(forcing) = rule.or_else(|| {
                queue.pop().map(|queued| Forcing {
                    rule: None,
                    overrides: queued.3,
                })
            }) else {
                break;
            };
            if self.budget.is_spent() {
                return Ok(Finding::Unsolved(Ended::TimedOut));
            }
            let attempt = self.attempt(
                &forcing,
                if forcing.rule.is_some() {
                    Detail::Nothing
                } else {
                    Detail::Values
                },
            )?;
            if attempt.passed {
                return self.conclude(forcing);
            }
            if forcing.rule.is_none()
                && (self.site.is_boolean() || attempt.mismatch.matched > plain.mismatch.matched)
            {
                is_exhaustive &= self.branch(&forcing.overrides, &attempt, &mut queue);
            }
        }
        let is_proof = is_exhaustive && self.site.is_boolean() && self.site.is_only_a_value();
        Ok(Finding::Unsolved(if is_proof {
            Ended::Impossible
        } else {
            Ended::TimedOut
        }))
    }

    pub fn attempt(&mut self, forcing: &Forcing, detail: Detail) -> Result<Attempt, Failure> {
        let job = self.revision.job;
        let control = forcing.encode(Some(self.probe.number), detail, EXECUTIONS);
        let run = job.try_test(
            self.lane,
            &self.probe.built,
            self.test,
            &control,
            self.budget,
        )?;
        let visits = Visit::decode_all(&run.execution.record);
        let mut mismatch = Mismatch::find(job.suite(), &job.test(self.test), &run.execution.stdout);
        if let (Ending::Exited(code), Some(wanted)) =
            (run.execution.ending, job.test(self.test).exit_code)
        {
            mismatch
                .values
                .extend((code != wanted).then_some((wanted.into(), code.into())));
        }
        let has_ended = matches!(
            run.execution.ending,
            Ending::Exited(_) | Ending::Signalled(_) | Ending::OutputLimit
        );
        // A command may start the program several times, and each start counts its executions afresh.
        let is_one_start = visits
            .iter()
            .enumerate()
            .all(|(position, visit)| visit.execution as usize == position);
        let is_conclusive = has_ended
            && is_one_start
            && visits.len() < EXECUTIONS
            && visits.iter().all(|visit| visit.is_finished);
        Ok(Attempt {
            passed: run.passed,
            visits,
            mismatch,
            is_conclusive,
        })
    }

    /// Adds the forcings that change one more execution, after those of `forced`. Returns whether that is all of them.
    fn branch(
        &self,
        forced: &[(u32, Value)],
        attempt: &Attempt,
        queue: &mut BinaryHeap<QueuedForcing>,
    ) -> bool {
        let is_piped = !matches!(
            self.revision.job.test(self.test).invocation,
            crate::suite::Invocation::Direct(_)
        );
        let is_open = |visit: &&Visit| {
            let is_later = forced
                .last()
                .is_none_or(|&(last, _)| visit.execution > last);
            visit.is_finished && is_later && (is_piped || visit.printed <= attempt.mismatch.horizon)
        };
        let open: Vec<&Visit> = attempt.visits.iter().filter(is_open).collect();
        for (distance, visit) in open.iter().rev().enumerate() {
            // The last executions before the wrong output are the likeliest, and then the very first.
            let distance = distance.min(2 + 3 * (open.len() - 1 - distance));
            for (value, rank) in proposals::values(self.site, visit, &attempt.mismatch)
                .into_iter()
                .filter(|_| distance < SUSPECTS)
            {
                let forcing = [forced, &[(visit.execution, value)]].concat();
                let order = if rank == 0 && !self.site.is_boolean() {
                    0
                } else {
                    distance + rank
                };
                queue.push((
                    attempt.mismatch.matched,
                    Reverse(forcing.len()),
                    Reverse(order),
                    forcing,
                ));
            }
        }
        attempt.is_conclusive && open.len() <= SUSPECTS
    }

    /// Drops the changes that the test does not need, and records the states under the rest.
    fn conclude(&mut self, found: Forcing) -> Result<Finding, Failure> {
        let mut best = self.attempt(&found, Detail::States)?;
        if !best.passed {
            return Ok(Finding::Unsolved(Ended::Unsupported));
        }
        let changed = best
            .visits
            .iter()
            .filter(|visit| visit.used != visit.actual);
        let mut needed: Vec<(u32, Value)> =
            changed.map(|visit| (visit.execution, visit.used)).collect();
        // A number that a rule gave is likely right even where the test would not notice a wrong one.
        if self.site.is_boolean() && (2..=12).contains(&needed.len()) {
            for position in (0..needed.len()).rev() {
                let mut fewer = Forcing {
                    rule: None,
                    overrides: needed.clone(),
                };
                fewer.overrides.remove(position);
                let attempt = self.attempt(&fewer, Detail::States)?;
                if attempt.passed {
                    (best, needed) = (attempt, fewer.overrides);
                }
            }
        }
        Ok(Finding::Solved(found, best.visits))
    }
}
