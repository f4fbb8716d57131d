//! What the engine tells whoever started it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::preview::Preview;
use crate::{Analysis, Inquiry};

/// One message on the engine's pipe. `Finished` or `Failed` is the last.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    Progress(Progress),
    Localized(Box<Preview>),
    /// The result so far, which stands if the engine dies.
    Checkpoint(Box<Analysis>),
    /// A line of the engine's log.
    Step(String),
    /// The engine waits for the host's reply.
    Inquiry(Box<Inquiry>),
    Finished(Box<Analysis>),
    Failed(Failure),
}

/// How far a job has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Progress {
    pub stage: Stage,
    /// Of the whole job, from 0 to 1. It never falls.
    pub fraction: f64,
}

/// A stage of the analysis.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Stage {
    #[default]
    Unpack,
    Build,
    Test,
    Localize,
    Parse,
    Transform,
    Search,
    Klee,
    Rank,
    Patch,
    Confirm,
}

impl Stage {
    /// What a progress display says during the stage.
    pub fn activity(self) -> &'static str {
        match self {
            Self::Unpack => "Unpacking",
            Self::Build => "Building",
            Self::Test => "Running the tests",
            Self::Localize => "Finding suspicious lines",
            Self::Parse => "Reading the source",
            Self::Transform => "Recording states",
            Self::Search => "Searching for the right values",
            Self::Klee => "Solving with KLEE",
            Self::Rank => "Ranking expressions",
            Self::Patch => "Trying patches",
            Self::Confirm => "Confirming patches",
        }
    }
}

/// Why a job has no result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    /// A stable name for the cause, such as `build_failed` or `bad_archive`.
    pub code: String,
    /// The cause, and what to do about it.
    pub message: String,
    /// The build log so far.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub log: String,
}

impl Failure {
    pub const BAD_ARCHIVE: &str = "bad_archive";
    pub const BAD_PROGRAM: &str = "bad_program";
    pub const BAD_SUITE: &str = "bad_suite";
    pub const BAD_CHANGES: &str = "bad_changes";
    pub const BAD_OPTIONS: &str = "bad_options";
    pub const BUILD_FAILED: &str = "build_failed";
    pub const KLEE_UNAVAILABLE: &str = "klee_unavailable";
    pub const LIMIT_EXCEEDED: &str = "limit_exceeded";
    pub const SANDBOX_FAILED: &str = "sandbox_failed";
    pub const INTERNAL: &str = "internal";

    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.to_owned(),
            message: message.into(),
            log: String::new(),
        }
    }

    /// Whether the input could not be used at all, which the command line reports as exit code 2.
    pub fn is_unusable_input(&self) -> bool {
        self.code.starts_with("bad_")
    }

    /// Whether the machine was at fault, so that another attempt may succeed.
    pub fn is_transient(&self) -> bool {
        self.code == Self::SANDBOX_FAILED
    }
}
