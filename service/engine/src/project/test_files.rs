//! Tells the files of tests, their drivers and their frameworks from the program's own.

use std::collections::BTreeSet;

use globset::{Glob, GlobSetBuilder};
use minthint_report::Failure;

use crate::upload::files::{Files, ancestors, is_c_file, is_code, is_source, join, name_of};

/// The usual names of frameworks' files and folders that do not hold the word "test".
const FRAMEWORKS: &[&str] = &[
    "unity",
    "cmocka",
    "cmockery",
    "criterion",
    "cunit",
    "minunit",
    "munit",
    "clar",
    "cspec",
    "libtap",
];

/// Folders that hold tests without saying "test".
const TEST_FOLDERS: &[&str] = &[
    "t",
    "spec",
    "specs",
    "regress",
    "regression",
    "fuzz",
    "fuzzer",
    "fuzzers",
    "fuzzing",
    "ossfuzz",
    "oss-fuzz",
];

/// A file that includes one of these whatever the configuration is a test.
const FRAMEWORK_HEADERS: &[&str] = &[
    "<check.h>",
    "cmocka.h",
    "unity.h",
    "unity_fixture.h",
    "criterion/",
    "CppUTest/",
    "CUnit/",
    "gtest/",
    "minunit.h",
    "munit.h",
    "greatest.h",
    "acutest.h",
    "utest.h",
];

/// Words that only end like "test".
const LOOK_ALIKES: &[&str] = &[
    "contest",
    "latest",
    "attest",
    "protest",
    "detest",
    "shortest",
    "fastest",
    "smartest",
    "lightest",
    "tightest",
    "brightest",
    "hottest",
    "fittest",
    "hittest",
];

/// The files of `program` that are test code: those that `globs` name, or else the evident ones.
pub fn among(program: &Files, globs: &[String], root: &str) -> Result<BTreeSet<String>, Failure> {
    let code = || {
        let entries = program.entries.iter();
        entries.filter(|(path, _)| is_code(path))
    };
    let mut found = BTreeSet::new();
    for glob in globs {
        let named = named_by(glob, code().map(|(path, _)| path.as_str()), root)?;
        found.extend(named.into_iter().map(str::to_owned));
    }
    if globs.is_empty() {
        // Ignore the name of a folder that wraps everything: `my-test/` does not make every file in it a test.
        let wrapper = join(program.innermost_wrapper(), "");
        let is_evident = |path: &str, text: &[u8]| {
            is_named_like_a_test(path.strip_prefix(&wrapper).unwrap_or(path))
                || includes_framework(text)
                || is_fuzzer(text)
        };
        let evident = code().filter(|(path, file)| is_evident(path, &file.bytes));
        found.extend(evident.map(|(path, _)| path.clone()));
    }
    // A header with code in it counts as a program, since it may be a whole library.
    let has_code = |text: &[u8]| {
        [&b"return"[..], b"for (", b"while ("]
            .iter()
            .any(|word| memchr::memmem::find(text, word).is_some())
    };
    let has_program = code().any(|(path, file)| {
        !found.contains(path) && is_source(path) && (is_c_file(path) || has_code(&file.bytes))
    });
    match (has_program, globs.is_empty()) {
        (true, _) => Ok(found),
        // Every source looks like a test, so take none for one: people do call their only program `test.c`.
        (false, true) => Ok(BTreeSet::new()),
        (false, false) => Err(Failure::new(
            Failure::BAD_OPTIONS,
            "`test_code` names every source of the program, which leaves nothing to analyze.",
        )),
    }
}

fn named_by<'a>(
    glob: &str,
    paths: impl Iterator<Item = &'a str>,
    root: &str,
) -> Result<Vec<&'a str>, Failure> {
    let refuse = |why: String| {
        Failure::new(
            Failure::BAD_OPTIONS,
            format!("The entry `{glob}` in `test_code` {why}."),
        )
    };
    let pattern = glob.trim_start_matches("./").trim_end_matches('/');
    let matcher = Glob::new(pattern)
        .and_then(|glob| GlobSetBuilder::new().add(glob).build())
        .map_err(|error| refuse(format!("is not a glob: {}", error.kind())))?;
    let is_named = |path: &&str| {
        let from_upload = join(root, path);
        let spellings = [path, name_of(path), &from_upload];
        spellings
            .into_iter()
            .chain(ancestors(path))
            .any(|each| matcher.is_match(each))
    };
    let named: Vec<&str> = paths.filter(is_named).collect();
    if named.is_empty() {
        return Err(refuse("matches none of the program's sources".to_owned()));
    }
    Ok(named)
}

pub fn is_named_like_a_test(path: &str) -> bool {
    let (folders, name) = path.rsplit_once('/').unwrap_or(("", path));
    let stem = name.split('.').next().unwrap_or(name);
    let is_telling = |name: &str| {
        let words = words(name);
        words.iter().any(|word| is_test_word(word))
            || words
                .first()
                .is_some_and(|first| FRAMEWORKS.contains(&first.as_str()))
    };
    is_telling(stem)
        || name.contains(".test.")
        || folders
            .split('/')
            .any(|folder| is_telling(folder) || TEST_FOLDERS.contains(&folder))
}

pub fn is_test_word(word: &str) -> bool {
    let singular = word.strip_suffix('s').unwrap_or(word);
    (word.starts_with("test") || singular.ends_with("test")) && !LOOK_ALIKES.contains(&singular)
}

/// The words of a name, in lower case: `ListTest2` has `list` and `test`.
pub fn words(name: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let mut follows_lower = false;
    for character in name.chars() {
        if !character.is_alphabetic() || (character.is_uppercase() && follows_lower) {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| character.is_alphabetic()) {
            word.extend(character.to_lowercase());
        }
        follows_lower = character.is_lowercase();
    }
    words.retain(|word| !word.is_empty());
    words
}

/// Whether a file is a fuzzing harness, or a driver of one. A program may hold a harness under `#ifdef`.
pub fn is_fuzzer(text: &[u8]) -> bool {
    const ENTRY: &str = "LLVMFuzzerTestOneInput";
    memchr::memmem::find(text, ENTRY.as_bytes()).is_some()
        && unconditional_lines(&String::from_utf8_lossy(text)).any(|line| line.contains(ENTRY))
}

/// Whether a file includes a test framework outside any `#if`. A program may include one under `#ifdef`, to use its
/// allocator.
fn includes_framework(text: &[u8]) -> bool {
    let text = String::from_utf8_lossy(text);
    let mut headers =
        unconditional_lines(&text).filter_map(|line| directive(line)?.strip_prefix("include"));
    headers.any(|header| {
        FRAMEWORK_HEADERS.iter().any(|name| {
            header.find(name).is_some_and(|start| {
                !header[..start].ends_with(|c: char| c.is_alphanumeric() || c == '_')
            })
        })
    })
}

fn directive(line: &str) -> Option<&str> {
    line.trim_start().strip_prefix('#').map(str::trim_start)
}

/// The lines that stand under no `#if`.
fn unconditional_lines(text: &str) -> impl Iterator<Item = &str> {
    let mut conditions = 0usize;
    text.lines().filter(move |line| {
        match directive(line) {
            Some(word) if word.starts_with("if") => conditions += 1,
            Some(word) if word.starts_with("endif") => conditions = conditions.saturating_sub(1),
            _ => {}
        }
        conditions == 0
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(files: &[(&str, &str)], globs: &[&str], expected: &[&str]) {
        let globs: Vec<String> = globs.iter().map(|glob| glob.to_string()).collect();
        let found = among(&Files::of(files), &globs, ".").unwrap();
        assert_eq!(found.iter().collect::<Vec<_>>(), expected);
    }

    #[test]
    fn names_are_read_as_words() {
        for path in [
            "test.c",
            "tests/a.c",
            "ListTest.c",
            "unittest_b.c",
            "t/a.c",
            "deps/unity/src/u.c",
            "api_test/main.c",
        ] {
            assert!(is_named_like_a_test(path), "{path}");
        }
        for path in [
            "bytestrings.c",
            "contest.c",
            "shortest_path.c",
            "src/check.c",
            "community.c",
        ] {
            assert!(!is_named_like_a_test(path), "{path}");
        }
    }

    #[test]
    fn a_framework_marks_a_file_unless_it_is_optional() {
        let optional = "#ifdef MOCKED\n#include <cmocka.h>\n#endif\n";
        check(
            &[("a.c", optional), ("verify.c", "#include <check.h>\n")],
            &[],
            &["verify.c"],
        );
    }

    #[test]
    fn a_fuzzing_harness_and_its_driver_are_test_code() {
        let entry = "int LLVMFuzzerTestOneInput(const char *data, long size);\n";
        let optional = format!("#ifdef FUZZING\n{entry}#endif\n");
        check(
            &[
                ("fuzzy.c", &optional),
                ("harness.c", entry),
                ("fuzz/main.c", ""),
            ],
            &[],
            &["fuzz/main.c", "harness.c"],
        );
    }

    #[test]
    fn a_lone_program_is_not_a_test_whatever_its_name() {
        check(&[("test.c", ""), ("util.h", "int f(void);")], &[], &[]);
        check(&[("test/a.c", ""), ("test/b.c", "")], &[], &[]);
        check(
            &[("test.c", ""), ("lib.h", "int f(void) { return 1; }")],
            &[],
            &["test.c"],
        );
    }

    #[test]
    fn globs_replace_the_usual_names() {
        check(
            &[("test_bench.c", ""), ("qa/run.c", "")],
            &["qa"],
            &["qa/run.c"],
        );
        let error = among(&Files::of(&[("a.c", "")]), &["qa/*".to_owned()], ".").unwrap_err();
        assert!(error.message.contains("matches none"), "{}", error.message);
    }
}
