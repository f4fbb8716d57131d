//! Finds an installed KLEE and everything that it needs.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// A KLEE that runs in both sandboxes, under the same paths as on the host.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct KleeInstall {
    pub klee: PathBuf,
    /// The clang that matches KLEE's LLVM.
    pub clang: PathBuf,
    /// The `llvm-link` beside that clang, if there is one.
    pub llvm_link: Option<PathBuf>,
    /// Such as `KLEE 3.2, LLVM 14`.
    pub version: String,
    /// What must be visible beyond the system's folders.
    pub(crate) paths: Vec<PathBuf>,
}
