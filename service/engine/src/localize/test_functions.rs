//! Finds the tests that stand in the program's own files.

use std::collections::BTreeSet;

use crate::project::test_files::{is_test_word, words};
use crate::syntax::outline::{Definition, names_in};

/// A test brings its own data. A function that reads any is part of the program, whatever its name.
const INPUTS: &[&str] = &[
    "scanf",
    "getchar",
    "gets",
    "stdin",
    "read",
    "argv",
    "getopt",
    "getopt_long",
];

/// The words by which checks are named.
const CHECKS: &[&str] = &[
    "assert", "expect", "check", "verify", "fail", "failed", "failures", "ok",
];

/// Which of a file's `definitions` are tests, or serve only tests.
pub fn among<'a>(definitions: &'a [Definition], text: &str) -> Vec<&'a Definition> {
    let mentions: Vec<BTreeSet<&str>> = definitions
        .iter()
        .map(|each| names_in(&text[each.body.clone()]))
        .collect();
    let has_word = |name: &str, is_wanted: &dyn Fn(&str) -> bool| {
        words(name).iter().any(|word| is_wanted(word))
    };
    let is_check = |name: &str| has_word(name, &|word| CHECKS.contains(&word));
    let is_defined = |name: &str| definitions.iter().any(|each| each.name == name);
    let reads_input = |index: usize| INPUTS.iter().any(|name| mentions[index].contains(name));
    let all = || 0..definitions.len();

    let is_named_test = |index: &usize| {
        let function = &definitions[*index];
        has_word(&function.name, &is_test_word)
            && !function.has_parameters
            && !reads_input(*index)
            && mentions[*index]
                .iter()
                .any(|name| is_check(name) || has_word(name, &is_test_word))
    };
    let mut tests: BTreeSet<usize> = all().filter(is_named_test).collect();

    // A `main` that runs tests, or asserts what the functions beside it return.
    let main = all().find(|index| definitions[*index].name == "main" && !reads_input(*index));
    if let Some(main) = main {
        let runs_tests = tests
            .iter()
            .any(|test| mentions[main].contains(definitions[*test].name.as_str()));
        let asserts = mentions[main].iter().any(|name| {
            is_check(name)
                && !is_defined(name)
                && (*name == "assert" || !name.contains(char::is_lowercase))
        });
        let is_self_contained = !all().any(reads_input);
        // A lone `main` is the program, whatever it asserts.
        let calls_others = all().any(|other| {
            other != main && mentions[main].contains(definitions[other].name.as_str())
        });
        if runs_tests || (asserts && is_self_contained && calls_others) {
            tests.insert(main);
        }
    }

    // Helpers such as `expect_equal`, which only tests call.
    let is_helper = |index: &usize| {
        let name = definitions[*index].name.as_str();
        let mut callers = all()
            .filter(|caller| caller != index && mentions[*caller].contains(name))
            .peekable();
        let first_word = words(name).into_iter().next().unwrap_or_default();
        (["assert", "expect"].contains(&first_word.as_str())
            || name == "check"
            || has_word(name, &is_test_word))
            && callers.peek().is_some()
            && callers.all(|caller| tests.contains(&caller))
    };
    let helpers: Vec<usize> = all().filter(is_helper).collect();
    tests.extend(helpers);
    tests.into_iter().map(|index| &definitions[index]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::outline::definitions;

    fn check(text: &str, expected: &[&str]) {
        let definitions = definitions(text);
        let found: Vec<&str> = among(&definitions, text)
            .iter()
            .map(|each| each.name.as_str())
            .collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn tests_their_helpers_and_their_main_are_found() {
        check(
            "int twice(int n) { assert(n > 0); return 2 * n; }\n\
             void expect_equal(int a, int b) { failures += a != b; }\n\
             void test_twice(void) { expect_equal(twice(2), 4); }\n\
             int main(void) { test_twice(); return failures != 0; }",
            &["expect_equal", "test_twice", "main"],
        );
        check(
            "int f(void) { return 1; }\nint main(void) { assert(f() == 1); }",
            &["main"],
        );
    }

    #[test]
    fn code_that_reads_input_or_takes_arguments_is_the_program() {
        check(
            "int test_bit(int n) { assert(n); return n & 1; }\n\
             void test(void) { int n; scanf(\"%d\", &n); assert(n); }\n\
             int main(void) { test(); assert(test_bit(1)); }",
            &[],
        );
    }
}
