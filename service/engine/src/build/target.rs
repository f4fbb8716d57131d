//! A tree to build, and how its failures are worded.

use std::path::{Path, PathBuf};

use minthint_report::{Failure, Options};
use minthint_sandbox::inner::{Layer, LayerWriter};

use super::instrumentation::AddedFlags;
use super::{cannot_store, in_tree, relative, shim};
use crate::failure::{advice, missing};
use crate::model::paths::normalize;
use crate::project::Workspace;
use crate::run::TREE;
use crate::suite::Invocation;
use crate::upload::files::Files;

const MESSAGE_BYTES: usize = 4 << 10;
pub const LOG_BYTES: usize = 1 << 20;

/// A tree to build: the program's or the reference's.
pub(super) struct Target<'a> {
    pub layers: Vec<Layer>,
    pub options: &'a Options,
    /// The option, as an absolute path.
    pub executable: Option<PathBuf>,
    /// The name of the upload's own folder.
    pub name: &'a str,
    pub has_direct_tests: bool,
    pub needs_executable: bool,
    /// What builds without instrumentation add.
    pub plain: AddedFlags,
    workspace: &'a Workspace,
    tree: PathBuf,
    pub is_reference: bool,
}

impl<'a> Target<'a> {
    pub fn program(workspace: &'a Workspace, options: &'a Options) -> Result<Self, Failure> {
        Self::new(workspace, &workspace.tree, options, false)
    }

    pub fn reference(
        workspace: &'a Workspace,
        tree: &Path,
        options: &'a Options,
    ) -> Result<Self, Failure> {
        Self::new(workspace, tree, options, true)
    }

    fn new(
        workspace: &'a Workspace,
        tree: &Path,
        options: &'a Options,
        is_reference: bool,
    ) -> Result<Self, Failure> {
        let executable = options
            .executable
            .as_ref()
            .map(|path| normalize(&in_tree(path)));
        if executable
            .as_deref()
            .is_some_and(|path| relative(path).is_none_or(str::is_empty))
        {
            return Err(Failure::new(
                Failure::BAD_OPTIONS,
                "`executable` must be a path within the program's folder",
            ));
        }
        let pack = || {
            let mut writer = LayerWriter::new()?;
            writer.copy(tree, Path::new(TREE))?;
            shim::install(&mut writer, options)?;
            super::git::install(&mut writer, options)?;
            writer.finish()
        };
        let mut invocations = workspace
            .suite
            .tests
            .iter()
            .map(|test| test.invocation.start());
        let has_direct_tests = invocations
            .clone()
            .any(|each| matches!(each, Invocation::Direct(_)));
        let names_program = invocations
            .any(|each| matches!(each, Invocation::Command(text) if text.contains("PROGRAM")));
        Ok(Self {
            layers: vec![pack().map_err(cannot_store)?],
            options,
            executable,
            name: &workspace.root,
            has_direct_tests,
            needs_executable: has_direct_tests || names_program,
            plain: AddedFlags::plain(options.sanitize && !is_reference),
            workspace,
            tree: tree.to_owned(),
            is_reference,
        })
    }

    pub fn uploaded(&self) -> Result<Files, Failure> {
        Files::read_from(&self.tree).map_err(cannot_store)
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.layers
            .iter()
            .flat_map(Layer::files)
            .map(|(path, _)| path)
            .filter(|path| path.starts_with(TREE))
    }

    /// Whether `source` came with the program, or the reference, and not with the tests.
    pub fn owns(&self, source: &str) -> bool {
        let is_programs = self
            .workspace
            .sources
            .iter()
            .any(|each| each.path == source);
        is_programs || self.is_reference && !self.workspace.tree.join(source).exists()
    }

    pub fn failure(&self, cause: &str) -> Failure {
        let subject = if self.is_reference {
            "reference"
        } else {
            "program"
        };
        Failure::new(
            Failure::BUILD_FAILED,
            format!("the {subject} does not build: {cause}"),
        )
    }

    pub fn failure_with_log(&self, cause: &str, log: &str) -> Failure {
        Failure {
            log: excerpt(log, LOG_BYTES),
            ..self.failure(cause)
        }
    }

    pub fn compiler_failure(&self, log: &str) -> Failure {
        let text_of = |path: &str| {
            let file = Layer::resolve(&self.layers, &in_tree(path))?;
            Some(String::from_utf8_lossy(file.content).into_owned())
        };
        let sentences = missing::named_in(log)
            .map(|what| format!("{what}."))
            .into_iter();
        let sentences: Vec<String> = sentences.chain(advice::for_errors(log, text_of)).collect();
        let absent = sentences.join(" ");
        let shown = from_first_error(log, MESSAGE_BYTES);
        let mut failure = self.failure_with_log(&format!("{absent}\n{}", shown.trim_end()), log);
        failure.message = failure.message.replacen(" \n", "\n", 1);
        failure
    }
}

/// An excerpt of a log. The first error matters most, and warnings may come before it.
pub fn from_first_error(log: &str, bytes: usize) -> String {
    let first_error = log.find("error: ").filter(|_| log.len() > bytes);
    let start = first_error
        .and_then(|at| log[..at].rfind('\n'))
        .map_or(0, |at| at + 1);
    excerpt(&log[start..], bytes)
}

/// The start and the end of a long text.
pub fn excerpt(text: &str, bytes: usize) -> String {
    if text.len() <= bytes {
        return text.to_owned();
    }
    let (head, tail) = (
        text.floor_char_boundary(bytes * 3 / 4),
        text.ceil_char_boundary(text.len() - bytes / 4),
    );
    format!("{}\n[...]\n{}", &text[..head], &text[tail..])
}
