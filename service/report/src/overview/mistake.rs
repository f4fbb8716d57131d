//! Names a program's mistake, and gives it a key that programs which go wrong alike have in common.

use std::fmt::Write;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{Signature, shortened, signature};
use crate::{Analysis, Failure};

const MAX_TEXT_BYTES: usize = 300;
const NAMED_TESTS: usize = 3;
const ID_BYTES: usize = 8;

const COMPILER_ERROR: &str = "error: ";
const LINKER_ERROR: &str = "undefined reference";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Mistake {
    /// The same for programs that fail the same tests with the same output.
    pub id: String,
    /// One sentence, with code between backticks. `x`, `y` and `z` stand for any variable.
    pub text: String,
}

impl Mistake {
    /// Its text tells the fix where there is one, and otherwise the failing tests.
    pub(super) fn of(analysis: &Analysis, signature: &Signature) -> Self {
        let behaviour: String = signature::failures(analysis).collect();
        let mut changes: Vec<&str> = signature
            .changes
            .iter()
            .map(|change| &*change.text)
            .collect();
        changes.dedup();
        match changes[..] {
            [] => Self::new(&behaviour, &failing_tests(analysis)),
            _ => Self::new(&behaviour, &changes.join("; ")),
        }
    }

    /// The first error of a failed build. Its place and the names that it quotes are no part of the key.
    pub(super) fn of_build(failure: &Failure) -> Option<Self> {
        if failure.code != Failure::BUILD_FAILED {
            return None;
        }
        let line = failure.first_complaint().replace(['‘', '’', '`'], "'");
        let (identity, message) = match line.find(LINKER_ERROR) {
            // Which function is missing is all that a linker's error says.
            Some(start) => (line[start..].to_owned(), &line[start..]),
            None => {
                let (_, message) = line.split_once(COMPILER_ERROR)?;
                (without_names(message), message)
            }
        };
        Some(Self::new(&identity, &format!("Does not build: {message}")))
    }

    pub(super) fn new(identity: &str, text: &str) -> Self {
        Self {
            id: digest(identity, ID_BYTES),
            text: shortened(text, MAX_TEXT_BYTES),
        }
    }
}

impl Failure {
    /// A compiler's first error, which says more than that the build failed; or else the first line.
    pub fn first_complaint(&self) -> &str {
        let mut lines = self.message.lines();
        let first = lines.next().unwrap_or_default();
        lines
            .find(|line| line.contains(COMPILER_ERROR) || line.contains(LINKER_ERROR))
            .unwrap_or(first)
    }
}

fn without_names(message: &str) -> String {
    let message = message.split("; did you mean").next().unwrap_or(message);
    let is_name =
        |text: &str| text.starts_with(|first: char| first.is_alphabetic() || first == '_');
    let pieces = message.split('\'').enumerate();
    pieces
        .filter(|(place, piece)| place % 2 == 0 || !is_name(piece))
        .map(|(_, piece)| piece)
        .collect()
}

fn failing_tests(analysis: &Analysis) -> String {
    let failing: Vec<_> = signature::failing(analysis).collect();
    let named = failing.iter().take(NAMED_TESTS);
    let names: Vec<_> = named.map(|test| format!("`{}`", test.name)).collect();
    let reason = failing.first().and_then(|test| test.reason.as_deref());
    let mut text = format!(
        "The same failure ({}) on {}",
        reason.unwrap_or("failed"),
        names.join(", ")
    );
    if failing.len() > NAMED_TESTS {
        text += &format!(" and {} more", failing.len() - NAMED_TESTS);
    }
    text
}

/// The first `length` bytes of a hash, in hexadecimal.
pub(super) fn digest(text: &str, length: usize) -> String {
    let mut digits = String::new();
    for byte in &Sha256::digest(text)[..length] {
        write!(digits, "{byte:02x}").expect("writing to memory cannot fail");
    }
    digits
}
