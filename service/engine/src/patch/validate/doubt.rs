//! What speaks against a patch that passes the tests.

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

/// The doubts about a patch, or why it is refused, in words that follow "it".
pub type Review = Result<Vec<Doubt>, String>;
