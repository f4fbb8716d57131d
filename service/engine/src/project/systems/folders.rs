//! Finds the projects that lie below the root of an upload.

use std::collections::BTreeSet;

use crate::project::test_files::is_named_like_a_test;
use crate::upload::files::{Files, ancestors, folder_of, is_c_file, is_recipe, join, name_of};

const DEEPEST: usize = 2;
const MOST_PROJECTS: usize = 8;

/// Folders with other people's code, or with code that is no part of the library.
const ASIDE: &[&str] = &[
    "3rdparty",
    "bench",
    "benchmark",
    "benchmarks",
    "contrib",
    "demo",
    "deps",
    "doc",
    "docs",
    "example",
    "examples",
    "extern",
    "external",
    "fuzz",
    "fuzzer",
    "fuzzers",
    "fuzzing",
    "oss-fuzz",
    "ossfuzz",
    "subprojects",
    "third-party",
    "third_party",
    "thirdparty",
    "vendor",
];

pub fn is_aside(path: &str) -> bool {
    path.split('/')
        .any(|name| ASIDE.iter().any(|each| each.eq_ignore_ascii_case(name)))
}

/// The folders, one or two down, that have a build system of their own. Outer and larger ones come first.
pub fn with_projects(files: &Files) -> Vec<&str> {
    let sources = || {
        files
            .paths()
            .filter(|path| is_c_file(path) && !is_aside(path))
    };
    let is_near = |folder: &&str| !folder.is_empty() && ancestors(folder).count() < DEEPEST;
    let recipes = files.paths().filter(|path| is_recipe(path));
    let folders = recipes.map(folder_of).filter(is_near);
    let folders: BTreeSet<&str> = folders.filter(|folder| !is_aside(folder)).collect();
    let is_within = |path: &&str| ancestors(path).any(|above| folders.contains(above));
    // If most of the code lies outside these folders, they are only libraries that the program brings along.
    let hold_the_code = 2 * sources().filter(is_within).count() >= sources().count();
    let size = |folder: &str| {
        files
            .below(folder)
            .filter(|(path, _)| is_c_file(path))
            .count()
    };
    let builds_outer_code =
        |folder: &str| size(folder) == 0 || is_named_like_a_test(&join(name_of(folder), "x"));
    let mut found: Vec<&str> = folders
        .iter()
        .copied()
        .filter(|folder| hold_the_code || builds_outer_code(folder))
        .collect();
    found.sort_by_cached_key(|folder| (ancestors(folder).count(), usize::MAX - size(folder)));
    found.truncate(MOST_PROJECTS);
    found
}

/// A name for a build folder that the upload does not use.
pub fn free_for_build(files: &Files) -> &'static str {
    let is_free = |name: &&str| !files.contains(name) && files.below(name).next().is_none();
    ["build", "_build"]
        .into_iter()
        .find(is_free)
        .unwrap_or("_build.minthint")
}
