//! Tests, and when a run of one passes.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use minthint_report::Compare;

use super::{Ending, Execution, compare};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Suite {
    pub tests: Vec<Test>,
    pub compare: Compare,
    /// How far numbers may differ under [`Compare::Tokens`].
    pub tolerance: f64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Test {
    pub name: String,
    pub invocation: Invocation,
    pub stdin: Arc<[u8]>,
    /// The expected output; `None` accepts any.
    pub stdout: Option<Vec<u8>>,
    /// The expected exit code; `None` accepts any.
    pub exit_code: Option<i32>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Invocation {
    /// The program itself, with these arguments after its name.
    Direct(Vec<OsString>),
    /// A command for `sh`, which finds the program in `$PROGRAM`.
    Command(String),
}

impl Default for Invocation {
    fn default() -> Self {
        Self::Direct(Vec::new())
    }
}

impl Invocation {
    /// The arguments, or the command as one word.
    pub fn words(&self) -> Vec<&[u8]> {
        match self {
            Self::Direct(arguments) => arguments
                .iter()
                .map(|argument| argument.as_bytes())
                .collect(),
            Self::Command(command) => vec![command.as_bytes()],
        }
    }
}

impl Suite {
    /// A test passes if it exits, with the code and the output that it expects.
    pub fn passes(&self, test: &Test, execution: &Execution) -> bool {
        let Ending::Exited(code) = execution.ending else {
            return false;
        };
        test.exit_code.is_none_or(|expected| expected == code)
            && self.accepts(test, &execution.stdout)
    }

    /// Whether `output` is what `test` expects.
    pub fn accepts(&self, test: &Test, output: &[u8]) -> bool {
        self.first_difference(test, output).is_none()
    }

    /// How many bytes of the expected output were matched before the first difference that counts.
    pub fn matching_prefix(&self, test: &Test, output: &[u8]) -> usize {
        self.first_difference(test, output)
            .unwrap_or_else(|| test.stdout.as_ref().map_or(0, Vec::len))
    }

    fn first_difference(&self, test: &Test, output: &[u8]) -> Option<usize> {
        compare::first_difference(self.compare, self.tolerance, test.stdout.as_ref()?, output)
    }
}
