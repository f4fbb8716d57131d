//! The result of a job, as users receive it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::Stage;
use crate::trust::{Confidence, Question};

/// What the analysis found. Lists are in rank order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Report {
    pub outcome: Outcome,
    /// Why there is no hint or no complete patch, and what to try next.
    pub explanation: Option<String>,
    /// The wrapping folder of the upload that paths are relative to, or `.` for the upload itself.
    pub root: String,
    pub tests: TestCounts,
    /// How the project was built and tested. Null for a manifest, a universe or files side by side.
    #[serde(default)]
    pub plan: Option<Plan>,
    /// Why tests failed.
    #[serde(default)]
    pub failures: Vec<TestFailure>,
    #[serde(default)]
    pub functions: Vec<SuspiciousFunction>,
    pub localization: Vec<SuspiciousLine>,
    pub statements: Vec<Statement>,
    pub hints: Vec<Hint>,
    pub patches: Vec<Patch>,
    /// Inputs on which the patches differ. Adding one as a test tells them apart.
    #[serde(default)]
    pub questions: Vec<Question>,
    pub warnings: Vec<String>,
    /// Where the job's time went.
    pub stages: Vec<StageCost>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    Hints,
    #[default]
    NoHints,
    AllTestsPass,
}

/// The verdicts on the program as uploaded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct TestCounts {
    pub total: usize,
    pub passed: usize,
    pub failed: usize,
    /// How many of these were left out of the analysis as unstable. Patches must still pass them.
    pub set_aside: usize,
}

/// Shell commands that repeat the job's build and test run from the root of a clean copy.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Plan {
    /// Null where the test command builds what it needs.
    pub build: Option<String>,
    pub test: String,
}

/// Why one test failed.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct TestFailure {
    pub test: String,
    pub reason: FailureReason,
    /// Where it showed: the failed check, or the crash.
    pub file: Option<String>,
    pub line: Option<u32>,
    pub message: String,
    /// An excerpt of what it printed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub output: Option<String>,
    /// The start of its standard input, or of the one file that it was given, where that is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub input: Option<String>,
    /// A shell command that repeats it as narrowly as is known, from the root and after the plan's `build`.
    /// Without a plan, it finds the built program in `$PROGRAM`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rerun: Option<String>,
    /// Whether it failed in the same way before the job's `changes`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub old: bool,
    /// How often it failed, if it also passed when it was repeated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flaky: Option<Flakiness>,
}

/// A test failed in `failed` of `runs` runs of the same build.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Flakiness {
    pub failed: u32,
    pub runs: u32,
}

impl Flakiness {
    pub fn new(failed: u32, runs: u32) -> Self {
        Self { failed, runs }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FailureReason {
    #[default]
    WrongOutput,
    ExitCode,
    Assertion,
    Signal,
    Sanitizer,
    Leak,
    Timeout,
    /// The test could not start, as when its command is not found.
    NotRun,
}

/// A function that a failing test ran.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SuspiciousFunction {
    pub name: String,
    pub file: String,
    /// Where its definition starts.
    pub line: u32,
    /// That of its most suspicious line.
    pub score: f64,
}

/// A line that a failing test ran, with how suspicious it is, from 0 to 1.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SuspiciousLine {
    pub file: String,
    pub line: u32,
    pub score: f64,
    /// How many failing tests ran the line.
    pub failing: usize,
    /// How many passing tests ran the line.
    pub passing: usize,
}

/// One value that a suspicious statement computes. A `for` header gives three.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Statement {
    pub id: u32,
    pub file: String,
    pub line: u32,
    pub end_line: u32,
    /// The expression, as the user wrote it.
    pub code: String,
    /// Its place in the statement, such as `condition`, `assignment` or `argument`.
    pub role: String,
    /// The line's Ochiai score.
    pub suspicion: f64,
    pub status: StatementStatus,
    pub failing_tests: SearchCounts,
    /// What it computed on a failing test, and what it should have.
    pub explanation: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum StatementStatus {
    /// It has a state transformer and correlations.
    Analyzed,
    /// No value here can make any failing test pass.
    Impossible,
    /// The search for values ran out, which proves nothing.
    TimedOut,
    /// Its values could not be observed or solved for.
    #[default]
    Unsupported,
}

/// How the search for values ended on the failing tests that it was tried on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct SearchCounts {
    pub solved: usize,
    pub impossible: usize,
    pub timed_out: usize,
    pub unsupported: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Hint {
    pub rank: u32,
    /// The `id` of the statement; null for code that computes no value, such as a `#define`.
    pub statement: Option<u32>,
    pub file: String,
    pub line: u32,
    pub end_line: u32,
    /// Where the code starts in `line`, in characters from 1.
    pub column: u32,
    /// Where the code ends in `end_line`, in characters from 1, exclusive.
    pub end_column: u32,
    pub kind: HintKind,
    /// One sentence, with code between backticks.
    pub text: String,
    pub score: f64,
    /// The rank of the patch that carries this hint out.
    pub patch: Option<u32>,
    /// The constituents of a compound hint.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<HintPart>,
    /// What runs showed, such as the value computed and the value needed on a failing test.
    pub evidence: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum HintKind {
    Insert,
    #[default]
    Replace,
    Remove,
    Retain,
    Compound,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct HintPart {
    pub kind: HintKind,
    pub text: String,
    pub score: f64,
}

/// A change that was built without instrumentation and run on every test.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Patch {
    pub rank: u32,
    /// A unified diff for `patch -p1 --binary` or `git apply`.
    pub diff: String,
    /// The diff's exact bytes, where they are not UTF-8.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diff_base64: Option<String>,
    /// Whether every test passed. A partial patch fixes some tests and breaks none.
    pub complete: bool,
    pub tests_passed: usize,
    pub tests_total: usize,
    /// Whether it mends every failure but those that were set aside: old ones, flaky ones, and those that the
    /// `case` option did not choose. Only a patch that is not `complete` has this.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub leaves_only_set_aside: bool,
    /// How likely it is to be the right fix. Results that were stored before patches were judged have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confidence: Option<Confidence>,
    /// Sentences that say what lowers the confidence.
    #[serde(default)]
    pub caveats: Vec<String>,
    /// The rule that proposed it, such as `operator`, or `statistics` for one of the paper's hints.
    /// Several are joined by `+`.
    #[serde(default)]
    pub origin: String,
    /// The same change as replacements of whole lines, in file order and not overlapping.
    pub edits: Vec<PatchEdit>,
}

impl Patch {
    /// Whether it mends all the failures that the job set out to explain.
    pub fn is_fix(&self) -> bool {
        self.complete || self.leaves_only_set_aside
    }
}

/// Replaces lines `line` to `end_line`, which are at least one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PatchEdit {
    pub file: String,
    pub line: u32,
    pub end_line: u32,
    /// The new lines, each with the line end that it has in the file. Empty to delete the lines.
    pub replacement: String,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct StageCost {
    pub stage: Stage,
    pub seconds: f64,
    /// How many times a test was started.
    pub runs: u64,
    pub builds: u64,
}
