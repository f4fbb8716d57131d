//! Compares a later run of the tests with the first, case by case where a project's suite has cases.

use super::Job;
use super::failing_test::FailingTest;
use crate::failure::Account;
use crate::localize::Judge;
use crate::localize::cases::Verdicts;
use crate::model::TestId;

impl Job {
    /// The cases of a project's own suite, if it has failed. A result then counts these, and not the one test.
    pub fn cases(&self) -> Option<&Verdicts> {
        let cases = self.localization.cases.as_ref()?;
        (self.judge == Judge::Suite && !cases.failed.is_empty()).then_some(cases)
    }

    /// Those cases, and what the suite's first run said of itself.
    fn first_run(&self) -> Option<(&Verdicts, &Account)> {
        Some((self.cases()?, self.baseline.account(self.suite(), 0)?))
    }

    /// How many tests a result counts, and how many of them fail where `failing` do.
    pub fn tally(&self, failing: &[FailingTest]) -> (usize, usize) {
        let mut given = failing.iter().filter(|each| each.test.is_given());
        let Some((cases, before)) = self.first_run() else {
            return (self.suite().tests.len(), given.count());
        };
        let failed = given.next().map_or(0, |suite| {
            let after = suite.account();
            let left = (cases.failed.iter()).filter(|case| !case.is_gone(before, &after));
            // Something fails, even if it is no case that is known.
            left.count().max(1)
        });
        (cases.total(), failed)
    }

    /// How many of the tests that a result counts are to be mended.
    pub fn failed(&self) -> usize {
        let given = (self.tests().only_given()).filter(|test| !test.passed() && !test.is_excused());
        (self.cases()).map_or(given.count(), |cases| cases.explained().count())
    }

    /// Whether a test that still fails does so only for failures that the job has set aside.
    pub fn is_excused(&self, failing: &FailingTest) -> bool {
        match self.first_run() {
            Some((cases, before)) if failing.test == TestId::OWN_SUITE && cases.excuses_any() => {
                let after = failing.account();
                cases.explained().all(|case| case.is_gone(before, &after))
                    && cases.has_nothing_new(before, &after)
            }
            _ => self.test(failing.test).is_excused(),
        }
    }

    /// The parts that still fail of a test that does. `None` if that test has a new failure, or has lost none.
    pub fn parts_still_failing(&self, now: &FailingTest) -> Option<Vec<FailingTest>> {
        let mut parts: Vec<_> = self.tests().failing().collect();
        parts.retain(|test| {
            (test.invocation.part()).is_some_and(|part| TestId::Given(part.whole) == now.test)
        });
        if self.judge == Judge::Suite {
            let ((cases, before), after) = (self.first_run()?, now.account());
            let (mended, left): (Vec<_>, Vec<_>) =
                (cases.explained()).partition(|case| case.is_gone(before, &after));
            if mended.is_empty() || !cases.has_nothing_new(before, &after) {
                return None;
            }
            let causes: Vec<usize> = (left.iter())
                .filter_map(|case| Some(self.test(case.part?).profile.cause))
                .collect();
            parts.retain(|part| {
                causes.contains(&part.profile.cause)
                    && mended.iter().all(|case| case.part != Some(part.id))
            });
        }
        Some(parts.into_iter().filter_map(FailingTest::of).collect())
    }
}
