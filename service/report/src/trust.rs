//! How far a patch can be trusted, and what would settle it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Confidence {
    Low,
    Medium,
    High,
}

impl Confidence {
    pub fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::Medium => "medium",
            Self::High => "high",
        }
    }
}

/// An input that no test has, on which the patches differ.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Question {
    pub args: Vec<String>,
    /// The shell command, where the tests have one in place of arguments.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
    pub stdin: String,
    pub answers: Vec<Answer>,
}

/// What some of the patches do on a question's input.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Answer {
    /// Their ranks.
    pub patches: Vec<u32>,
    pub stdout: String,
    /// Such as `exits with 1` or `crashes`, where the answers differ in how they end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ending: Option<String>,
}
