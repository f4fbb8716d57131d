//! Tests, and when a run of one passes.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Arc;

use minthint_report::Compare;

use super::outputs::Outputs;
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
    /// A project's own test command. What it prints about its cases counts, whatever its exit code.
    Suite(String),
    Part(Arc<Part>),
    /// A direct test or a command whose expected `stdout` has further outputs joined to it.
    WithOutputs(Arc<(Invocation, Outputs)>),
}

/// One process of a larger test, started by itself and perhaps cut down to some of its cases.
///
/// Candidates are screened on parts, because those are quick. Only the whole test confirms a patch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Part {
    /// The index of the test that it is a part of.
    pub whole: usize,
    pub program: OsString,
    /// The first is the program's name.
    pub arguments: Vec<OsString>,
    pub directory: PathBuf,
    pub environment: Vec<String>,
    /// Whether `program` is an executable of the build, and not a script that starts some.
    pub is_linked: bool,

    /// Whether it passes by running out of steps: it goes on past a crash, for a time that nobody knows.
    pub is_open_ended: bool,
}

impl Default for Invocation {
    fn default() -> Self {
        Self::Direct(Vec::new())
    }
}

impl Invocation {
    /// Whether the run gives verdicts of its own, in what it prints.
    pub fn reports_cases(&self) -> bool {
        matches!(self, Self::Suite(_) | Self::Part(_))
    }

    /// How the test is started, whichever outputs count.
    pub fn start(&self) -> &Self {
        match self {
            Self::WithOutputs(both) => &both.0,
            _ => self,
        }
    }

    pub fn outputs(&self) -> Option<&Outputs> {
        match self {
            Self::WithOutputs(both) => Some(&both.1),
            _ => None,
        }
    }

    pub fn part(&self) -> Option<&Part> {
        match self {
            Self::Part(part) => Some(part),
            _ => None,
        }
    }

    /// The arguments, or the command as one word.
    pub fn words(&self) -> Vec<&[u8]> {
        match self {
            Self::Direct(arguments) => arguments
                .iter()
                .map(|argument| argument.as_bytes())
                .collect(),
            Self::Command(command) | Self::Suite(command) => vec![command.as_bytes()],
            Self::Part(part) => part.arguments.iter().map(|word| word.as_bytes()).collect(),
            Self::WithOutputs(both) => both.0.words(),
        }
    }
}

impl Test {
    /// Whether its verdict is its own, and not a comparison of its output.
    pub(crate) fn judges_itself(&self) -> bool {
        self.stdout.is_none()
            && self.exit_code == Some(0)
            && !matches!(self.invocation, Invocation::Direct(_))
    }
}

impl Suite {
    /// Whether it is a project's own test command, as against tests that were given one by one.
    pub(crate) fn is_projects_own(&self) -> bool {
        matches!(&self.tests[..], [only] if matches!(only.invocation, Invocation::Suite(_)))
    }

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
