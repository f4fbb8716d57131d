//! A confirmed patch, and how it is reported.

use std::collections::BTreeMap;

use base64::Engine;
use minthint_report::Patch;

use super::line_edits::line_edits;
use super::step::Step;

use crate::context::failing_test::FailingTest;
use crate::context::subject::Subject;
use crate::patch::cost::Features;

#[derive(Clone)]
pub struct Repair {
    /// The files that differ from the upload.
    pub changed: BTreeMap<String, Vec<u8>>,
    pub steps: Vec<Step>,
    /// The rules that proposed its changes, each once.
    pub rules: Vec<&'static str>,
    /// The sum over its changes.
    pub features: Features,
    /// The tests that still fail.
    pub failing: Vec<FailingTest>,
    /// One bit for each cause whose failing tests it mends.
    pub(in crate::patch) causes: u32,
    pub(in crate::patch) behaviour: u64,
}

impl Repair {
    pub fn cost(&self) -> f32 {
        self.features.cost()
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
                && self.behaviour == other.behaviour
                && self.failing.len() == other.failing.len())
    }

    pub fn patch(&self, rank: u32, subject: &Subject) -> Patch {
        let changed = subject
            .workspace
            .sources
            .iter()
            .filter_map(|source| Some((source, self.changed.get(&source.path)?)));
        let bytes: Vec<u8> = changed
            .clone()
            .flat_map(|(source, text)| source.diff(text))
            .collect();
        let (total, failed) = subject.tally(&self.failing);
        Patch {
            rank,
            diff: String::from_utf8_lossy(&bytes).into_owned(),
            diff_base64: std::str::from_utf8(&bytes)
                .is_err()
                .then(|| base64::engine::general_purpose::STANDARD.encode(&bytes)),
            complete: self.is_complete(),
            tests_passed: total - failed,
            tests_total: total,
            origin: self.rules.join("+"),
            edits: changed
                .flat_map(|(source, text)| line_edits(source, text))
                .collect(),
        }
    }
}
