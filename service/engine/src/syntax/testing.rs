//! Parses a test's own source.

use super::program::Program;

impl Program {
    /// Panics if clang rejects the source. Headers make the dump large, so tests declare what they call.
    pub fn of_test_source(source: &[u8]) -> Self {
        Self::of_trusted_source("test.c", source, &[]).unwrap()
    }
}
