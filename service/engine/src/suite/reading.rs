//! A suite as it is read from the tests' upload, with the part that each file plays in it.

use std::collections::BTreeSet;
use std::sync::Arc;

use minthint_report::{Compare, Failure, Options};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Suite, Test, words};
use crate::upload::encoding::{Encoding, text_of};
use crate::upload::files::{Files, join, some_of};

/// The most bytes in all of a test's arguments. It is Linux's limit on a single argument.
const ARGUMENT_BYTES: usize = 128 << 10;

#[derive(Clone, Copy, Debug)]
pub struct Capacity {
    pub tests: usize,
    /// The most bytes in all expected outputs together. The upload's size does not bound it: many tests may name one
    /// file.
    pub expected_bytes: u64,
}

/// What bears on a suite besides its files.
pub struct Setting<'a> {
    pub options: &'a Options,
    pub program: &'a Files,
    pub has_reference: bool,
    pub capacity: Capacity,
}

#[derive(Debug)]
pub struct Reading {
    pub suite: Suite,
    /// The upload, decoded unless the suite is compared exactly.
    pub files: Files,
    /// The folder that the suite's own paths start from.
    pub home: String,
    /// Expected outputs and manifests, which no test may see.
    pub private: BTreeSet<String>,
    pub stdin_files: BTreeSet<String>,
    /// The files that had to be decoded.
    pub decoded: Vec<String>,
    pub warnings: Vec<String>,
    capacity: Capacity,
    expected_bytes: u64,
}

pub fn refusal(message: impl Into<String>) -> Failure {
    Failure::new(Failure::BAD_SUITE, message)
}

impl Reading {
    /// A reading with no tests in it, for files that the project's own test command runs.
    pub fn without_tests(files: Files, setting: &Setting<'_>) -> Self {
        Self {
            suite: Suite::default(),
            files,
            home: String::new(),
            private: BTreeSet::new(),
            stdin_files: BTreeSet::new(),
            decoded: Vec::new(),
            warnings: Vec::new(),
            capacity: setting.capacity,
            expected_bytes: 0,
        }
    }

    /// Settles how output is compared, from the options or else from what the suite states. That decides whether files
    /// are decoded, so a layout must call this before it reads any file.
    pub(super) fn settle_comparison(
        &mut self,
        compare: Option<Compare>,
        tolerance: Option<f64>,
        options: &Options,
    ) {
        let tolerance = options.tolerance.or(tolerance).unwrap_or(0.0);
        let implied = if tolerance > 0.0 {
            Compare::Tokens
        } else {
            Compare::Lines
        };
        (self.suite.compare, self.suite.tolerance) =
            (options.compare.or(compare).unwrap_or(implied), tolerance);
        if tolerance > 0.0 && self.suite.compare != Compare::Tokens {
            self.warnings
                .push("`tolerance` has no effect unless `compare` is `tokens`.".to_owned());
        }
        if self.suite.compare != Compare::Exact {
            for (path, file) in &mut self.files.entries {
                if file.decode(Encoding::declared(&file.bytes)) {
                    self.decoded.push(path.clone());
                }
            }
        }
    }

    /// The text of a file that describes tests: a manifest, arguments or an exit code.
    pub(super) fn take_description(&mut self, path: &str) -> Vec<u8> {
        self.private.insert(path.to_owned());
        text_of(&self.files.entries[path].bytes)
    }

    pub(super) fn take_stdin(&mut self, path: &str) -> Arc<[u8]> {
        self.stdin_files.insert(path.to_owned());
        self.files.entries[path].bytes.clone()
    }

    pub(super) fn take_expected(&mut self, path: &str) -> Vec<u8> {
        self.private.insert(path.to_owned());
        self.files.entries[path].bytes.to_vec()
    }

    pub(super) fn add(&mut self, test: Test) -> Result<(), Failure> {
        let Capacity {
            tests,
            expected_bytes,
        } = self.capacity;
        self.expected_bytes += test.stdout.as_ref().map_or(0, Vec::len) as u64;
        if self.suite.tests.len() == tests {
            return Err(refusal(format!(
                "The suite has too many tests: the limit is {tests}."
            )));
        }
        if self.expected_bytes > expected_bytes {
            let limit = expected_bytes >> 20;
            return Err(refusal(format!(
                "The expected outputs together exceed the limit of {limit} MB."
            )));
        }
        if test
            .invocation
            .words()
            .iter()
            .map(|word| word.len() + 1)
            .sum::<usize>()
            > ARGUMENT_BYTES
        {
            let (name, limit) = (&test.name, ARGUMENT_BYTES >> 10);
            return Err(refusal(format!(
                "The arguments of test `{name}` exceed the limit of {limit} KB."
            )));
        }
        self.suite.tests.push(test);
        Ok(())
    }

    pub(super) fn tell_names_apart(&mut self) {
        let mut seen: FxHashMap<String, usize> = FxHashMap::default();
        for test in &mut self.suite.tests {
            let count = seen.entry(test.name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                test.name = format!("{} ({count})", test.name);
            }
        }
    }

    pub(super) fn warn_of_named_answers(&mut self) {
        let texts = self
            .suite
            .tests
            .iter()
            .flat_map(|test| test.invocation.words());
        let paths: FxHashSet<&[u8]> = texts.flat_map(words::paths).collect();
        let home = join(&self.home, "");
        let relative = self
            .private
            .iter()
            .map(|path| path.strip_prefix(&home).unwrap_or(path));
        let named: Vec<&str> = relative
            .filter(|path| paths.contains(path.as_bytes()))
            .collect();
        if !named.is_empty() {
            let named = some_of(named);
            self.warnings.push(format!(
                "Tests cannot open expected outputs, but some tests name {named}; give those tests a copy under another name."
            ));
        }
    }
}
