//! A test suite: how it is read from the upload, and when a run passes.

use std::ffi::OsString;
use std::sync::Arc;

use minthint_report::Compare;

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
