//! What a project's configuration switches are for, going by their names.

use crate::project::test_files::{is_test_word, words};

const NEGATIONS: &[&str] = &["without", "disable", "no", "skip"];

/// Words that add nothing to what a switch is about.
const FILLERS: &[&str] = &["build", "enable", "with", "unit", "use", "generate"];

/// Tests that need a tool, much time or another machine, and switches that only change how tests run.
const SPECIAL: &[&str] = &[
    "valgrind",
    "coverage",
    "fuzz",
    "fuzzer",
    "fuzzing",
    "bench",
    "benchmark",
    "perf",
    "stress",
    "slow",
    "long",
    "network",
    "online",
    "install",
    "installed",
    "only",
    "verbose",
    "system",
    "asan",
    "memcheck",
];

const DOCUMENTS: &[&str] = &[
    "doc",
    "docs",
    "documentation",
    "man",
    "manpage",
    "manpages",
    "manual",
    "doxygen",
    "sphinx",
    "docbook",
    "asciidoc",
];

fn has_any(name: &str, wanted: &[&str]) -> bool {
    words(name)
        .iter()
        .any(|word| wanted.contains(&word.as_str()))
}

/// The value that turns the tests on, if `name` is a switch for them and not for some special kind.
pub fn value_for_tests(name: &str) -> Option<bool> {
    let names_tests = words(name).iter().any(|word| is_test_word(word));
    (names_tests && !has_any(name, SPECIAL)).then(|| !has_any(name, NEGATIONS))
}

/// Whether a switch for tests is about all of them: `FOO_BUILD_TESTS` in the project `foo`, but not `FOO_MPI_TESTS`.
pub fn is_for_all_tests(name: &str, project: &str) -> bool {
    let project = project.to_ascii_lowercase();
    words(name).iter().all(|word| {
        is_test_word(word)
            || project.contains(word)
            || FILLERS.contains(&word.as_str())
            || NEGATIONS.contains(&word.as_str())
    })
}

/// The value that turns the documents off, if `name` is a switch for them. They often need a tool that tests do not.
pub fn value_without_documents(name: &str) -> Option<bool> {
    let words = words(name);
    let subject = words.iter().rfind(|word| !FILLERS.contains(&word.as_str()));
    // The last word says what a switch is about: `MANUAL_LOCKING` is no manual.
    let is_for_documents = subject.is_some_and(|word| {
        DOCUMENTS.contains(&word.as_str()) || (word == "pages" && has_any(name, &["man"]))
    });
    is_for_documents.then(|| has_any(name, NEGATIONS))
}

/// Whether a switch runs the same tests under a tool.
pub fn is_for_tool(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    [
        "valgrind", "cov", "fuzz", "bench", "san", "memcheck", "lint", "tidy", "perf", "stress",
        "slow", "network",
    ]
    .iter()
    .any(|word| name.contains(word))
}
