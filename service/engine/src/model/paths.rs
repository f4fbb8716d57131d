//! Paths as builds and tests see them.

use std::path::{Component, Path, PathBuf};

use minthint_sandbox::inner::TREE;

/// The folder that goes first on `PATH`, with the stand-ins for the compilers.
pub const SHIMS: &str = "/job/build/bin";

pub fn in_tree(path: impl AsRef<Path>) -> PathBuf {
    Path::new(TREE).join(path)
}

/// The path within the tree, if it lies there and is text.
pub fn relative(path: &Path) -> Option<&str> {
    path.strip_prefix(TREE).ok()?.to_str()
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| {
        extensions
            .iter()
            .any(|extension| own.eq_ignore_ascii_case(extension))
    })
}

/// Resolves `.` and `..`. The tree holds no links.
pub fn normalize(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(normal.pop()),
            Component::CurDir => {}
            _ => normal.push(component),
        }
    }
    normal
}

/// The part of a path in a message that says where in the tree the file is, whichever folder it starts from.
pub fn tail(name: &str) -> &str {
    let within = name.strip_prefix(TREE).unwrap_or(name);
    let below = within.rsplit("../").next().unwrap_or(within);
    below.trim_start_matches("./").trim_start_matches('/')
}

/// Whether a path that a user wrote leads only downwards from the root.
pub fn stays_inside(path: &str) -> bool {
    Path::new(path)
        .components()
        .all(|part| matches!(part, Component::Normal(_)))
}
