//! What the engine asks of its host, and what it gets back.

use serde::{Deserialize, Serialize};

use crate::Report;

/// Asks for a change that mends the failures.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inquiry {
    /// What the job has found so far.
    pub report: Report,
    /// Why each earlier reply was refused, in order.
    pub refusals: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reply {
    /// A unified diff against the program as uploaded.
    Diff(String),
    /// There is no change to propose, for this reason.
    Nothing(String),
}

impl Reply {
    /// The most that a reply may take as JSON. The engine gets [`Self::Nothing`] in the place of a larger one.
    pub const MAX_BYTES: usize = 1 << 20;
}
