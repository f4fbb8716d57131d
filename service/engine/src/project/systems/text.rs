//! Reads a build system's files, with those that they include.

use std::borrow::Cow;
use std::collections::BTreeSet;

use globset::Glob;

use crate::upload::files::{Files, folder_of, resolve};

/// How many files are read for one project.
const MOST_FILES: usize = 2_000;

pub fn of<'a>(files: &'a Files, path: &str) -> Option<Cow<'a, str>> {
    files
        .entries
        .get(path)
        .map(|file| String::from_utf8_lossy(&file.bytes))
}

/// The text of `paths`, without the lines that are `#` comments.
pub fn uncommented<'a>(files: &Files, paths: impl IntoIterator<Item = &'a str>) -> String {
    let mut all = String::new();
    for text in paths.into_iter().filter_map(|path| of(files, path)) {
        for line in text.lines() {
            if !line.trim_start().starts_with('#') {
                all.extend([line, "\n"]);
            }
        }
    }
    all
}

/// `first`, and the files that they include, directly or not. `names_in` lists what a text includes.
pub fn with_includes<'a>(
    files: &'a Files,
    first: impl IntoIterator<Item = &'a str>,
    names_in: impl Fn(&str) -> Vec<String>,
) -> Vec<&'a str> {
    let mut found: Vec<&str> = first.into_iter().collect();
    let mut known: BTreeSet<&str> = found.iter().copied().collect();
    let mut searched = BTreeSet::new();
    let mut next = 0;
    while let Some(includer) = found.get(next).copied().filter(|_| next < MOST_FILES) {
        for name in names_in(&uncommented(files, [includer])) {
            let beside = resolve(folder_of(includer), &name);
            let literal = beside.into_iter().chain(resolve("", &name));
            let mut named = Vec::from_iter(
                literal
                    .filter_map(|path| Some(files.entries.get_key_value(&path)?.0.as_str()))
                    .next(),
            );
            if named.is_empty() && searched.len() < MOST_FILES && searched.insert(name.clone()) {
                named = ending_like(files, &name);
            }
            found.extend(named.into_iter().filter(|path| known.insert(path)));
        }
        next += 1;
    }
    found
}

/// The files that a name with variables may mean: `$(top)/mk/*.mk` means each `*.mk` in any folder `mk`.
fn ending_like<'a>(files: &'a Files, name: &str) -> Vec<&'a str> {
    let after_variables = name.rsplit([')', '}', '%']).next().unwrap_or(name);
    let tail = after_variables.rsplit("../").next().unwrap_or_default();
    let tail = tail.trim_start_matches('/');
    match Glob::new(&format!("**/{tail}")) {
        Ok(glob) if tail.contains(char::is_alphanumeric) => {
            let matcher = glob.compile_matcher();
            files
                .paths()
                .filter(|path| matcher.is_match(path))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// What the `include` lines of a Makefile name.
pub fn make_includes(text: &str) -> Vec<String> {
    let mut names = Vec::new();
    for line in text.replace("\\\n", " ").lines() {
        let mut words = line.split_whitespace();
        if matches!(words.next(), Some("include" | "-include" | "sinclude")) {
            names.extend(words.map(|word| word.trim_end_matches(')').to_owned()));
        }
    }
    names
}
