//! Finds the program among what a build wrote.

use std::path::{Path, PathBuf};

use minthint_sandbox::inner::Layer;

use super::recipe::Made;
use super::target::Target;
use super::{in_tree, relative};
use crate::model::ELF;

/// The executables that a build wrote, from the root. libtool keeps each real one behind a script of its name.
pub(super) fn all(made: &Made) -> Vec<&str> {
    let is_started = |(path, content): &(&Path, &[u8])| {
        let behind = path
            .with_file_name(".libs")
            .join(path.file_name().unwrap_or_default());
        let is_wrapper =
            content.starts_with(b"#!") && Layer::resolve(&made.layers, &behind).is_some();
        is_wrapper || (is_program(path, content) && !path.iter().any(|name| name == ".libs"))
    };
    let programs = made.products().filter(is_started);
    programs.filter_map(|(path, _)| relative(path)).collect()
}

/// The executable that the options name, or the evident one. The error says what to do.
pub(super) fn find(made: &Made, target: &Target) -> Result<Option<PathBuf>, String> {
    let mut products: Vec<_> = made
        .products()
        .filter(|(path, content)| is_program(path, content))
        .collect();
    // A build may copy its program to a second place.
    products.sort_by_key(|&(path, content)| (content, path.iter().count()));
    products.dedup_by_key(|(_, content)| *content);
    let mut names: Vec<_> = products
        .iter()
        .filter_map(|(path, _)| relative(path))
        .collect();
    names.sort_unstable();
    let all = if names.is_empty() {
        "no executable".to_owned()
    } else {
        names.join(", ")
    };

    if let Some(named) = &target.executable {
        return match Layer::resolve(&made.layers, named) {
            Some(_) => Ok(Some(named.clone())),
            None => Err(format!(
                "the build does not make `{}`. It makes {all}",
                relative(named).unwrap_or_default()
            )),
        };
    }
    narrow(&mut names, |name| !is_auxiliary(name));
    narrow(&mut names, |name| {
        ["main", "a.out", target.name]
            .iter()
            .any(|usual| Path::new(name).ends_with(usual))
    });
    match names[..] {
        [name] => Ok(Some(in_tree(name))),
        _ if !target.needs_executable => Ok(names.first().map(in_tree)),
        [] => Err("the build makes no executable".into()),
        _ => Err(format!(
            "the build makes {all}. Name the one to test in the `executable` option"
        )),
    }
}

fn is_program(path: &Path, content: &[u8]) -> bool {
    const FIXED: u8 = 2;
    const MOVABLE: u8 = 3;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_library = name.ends_with(".so") || name.contains(".so.");
    content.starts_with(ELF) && matches!(content.get(16), Some(&(FIXED | MOVABLE))) && !is_library
}

/// Whether a path is named like a test, an example or a tool rather than the program itself.
pub(super) fn is_auxiliary(path: &str) -> bool {
    const WORDS: [&str; 10] = [
        "test",
        "check",
        "example",
        "demo",
        "bench",
        "fuzz",
        "tool",
        "gen",
        "generator",
        "old",
    ];
    let path = path.to_ascii_lowercase();
    let mut words = path.split(|each: char| !each.is_ascii_alphabetic());
    words.any(|word| WORDS.contains(&word.strip_suffix('s').unwrap_or(word)))
}

/// Keeps the candidates that are `preferred`, unless none is.
pub(super) fn narrow<T>(candidates: &mut Vec<T>, preferred: impl Fn(&T) -> bool) {
    if candidates.iter().any(&preferred) {
        candidates.retain(preferred);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn auxiliary_programs_are_told_by_whole_words() {
        assert!(
            ["run_tests", "examples/a.c", "Test1.c", "gen-table"]
                .into_iter()
                .all(is_auxiliary)
        );
        assert!(
            !["contest.c", "genome", "src/fold.c"]
                .into_iter()
                .any(is_auxiliary)
        );
    }
}
