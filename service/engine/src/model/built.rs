//! The outcome of a build: a tree that any lane can run tests in.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use minthint_sandbox::inner::{Kind, Layer};

use super::paths::relative;

/// How an executable, a library or an object file starts.
pub(crate) const ELF: &[u8] = b"\x7fELF";

/// Cheap to clone. Its files are freed with the last clone, once the lanes have moved on.
#[derive(Clone, Debug)]
pub struct Built(Arc<Contents>);

#[derive(Debug)]
struct Contents {
    id: u64,
    /// The topmost holds what the build wrote.
    layers: Vec<Layer>,
    executable: Option<PathBuf>,
    name: OsString,
    is_instrumented: bool,
    has_fork_server: bool,
}

impl Built {
    pub(crate) fn new(
        layers: Vec<Layer>,
        executable: Option<PathBuf>,
        name: Option<&OsStr>,
        is_instrumented: bool,
    ) -> Self {
        static BUILDS: AtomicU64 = AtomicU64::new(0);
        let own_name = || {
            format!(
                "./{}",
                executable.as_deref().and_then(relative).unwrap_or_default()
            )
            .into()
        };
        let name = name.map_or_else(own_name, OsStr::to_owned);
        // A script in its place would pass arguments of its own.
        let product = executable
            .as_deref()
            .and_then(|path| layers.last()?.get(path));
        let has_fork_server =
            is_instrumented && product.is_some_and(|file| file.content.starts_with(ELF));
        let id = BUILDS.fetch_add(1, Ordering::Relaxed);
        Self(Arc::new(Contents {
            id,
            layers,
            executable,
            name,
            is_instrumented,
            has_fork_server,
        }))
    }

    /// The program's path in a lane. Only a suite of commands that do not use `$PROGRAM` can do without.
    pub fn executable(&self) -> Option<&Path> {
        self.0.executable.as_deref()
    }

    /// The contents of the file at an absolute path in a lane.
    pub fn file(&self, path: &Path) -> Option<&[u8]> {
        Layer::resolve(&self.0.layers, path)
            .filter(|entry| entry.kind == Kind::File)
            .map(|entry| entry.content)
    }

    /// The files that the build wrote, by absolute path.
    pub fn products(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.0.layers.last().into_iter().flat_map(Layer::files)
    }

    pub fn is_instrumented(&self) -> bool {
        self.0.is_instrumented
    }

    pub(crate) fn id(&self) -> u64 {
        self.0.id
    }

    pub(crate) fn layers(&self) -> &[Layer] {
        &self.0.layers
    }

    /// Its `argv[0]`.
    pub(crate) fn name(&self) -> &OsStr {
        &self.0.name
    }

    pub(crate) fn has_fork_server(&self) -> bool {
        self.0.has_fork_server
    }
}
