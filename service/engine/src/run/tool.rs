//! Programs other than tests that run in a lane: compilers, gcov, KLEE.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use minthint_sandbox::inner::{Entry, Launch, Layer, LayerWriter, TOOL_OUTPUT_BYTES};

use super::TREE;
use super::environment::Environment;
use crate::model::Built;

/// Contents by absolute path, within [`TREE`], [`super::BUILD`] or [`super::SCRATCH`].
pub type Files = BTreeMap<PathBuf, Vec<u8>>;

#[derive(Clone, Debug)]
pub struct Tool<'a> {
    /// A path, or a name to find in the system's folders.
    pub program: OsString,
    pub arguments: Vec<OsString>,
    /// The build whose files it sees. Without one, the tree is empty.
    pub built: Option<&'a Built>,
    /// Laid over those.
    pub files: Files,
    pub directory: PathBuf,
    /// Added to the usual variables, or replacing them.
    pub environment: Vec<(String, String)>,
    /// Whether it is the user's build, which gets the tests' locale and finds the stand-ins for the compilers.
    pub is_users_command: bool,
    pub stdin: &'a [u8],
    /// Processor time. `Duration::MAX` stands for the operator's limit on a build.
    pub timeout: Duration,
    pub output_limit: usize,
}

impl Tool<'_> {
    pub fn new(program: impl Into<OsString>) -> Self {
        Self {
            program: program.into(),
            arguments: Vec::new(),
            built: None,
            files: Files::new(),
            directory: TREE.into(),
            environment: Vec::new(),
            is_users_command: false,
            stdin: &[],
            timeout: Duration::MAX,
            output_limit: TOOL_OUTPUT_BYTES,
        }
    }

    pub(super) fn layers(&self) -> io::Result<Vec<Layer>> {
        let mut layers = self
            .built
            .map(|built| built.layers().to_vec())
            .unwrap_or_default();
        if !self.files.is_empty() {
            let mut writer = LayerWriter::new()?;
            self.files
                .iter()
                .try_for_each(|(path, content)| writer.add(path, Entry::file(content)))?;
            layers.push(writer.finish()?);
        }
        Ok(layers)
    }

    pub(super) fn launch(&self, variables: &Environment) -> Launch {
        let own = self
            .environment
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()));
        let environment = match self.is_users_command {
            true => variables.of_users_command(own),
            false => variables.of_tool(own),
        };
        Launch {
            program: self.program.clone(),
            arguments: std::iter::once(&self.program)
                .chain(&self.arguments)
                .cloned()
                .collect(),
            environment,
            directory: self.directory.clone().into(),
            ..Launch::default()
        }
    }
}
