//! What a user may ask of a job.

mod parse;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use parse::{near, nearest};

/// A job's options. Every key is optional.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// A shell command that builds the program.
    pub build: Option<String>,
    /// The path that the build produces.
    pub executable: Option<String>,
    /// Extra flags for the default build.
    pub cflags: Vec<String>,
    /// The shell command that runs the project's own tests, where no tests are uploaded.
    pub test: Option<String>,
    /// Globs that name the files of test code, in place of the usual names.
    pub test_code: Vec<String>,
    /// The failure to explain: a test's name, text of its message, or the `file:line` of its check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub case: Option<String>,
    /// Variables for the build and the tests.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub env: BTreeMap<String, String>,
    /// Build with the sanitizers, so that a memory error, undefined behaviour or a leak fails a test.
    pub sanitize: bool,
    /// How output is compared; overrides the suite's.
    pub compare: Option<Compare>,
    /// How far numbers may differ under `tokens`; overrides the suite's.
    pub tolerance: Option<f64>,
    /// The paper's k: how many suspicious statements to analyze. By default it starts at 15 and grows.
    pub statements: Option<usize>,
    /// The paper's m: the largest expression in the repair space.
    pub expression_size: usize,
    pub thresholds: Thresholds,
    /// Globs or `file:line` entries that confine the search.
    pub suspects: Vec<String>,
    pub solver: Solver,
    /// Drop the passing rows that do not constrain a statement.
    pub denoise: bool,
    /// Turn hints into patches and run them.
    pub verify: bool,
    /// How long one test may run.
    pub test_timeout_ms: Option<u64>,
    /// How long the job may run before it returns what it has.
    pub timeout_seconds: Option<u64>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            build: None,
            executable: None,
            cflags: Vec::new(),
            test: None,
            test_code: Vec::new(),
            case: None,
            env: BTreeMap::new(),
            sanitize: false,
            compare: None,
            tolerance: None,
            statements: None,
            expression_size: 4,
            thresholds: Thresholds::default(),
            suspects: Vec::new(),
            solver: Solver::Auto,
            denoise: true,
            verify: true,
            test_timeout_ms: None,
            timeout_seconds: None,
        }
    }
}

/// How a test's output is compared with the expected one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Compare {
    #[default]
    Lines,
    Exact,
    Tokens,
}

/// What derives the failing tests' rows of a state transformer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Solver {
    Auto,
    Native,
    Klee,
}

/// The paper's thresholds on likelihood and partial likelihood.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Thresholds {
    pub simple: f64,
    pub partial: f64,
    pub compound: f64,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            simple: 0.4,
            partial: 0.1,
            compound: 0.6,
        }
    }
}
