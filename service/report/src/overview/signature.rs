//! What a program does wrong and what mends it, in a form that can be compared with other programs.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::mistake::{Mistake, digest};
use super::{changes, shortened};
use crate::{Analysis, FailureReason, Patch, TestVerdict, Verdict};

/// A signature is listed with its job, so it has to stay small.
const MAX_FAILURES: usize = 40;
const MAX_CHANGES: usize = 8;
const DIGEST_BYTES: usize = 3;
const QUOTED_BYTES: usize = 60;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Signature {
    /// One sentence about the first failing test, with code between backticks.
    pub symptom: String,
    /// For each of the first 40 failing tests: a digest of its name, a colon, and a digest of what it did.
    pub failures: Vec<String>,
    /// What the best fix changes, if a patch passes every test. Equal changes of like code have one `id`.
    pub changes: Vec<Mistake>,
}

impl Signature {
    /// `None` if no test fails.
    pub(super) fn of(analysis: &Analysis, best_patch: Option<&Patch>) -> Option<Self> {
        let fix = best_patch.filter(|patch| patch.complete);
        let changes = fix.and_then(|fix| changes::of(fix, analysis));
        Some(Self {
            symptom: symptom(failing(analysis).next()?, analysis),
            failures: failures(analysis).take(MAX_FAILURES).collect(),
            changes: changes
                .filter(|all| all.len() <= MAX_CHANGES)
                .unwrap_or_default(),
        })
    }

    pub(super) fn shares_a_failing_test_with(&self, other: &Self) -> bool {
        self.failing_tests()
            .any(|test| other.failing_tests().any(|theirs| theirs == test))
    }

    fn failing_tests(&self) -> impl Iterator<Item = &str> {
        self.failures
            .iter()
            .filter_map(|failure| failure.split(':').next())
    }
}

pub(super) fn failing(analysis: &Analysis) -> impl Iterator<Item = &TestVerdict> {
    analysis
        .tests
        .iter()
        .filter(|test| test.verdict == Verdict::Failed)
}

/// As [`Signature::failures`], for every failing test.
pub(super) fn failures(analysis: &Analysis) -> impl Iterator<Item = String> {
    failing(analysis).map(|test| {
        let output = output(test, analysis).unwrap_or_default();
        let lines: Vec<&str> = output.trim_end().lines().map(str::trim_end).collect();
        let conduct = serde_json::json!([test.reason, lines]).to_string();
        [&test.name, &conduct]
            .map(|text| digest(text, DIGEST_BYTES))
            .join(":")
    })
}

/// How much a program has printed when it crashes or is stopped is a matter of chance.
fn output<'a>(test: &'a TestVerdict, analysis: &Analysis) -> Option<&'a str> {
    let mut failures = analysis.report.failures.iter();
    match failures
        .find(|failure| failure.test == test.name)
        .map(|failure| failure.reason)
    {
        Some(FailureReason::Signal | FailureReason::Timeout) => None,
        _ => test.actual.as_deref(),
    }
}

fn symptom(test: &TestVerdict, analysis: &Analysis) -> String {
    let outputs = output(test, analysis).zip(test.expected.as_deref());
    let conduct = match outputs.and_then(|(actual, expected)| first_difference(actual, expected)) {
        Some((actual, expected)) => {
            format!("prints {} instead of {}", quoted(actual), quoted(expected))
        }
        None => {
            let reason = test.reason.as_deref().unwrap_or("failed");
            format!("fails: {}", shortened(reason, 2 * QUOTED_BYTES))
        }
    };
    format!("Test {} {conduct}", quoted(&test.name))
}

/// The first lines that differ. An output that has ended gives an empty one.
fn first_difference<'a>(actual: &'a str, expected: &'a str) -> Option<(&'a str, &'a str)> {
    let lines = |text: &'a str| text.lines().map(str::trim_end).chain(std::iter::repeat(""));
    let most = actual.lines().count().max(expected.lines().count());
    let mut pairs = lines(actual).zip(lines(expected)).take(most);
    pairs.find(|(actual, expected)| actual != expected)
}

fn quoted(line: &str) -> String {
    match line {
        "" => "nothing".to_owned(),
        _ => format!("`{}`", shortened(line, QUOTED_BYTES).replace('`', "'")),
    }
}
