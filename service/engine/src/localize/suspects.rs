//! The `suspects` option: globs and `file:line` entries that confine the search. Test code is never among them.

use std::ops::RangeInclusive;

use globset::GlobBuilder;
use minthint_report::Failure;
use rustc_hash::FxHashMap;

use super::test_functions;
use crate::syntax::outline;
use crate::upload::Source;
use crate::upload::files::{ancestors, join, name_of, some_of};

#[derive(Debug, Default)]
pub struct Suspects {
    /// The lines of each file; `None` when the search is not confined.
    lines: Option<FxHashMap<String, Vec<RangeInclusive<u32>>>>,
    /// The tests that stand in the program's own files.
    test_code: FxHashMap<String, Vec<RangeInclusive<u32>>>,
}

impl Suspects {
    /// Fails if an entry names none of `sources`. Paths may start at the upload, above `root`.
    pub fn new(entries: &[String], sources: &[Source], root: &str) -> Result<Self, Failure> {
        let mut lines = FxHashMap::<String, Vec<_>>::default();
        for entry in entries {
            let refuse = |why: String| {
                Failure::new(
                    Failure::BAD_OPTIONS,
                    format!("The entry `{entry}` in `suspects` {why}."),
                )
            };
            let (pattern, range) = split(entry);
            let pattern = pattern.trim_start_matches("./").trim_end_matches('/');
            let glob = GlobBuilder::new(pattern)
                .build()
                .map(|glob| glob.compile_matcher());
            let is_named = |source: &&Source| {
                let from_upload = join(root, &source.path);
                let spellings = [&source.path, name_of(&source.path), &from_upload];
                let is_match = |path: &str| {
                    path == pattern || glob.as_ref().is_ok_and(|glob| glob.is_match(path))
                };
                spellings
                    .into_iter()
                    .chain(ancestors(&source.path))
                    .chain(ancestors(&from_upload))
                    .any(is_match)
            };
            let named: Vec<&Source> = sources.iter().filter(is_named).collect();
            if named.is_empty() {
                let known = some_of(sources.iter().map(|source| &source.path));
                return Err(refuse(format!(
                    "matches none of the program's sources, which are {known}"
                )));
            }
            let has_lines = |source: &&Source| {
                source.text.split_inclusive(|byte| *byte == b'\n').count()
                    >= *range.start() as usize
            };
            if range.is_empty()
                || *range.start() == 0
                || (*range.start() > 1 && !named.iter().any(has_lines))
            {
                return Err(refuse("names no line that the file has".to_owned()));
            }
            for source in named {
                lines
                    .entry(source.path.clone())
                    .or_default()
                    .push(range.clone());
            }
        }
        Ok(Self {
            lines: (!entries.is_empty()).then_some(lines),
            test_code: sources.iter().filter_map(tests_in).collect(),
        })
    }

    pub fn is_test_code(&self, file: &str, line: u32) -> bool {
        self.test_code_in(file)
            .iter()
            .any(|range| range.contains(&line))
    }

    /// The lines of each test function in one of the program's sources.
    pub fn test_code_in(&self, file: &str) -> &[RangeInclusive<u32>] {
        self.test_code.get(file).map_or(&[], Vec::as_slice)
    }

    pub fn contains(&self, file: &str, line: u32) -> bool {
        let has_line =
            |ranges: &Vec<RangeInclusive<u32>>| ranges.iter().any(|range| range.contains(&line));
        self.lines
            .as_ref()
            .is_none_or(|lines| lines.get(file).is_some_and(has_line))
            && !self.is_test_code(file, line)
    }
}

fn tests_in(source: &Source) -> Option<(String, Vec<RangeInclusive<u32>>)> {
    let text = String::from_utf8_lossy(&source.text);
    // Most files need not be taken apart.
    ["test", "Test", "TEST", "main"]
        .iter()
        .find(|word| text.contains(*word))?;
    let definitions = outline::definitions(&text);
    let tests = test_functions::among(&definitions, &text);
    let lines: Vec<_> = tests.iter().map(|test| test.lines.clone()).collect();
    (!lines.is_empty()).then(|| (source.path.clone(), lines))
}

/// The pattern and lines of `a.c`, `a.c:7` or `a.c:7-20`.
fn split(entry: &str) -> (&str, RangeInclusive<u32>) {
    let with_lines = entry.rsplit_once(':').and_then(|(pattern, lines)| {
        let (first, last) = lines.split_once('-').unwrap_or((lines, lines));
        Some((
            pattern,
            first.trim().parse().ok()?..=last.trim().parse().ok()?,
        ))
    });
    with_lines.unwrap_or((entry, 1..=u32::MAX))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn suspects(entry: &str) -> Result<Suspects, Failure> {
        let sources = ["main.c", "src/a [1].c"].map(|path| Source::new(path, "\n".repeat(20)));
        Suspects::new(&[entry.to_owned()], &sources, "wrapper")
    }

    #[test]
    fn entries_name_files_folders_and_lines() {
        for entry in [
            "src/*.c",
            "./src/",
            "a [1].c",
            "wrapper/src/**",
            "src/a*:7",
            "src/a [1].c:5-9",
        ] {
            let suspects = suspects(entry).unwrap();
            assert!(
                suspects.contains("src/a [1].c", 7) && !suspects.contains("main.c", 7),
                "{entry}"
            );
            assert_eq!(
                suspects.contains("src/a [1].c", 10),
                !entry.contains(':'),
                "{entry}"
            );
        }
        assert!(Suspects::default().contains("main.c", 1));
    }

    #[test]
    fn an_entry_that_names_nothing_is_an_error() {
        assert!(
            suspects("mian.c")
                .unwrap_err()
                .message
                .contains("which are `main.c`")
        );
        assert!(
            suspects("main.c:21")
                .unwrap_err()
                .message
                .contains("no line")
        );
    }
}
