//! Hands failing tests to KLEE, and replays its solutions natively.

use minthint_report::{Failure, Origin, Solver};
use minthint_sandbox::KleeInstall;

use super::search::{Finding, Search};
use super::{Ended, Transformer, update_each};
use crate::job::Budget;
use crate::job::revision::Revision;
use crate::klee::{self, Klee, Prepared};
use crate::model::TestId;
use crate::probe::{self, Detail, Forcing};
use crate::run::Lane;

/// What KLEE may spend, when it is the only solver and when it takes what native search left open.
struct KleeBudget {
    sites: usize,
    tests: usize,
    /// With no success on this many tests, a site is given up.
    first_tries: usize,
    instructions: u64,
}

const ALONE: KleeBudget = KleeBudget {
    sites: usize::MAX,
    tests: 6,
    first_tries: 2,
    instructions: 3_000_000,
};
const AFTER_NATIVE: KleeBudget = KleeBudget {
    sites: 10,
    tests: 3,
    first_tries: 1,
    instructions: 1_000_000,
};

/// Solves the sites that have no solution yet. Returns why KLEE cannot take this program, if it cannot.
pub fn solve_symbolically(
    revision: &Revision,
    install: &KleeInstall,
    transformers: Vec<&mut Transformer>,
) -> Result<Option<String>, Failure> {
    let job = revision.job;
    let budget = if job.options().solver == Solver::Klee {
        &ALONE
    } else {
        &AFTER_NATIVE
    };
    let is_open = |each: &Transformer| {
        let counts = each.counts();
        each.probe.is_some()
            && !each.site.scalar.is_float()
            && counts.solved == 0
            && counts.impossible < revision.failing.len()
    };
    let mut open: Vec<(usize, &Transformer)> = transformers
        .iter()
        .map(|each| &**each)
        .enumerate()
        .filter(|(_, each)| is_open(each))
        .collect();
    // Native search is good at conditions, so what it left of them is least likely to have a solution.
    open.sort_by_key(|(_, each)| each.site.is_boolean());
    open.truncate(budget.sites);
    let sources = probe::solver_sources(
        &revision.program,
        open.iter().map(|(number, each)| (*number, &each.site)),
    );
    let numbers: Vec<(usize, usize)> = open
        .iter()
        .map(|(number, each)| (each.site.node.id, *number))
        .collect();
    let prepared = match job
        .lanes
        .with(|lane| Klee::prepare(lane, install, &job.builder, &sources))?
    {
        Ok(prepared) => prepared,
        Err(unsupported) => return Ok(Some(unsupported.to_string())),
    };
    update_each(revision, transformers, |lane, transformer| {
        match numbers
            .iter()
            .find(|(node, _)| *node == transformer.site.node.id)
        {
            Some(&(_, number)) => {
                transformer.solve(lane, revision, &prepared, number as u32, budget)
            }
            None => Ok(()),
        }
    })?;
    Ok(None)
}

impl Transformer<'_> {
    fn solve(
        &mut self,
        lane: &mut Lane,
        revision: &Revision,
        prepared: &Prepared,
        number: u32,
        budget: &KleeBudget,
    ) -> Result<(), Failure> {
        let suite = revision.job.suite();
        let (mut tried, mut gave_up) = (0, 0);
        for test in revision.failing.iter().map(|failing| failing.test) {
            if !revision.is_run_by(self.site.node, test) {
                self.record(test, Finding::Unsolved(Ended::Impossible), Origin::Klee);
            }
            if self.endings.contains(&(test, Ended::Impossible)) {
                continue;
            }
            let is_hopeless = self.counts().solved == 0 && gave_up >= budget.first_tries;
            if tried == budget.tests || is_hopeless || revision.job.stages.is_late() {
                break;
            }
            let outcome = match prepared.solve(
                lane,
                number,
                self.site.scalar,
                suite,
                &revision.job.test(test),
                budget.instructions,
            )? {
                klee::Solution::Solved(values) => self.replay(lane, revision, test, values)?,
                klee::Solution::Impossible if self.site.is_only_a_value() => {
                    Finding::Unsolved(Ended::Impossible)
                }
                klee::Solution::TimedOut => Finding::Unsolved(Ended::TimedOut),
                klee::Solution::Impossible | klee::Solution::Unsupported(_) => {
                    Finding::Unsolved(Ended::Unsupported)
                }
            };
            tried += 1;
            let may_be_retained = matches!(outcome, Finding::Unsolved(Ended::Impossible))
                && revision.failing.len() <= budget.tests;
            gave_up += usize::from(!matches!(outcome, Finding::Solved(..)) && !may_be_retained);
            self.record(test, outcome, Origin::Klee);
        }
        self.finish(lane, revision)
    }

    /// KLEE's model of the program is not exact, so a solution counts only if the real program passes with it.
    fn replay(
        &self,
        lane: &mut Lane,
        revision: &Revision,
        test: TestId,
        values: Vec<crate::model::value::Value>,
    ) -> Result<Finding, Failure> {
        let Some(probe) = &self.probe else {
            return Ok(Finding::Unsolved(Ended::Unsupported));
        };
        let forcing = Forcing {
            rule: None,
            overrides: (0..).zip(values).take(50_000).collect(),
        };
        let mut search = Search {
            lane,
            revision,
            probe,
            site: &self.site,
            test,
            budget: &mut Budget(0),
        };
        let attempt = search.attempt(&forcing, Detail::States)?;
        let is_solution = attempt.passed
            && attempt
                .visits
                .iter()
                .any(|visit| visit.used != visit.actual);
        Ok(if is_solution {
            Finding::Solved(forcing, attempt.visits)
        } else {
            Finding::Unsolved(Ended::Unsupported)
        })
    }
}
