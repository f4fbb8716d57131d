//! Names for the tests that run after localization.

use super::TestSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum TestId {
    /// A test of the job's suite, by its index there. Only these confirm a patch.
    Given(usize),
    /// A [`Part`](super::Part) that localization cut out of a given test, by its index among the parts.
    Part(usize),
}

impl TestId {
    /// The one test of a job that runs a project's own suite.
    pub const OWN_SUITE: Self = Self::Given(0);

    pub fn is_given(self) -> bool {
        matches!(self, Self::Given(_))
    }
}

#[derive(Clone, Debug, Default)]
pub struct TestIds {
    pub given: TestSet,
    pub parts: TestSet,
}

impl TestIds {
    pub fn insert(&mut self, test: TestId) {
        match test {
            TestId::Given(index) => self.given.insert(index),
            TestId::Part(index) => self.parts.insert(index),
        }
    }

    pub fn contains(&self, test: TestId) -> bool {
        match test {
            TestId::Given(index) => self.given.contains(index),
            TestId::Part(index) => self.parts.contains(index),
        }
    }

    pub fn count(&self) -> usize {
        self.given.len() + self.parts.len()
    }

    /// How many tests are in both sets.
    pub fn shared_with(&self, other: &Self) -> usize {
        self.given.shared_with(&other.given) + self.parts.shared_with(&other.parts)
    }
}

impl FromIterator<TestId> for TestIds {
    fn from_iter<Tests: IntoIterator<Item = TestId>>(tests: Tests) -> Self {
        let mut set = Self::default();
        tests.into_iter().for_each(|test| set.insert(test));
        set
    }
}
