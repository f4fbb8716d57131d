//! Everything that a job stores: the result, and the evidence behind it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Report;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Analysis {
    pub report: Report,
    pub tests: Vec<TestVerdict>,
    /// The files that the localization, hints and patches name.
    pub sources: Vec<SourceFile>,
    pub transformers: Vec<Transformer>,
    pub correlations: Vec<Correlations>,
    /// The build log.
    pub log: String,
    /// The `changes` input, decoded.
    pub changes: Option<String>,
}

/// How one test went on the program as uploaded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TestVerdict {
    pub name: String,
    pub verdict: Verdict,
    /// Why it failed, such as "wrong output", "killed by SIGSEGV" or "timed out".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Whether it was left out of the analysis as unstable.
    pub set_aside: bool,
    /// The arguments of a failing test, as many as fit a few kilobytes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub args: Vec<String>,
    /// The shell command of a failing test that has one, cut to a few kilobytes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
    /// The standard input of a failing test, cut likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stdin: Option<String>,
    /// The expected output of a failing test, cut likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    /// The output of a failing test, cut likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actual: Option<String>,
    /// The standard error of a failing test, cut likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stderr: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Passed,
    #[default]
    Failed,
}

/// A source file, decoded, with its own line ends and without a byte-order mark.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SourceFile {
    pub file: String,
    pub text: String,
}

/// A statement's state transformer: the states that reached it, and what it should compute in each.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Transformer {
    pub statement: u32,
    /// The expressions that make up an input state.
    pub columns: Vec<String>,
    /// Failing tests come first.
    pub rows: Vec<TransformerRow>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct TransformerRow {
    /// The first test that reached this state.
    pub test: String,
    pub origin: Origin,
    /// One value for each column; null where it could not be read.
    #[schema(value_type = Vec<Option<f64>>)]
    pub state: Vec<Option<serde_json::Number>>,
    /// What the statement computed; null where that is not a finite number or it crashed.
    #[schema(value_type = Option<f64>)]
    pub actual: Option<serde_json::Number>,
    /// What it should have computed.
    #[schema(value_type = f64)]
    pub expected: serde_json::Number,
    /// How many recorded executions this row stands for.
    pub weight: u32,
}

impl Default for TransformerRow {
    fn default() -> Self {
        Self {
            test: String::new(),
            origin: Origin::default(),
            state: Vec::new(),
            actual: None,
            expected: 0.into(),
            weight: 1,
        }
    }
}

/// Where a row's expected value came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// Observed in a passing test.
    #[default]
    Passing,
    /// Found for a failing test by native search.
    Native,
    /// Solved for a failing test by KLEE, and replayed natively.
    Klee,
}

/// A statement's leading expressions, and how they correlate.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Correlations {
    pub statement: u32,
    /// In rank order.
    pub expressions: Vec<RankedExpression>,
    /// Names the rows and columns of `matrix`: `expected`, then the leading expressions.
    pub labels: Vec<String>,
    /// Signed Spearman coefficients.
    pub matrix: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RankedExpression {
    pub expression: String,
    pub likelihood: f64,
    /// Controlling for the likely expressions that rank above it.
    pub partial_likelihood: f64,
    /// Whether it occurs in the statement as written.
    pub in_statement: bool,
}
