//! Finds the program's sources by the paths that tools print.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::model::paths::normalize;
use crate::run::TREE;
use crate::upload::Source;

pub struct Locator<'a>(FxHashMap<&'a Path, u32>);

impl<'a> Locator<'a> {
    pub fn new(sources: &'a [Source]) -> Self {
        Self(
            sources
                .iter()
                .map(|source| Path::new(&source.path))
                .zip(0..)
                .collect(),
        )
    }

    pub fn source_at(&self, path: &Path) -> Option<u32> {
        self.0
            .get(normalize(path).strip_prefix(TREE).ok()?)
            .copied()
    }
}
