//! What speaks against a patch that passes the tests.

use super::refusal::Refusal;
use crate::patch::cost::Features;

#[derive(Clone, Debug)]
pub struct Doubt {
    /// What it adds to the patch's cost.
    pub features: Features,
    /// A caveat for the result.
    pub sentence: String,
}

impl Doubt {
    pub fn new(features: impl Into<Features>, sentence: impl Into<String>) -> Self {
        Self {
            features: features.into(),
            sentence: sentence.into(),
        }
    }
}

/// What one check makes of a change.
pub enum Review {
    /// It passes, with these doubts.
    Passed(Vec<Doubt>),
    Refused(Refusal),
}

impl Review {
    pub const CLEAN: Self = Self::Passed(Vec::new());

    pub fn doubtful(features: impl Into<Features>, sentence: String) -> Self {
        Self::Passed(vec![Doubt::new(features, sentence)])
    }
}
