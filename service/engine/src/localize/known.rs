//! One view of all that is known of a test, whether it was given or is a part of one that was.

use std::ops::Deref;

use super::Baseline;
use crate::model::{Execution, Test, TestId};
use crate::run::Request;

/// What localization learnt of one test.
#[derive(Clone, Copy, Debug, Default)]
pub struct Profile {
    /// Tests with the same pattern take the same branches.
    pub pattern: u32,
    /// How many basic blocks it ran. Unlike its time, this is the same on every machine.
    pub blocks: u64,
    /// Whether it ran more blocks than were counted.
    pub is_uncounted: bool,
    /// How many of the build's processes it starts; 0 where that was not counted.
    pub processes: u64,
    /// Failing tests with different causes may need different fixes.
    pub cause: usize,
    /// Whether its verdict changes by chance or under instrumentation, so that it is poor evidence.
    pub is_unstable: bool,
    /// Whether only the confirmation of a patch runs it, as when its parts stand in for it.
    pub is_unscreened: bool,
}

/// The parts that were cut out of the given tests. The three are in the same order.
#[derive(Default)]
pub struct Parts {
    pub tests: Vec<Test>,
    pub baseline: Baseline,
    pub profiles: Vec<Profile>,
}

#[derive(Clone, Copy)]
pub struct KnownTest<'a> {
    pub id: TestId,
    /// Its place among all tests, the given ones first.
    pub position: usize,
    pub definition: &'a Test,
    pub profile: &'a Profile,
    baseline: &'a Baseline,
    /// Its index in `baseline`.
    index: usize,
}

/// The given tests and their parts.
#[derive(Clone, Copy)]
pub struct KnownTests<'a> {
    pub given: &'a [Test],
    pub baseline: &'a Baseline,
    pub profiles: &'a [Profile],
    pub parts: &'a Parts,
}

impl<'a> KnownTests<'a> {
    pub fn get(self, id: TestId) -> KnownTest<'a> {
        let parts = self.parts;
        let (index, first, tests, profiles, baseline) = match id {
            TestId::Given(index) => (index, 0, self.given, self.profiles, self.baseline),
            TestId::Part(index) => (
                index,
                self.given.len(),
                &parts.tests[..],
                &parts.profiles[..],
                &parts.baseline,
            ),
        };
        KnownTest {
            id,
            position: first + index,
            definition: &tests[index],
            profile: &profiles[index],
            baseline,
            index,
        }
    }

    pub fn count(self) -> usize {
        self.given.len() + self.parts.tests.len()
    }

    pub fn all(self) -> impl Iterator<Item = KnownTest<'a>> + Clone {
        let parts = (0..self.parts.tests.len()).map(TestId::Part);
        (self.only_given()).chain(parts.map(move |id| self.get(id)))
    }

    pub fn only_given(self) -> impl Iterator<Item = KnownTest<'a>> + Clone {
        (0..self.given.len()).map(move |index| self.get(TestId::Given(index)))
    }

    /// Those that fail on the program as uploaded, flaky ones too.
    pub fn failing(self) -> impl Iterator<Item = KnownTest<'a>> {
        self.all().filter(|test| !test.passed())
    }
}

impl<'a> KnownTest<'a> {
    /// Whether it passes on the program as uploaded.
    pub fn passed(self) -> bool {
        self.baseline.passed(self.index)
    }

    /// How it failed there.
    pub fn failure(self) -> Option<&'a Execution> {
        self.baseline.failure(self.index)
    }

    pub fn hung(self) -> bool {
        self.baseline.hung(self.index)
    }

    /// Whether candidates are tried on it before they are confirmed.
    pub fn is_screened(self) -> bool {
        !self.profile.is_unscreened
    }

    /// Whether it is a failing test that the job does not set out to explain.
    pub fn is_excused(self) -> bool {
        self.baseline.is_excused(self.index)
    }

    pub fn flakiness(self) -> Option<minthint_report::Flakiness> {
        self.baseline.flakiness(self.index)
    }

    /// Whether its runners write down its verdicts, which its exit status may not reflect.
    pub fn has_records(self) -> bool {
        self.baseline.has_records()
    }

    /// See [`Baseline::request`].
    pub fn request(self) -> Request<'static> {
        self.baseline.request(self.index)
    }

    /// See [`Baseline::full_request`].
    pub fn full_request(self) -> Request<'static> {
        self.baseline.full_request(self.index)
    }
}

impl Deref for KnownTest<'_> {
    type Target = Test;

    fn deref(&self) -> &Test {
        self.definition
    }
}
