//! What one line of a failed run's output says: in a form that we know, or else by its words.

use super::frameworks::{self, Statement};
use super::location::location;
use super::{tally, words};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Says {
    /// A tally with no failure in it.
    NoneFailed,
    Passed,
    Nothing,
    /// A command or a comment that make or a shell echoes. Its words say nothing of the run.
    Command,
    /// Words that a test of error handling prints too. They count only in a run that is known to have failed.
    Trouble,
    /// A tally that counts at least one failure.
    Summary,
    /// That a case or a check has failed, in a form that we know.
    Failed,
}

const PASSED: [&str; 7] = [
    "ok", "pass", "passed", "success", "skip", "skipped", "ignore",
];
const TROUBLE: [&str; 16] = [
    "unexpected",
    "unexpectedly",
    "fail",
    "failed",
    "failure",
    "failures",
    "err",
    "error",
    "expected",
    "assert",
    "assertion",
    "mismatch",
    "differ",
    "differs",
    "bad",
    "wrong",
];

pub fn says(line: &str) -> Says {
    if is_from_a_build_tool(line.trim_start()) {
        return Says::Nothing;
    }
    let of_count = |failed| {
        if failed > 0 {
            Says::Summary
        } else {
            Says::NoneFailed
        }
    };
    match frameworks::read(line) {
        Some((_, Statement::Case(_, verdict))) if !verdict.is_failure() => return Says::Passed,
        Some((_, Statement::Case(..) | Statement::Failure(_) | Statement::Crash)) => {
            return Says::Failed;
        }
        Some((_, Statement::Tally { failed, .. })) => return of_count(failed),
        Some((_, Statement::Passes(_))) => return Says::Passed,
        Some((_, Statement::Announced(_))) | None => {}
    }
    let line = line.trim();
    if frameworks::is_command(line) {
        return Says::Command;
    }
    if let Some(failed) = tally::failures_in(line) {
        return of_count(failed);
    }
    let words: Vec<&str> = words(line).collect();
    let is_among =
        |word: &&str, list: &[&str]| list.iter().any(|each| each.eq_ignore_ascii_case(word));
    let is_verdict = |word: &&str| is_among(word, &PASSED);
    // A test's name or message may hold any word. Its verdict stands at one end.
    let ends_with_pass = words.last().is_some_and(is_verdict)
        && !line.ends_with(['"', '\'', ')', '>'])
        && !words.first().is_some_and(|word| is_among(word, &TROUBLE))
        && location(line).is_none_or(|_| words.last().is_some_and(|word| *word != "ok"));
    if words.first().is_some_and(is_verdict) || ends_with_pass {
        Says::Passed
    } else if line.starts_with("not ok") || words.iter().any(|word| is_among(word, &TROUBLE)) {
        Says::Trouble
    } else {
        Says::Nothing
    }
}

pub fn is_crash(line: &str) -> bool {
    matches!(frameworks::read(line), Some((_, Statement::Crash)))
}

/// Whether make says that the command which it ran last has failed.
pub fn is_failed_recipe(line: &str) -> bool {
    is_from_a_build_tool(line) && line.contains(": *** [") && !line.ends_with("(ignored)")
}

pub fn is_from_a_build_tool(line: &str) -> bool {
    ["make:", "make[", "gmake:", "gmake[", "ninja:"].iter().any(|tool| line.starts_with(tool))
        || line.contains(": warning: ")
        || line.contains(": note: ")
        // A compiler's quotation of the source.
        || line.split_once(" | ").is_some_and(|(number, _)| number.bytes().all(|byte| byte.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(expected: Says, lines: &[&str]) {
        for line in lines {
            assert_eq!(says(line), expected, "{line}");
        }
    }

    #[test]
    fn a_known_form_outweighs_the_words_of_its_message() {
        check(
            Says::Failed,
            &[
                "not ok 3 - push",
                "t.c:9:test_pop:FAIL: should be ok",
                "t.c:9: FAIL: status should be ok",
                "FAIL: status should be ok",
                "t.c:31:F:core:test_pop:0: Assertion 'n == 2' failed: n == 3",
                "[  FAILED  ] test_pop",
                "Segmentation fault",
            ],
        );
        check(
            Says::Passed,
            &[
                "ok 2 - open should FAIL",
                "not ok 4 # TODO later",
                "7 parse(x) == FAILURE - OK",
                "t.c:4:test_fail:PASS",
            ],
        );
    }

    #[test]
    fn a_count_fails_only_above_zero() {
        check(
            Says::Summary,
            &[
                "Tests failed: 2",
                "# FAIL:  1",
                "[  FAILED  ] 1 test, listed below:",
                "2 errors",
            ],
        );
        check(
            Says::NoneFailed,
            &[
                "Tests failed: 0",
                "# FAIL:  0",
                "100% tests passed, 0 tests failed out of 4",
            ],
        );
    }

    #[test]
    fn words_alone_are_only_trouble() {
        check(
            Says::Trouble,
            &[
                "open failed: 2",
                "empty name: correctly failed",
                "error: expected a value",
                "t.c:9: expected ok",
            ],
        );
        check(
            Says::Nothing,
            &["make: *** [test] Error 1", "   12 |   puts(\"FAIL\");"],
        );
        check(
            Says::Command,
            &[
                "./t || echo FAIL",
                "+ grep error log",
                "! ./t absent  # must fail",
            ],
        );
    }
}
