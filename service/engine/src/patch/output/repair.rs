//! A confirmed patch.

use std::cmp::Ordering;

use super::step::Step;
use crate::job::failing_test::FailingTest;
use crate::model::{Built, Change};
use crate::patch::assess::Doubt;
use crate::patch::cost::{Feature, Features};
use crate::patch::rivals::Conduct;

#[derive(Clone)]
pub struct Repair {
    /// How the patched program differs from the upload.
    pub changed: Change,
    pub steps: Vec<Step>,
    /// The rules that proposed its changes, each once.
    pub rules: Vec<&'static str>,
    /// The sum over its changes.
    pub features: Features,
    /// The tests that still fail, and that the job has set out to mend.
    pub failing: Vec<FailingTest>,
    /// Those that still fail only for failures that it has set aside.
    pub excused: Vec<FailingTest>,
    /// One bit for each cause whose failing tests it mends.
    pub(in crate::patch) causes: u32,
    pub(in crate::patch) behaviour: u64,
    pub(in crate::patch) conduct: Conduct,
    pub(in crate::patch) doubts: Vec<Doubt>,
    pub(in crate::patch) built: Built,
    /// A node of the upload that a test must run for it to matter.
    pub(in crate::patch) anchor: Option<usize>,
}

impl Repair {
    pub fn cost(&self) -> f32 {
        self.features.cost()
    }

    /// Without what other candidates add by behaving alike.
    pub fn own_cost(&self) -> f32 {
        self.features.clone().without(Feature::Agreement).cost()
    }

    pub fn best_first(&self, other: &Self) -> Ordering {
        let by_failures = self.failing.len().cmp(&other.failing.len());
        by_failures.then(self.cost().total_cmp(&other.cost()))
    }

    pub fn is_complete(&self) -> bool {
        self.failing.is_empty()
    }

    /// Whether the two end on the same line and were not told apart by any run.
    pub(in crate::patch) fn is_equivalent_to(&self, other: &Self) -> bool {
        let ends_alike = self
            .steps
            .last()
            .zip(other.steps.last())
            .is_some_and(|(ours, theirs)| ours.location.shares_a_line_with(&theirs.location));
        self.changed == other.changed
            || (ends_alike
                && self
                    .conduct
                    .is_same_as(&other.conduct)
                    .unwrap_or(self.behaviour == other.behaviour)
                && self.failing.len() == other.failing.len())
    }
}
