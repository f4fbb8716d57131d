//! Finds the file of the tree that a test's message names.

use std::path::Path;
use std::sync::OnceLock;

use super::Workspace;
use crate::model::paths::tail;
use crate::upload::files::is_code;

pub struct FileNames<'a> {
    workspace: &'a Workspace,
    /// The tree is listed only once a name is asked for.
    paths: OnceLock<Vec<String>>,
}

impl<'a> FileNames<'a> {
    pub(super) fn of(workspace: &'a Workspace) -> Self {
        Self {
            workspace,
            paths: OnceLock::new(),
        }
    }

    /// The name may start from any folder.
    pub fn find(&self, name: &str) -> Option<String> {
        let list = || {
            self.workspace
                .paths()
                .filter(|path| is_code(path))
                .collect()
        };
        (self.paths.get_or_init(list).iter())
            .filter(|path| Path::new(path).ends_with(tail(name)))
            .min_by_key(|path| path.len())
            .cloned()
    }

    pub fn is_test_file(&self, name: &str) -> bool {
        (self.find(name)).is_some_and(|path| self.workspace.is_test_file(&path))
    }
}
