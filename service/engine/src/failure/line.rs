//! What one line of a suite's output says, by the words that all frameworks and home-made macros share.

/// How sure it is that a line reports a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Says {
    /// A tally with no failure in it.
    NoneFailed,
    Passed,
    Nothing,
    /// Words that a test of error handling prints too. They count only in a run that is known to have failed.
    Trouble,
    /// How many failed, which is more than none.
    Summary,
    Failed,
}

const FAILED: [&str; 4] = ["FAIL", "FAILED", "FAILURE", "FAILURES"];
const PASSED: [&str; 7] = [
    "ok", "pass", "passed", "success", "skip", "skipped", "ignore",
];
const COUNTED: [&str; 8] = [
    "fail", "fails", "failed", "failing", "failure", "failures", "errors", "crashing",
];
const ABOUT_TESTS: [&str; 10] = [
    "test",
    "tests",
    "checks",
    "cases",
    "total",
    "pass",
    "passed",
    "passing",
    "ok",
    "assertions",
];
const TROUBLE: [&str; 12] = [
    "fail",
    "failed",
    "failure",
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
const CRASHES: [&str; 6] = [
    "Segmentation fault",
    "(core dumped)",
    "ERROR: AddressSanitizer",
    "ERROR: LeakSanitizer",
    "*** stack smashing",
    "Bail out!",
];

const SOURCE_EXTENSIONS: [&str; 7] = ["c", "h", "inc", "cpp", "cc", "cxx", "hpp"];

pub fn says(line: &str) -> Says {
    let line = line.trim();
    if is_from_a_build_tool(line) {
        return Says::Nothing;
    }
    if line.starts_with("not ok") {
        let is_excused = ["# todo", "# skip"]
            .iter()
            .any(|directive| line.to_ascii_lowercase().contains(directive));
        return if is_excused {
            Says::Passed
        } else {
            Says::Failed
        };
    }
    let words: Vec<&str> = words(line).collect();
    let is_among =
        |word: &&str, list: &[&str]| list.iter().any(|each| each.eq_ignore_ascii_case(word));
    if let Some(count) = (0..words.len())
        .filter_map(|at| count_of(&words, at, line))
        .max()
    {
        return if count > 0 {
            Says::Summary
        } else {
            Says::NoneFailed
        };
    }
    let is_verdict = |word: &&str| is_among(word, &PASSED);
    let has_failed = words.iter().any(|word| FAILED.contains(word))
        || is_crash(line)
        || line.ends_with(" failed!")
        || (words.last() == Some(&"failed")
            && words.len() > 2
            && words.iter().any(|word| is_among(word, &["test"])))
        || (words.iter().any(|word| is_among(word, &["assertion"])) && words.contains(&"failed"));
    // A test's name or message may hold either word. The verdict stands at one end, and a failure's leads.
    let leads_with_failure =
        words.iter().take(6).any(|word| FAILED.contains(word)) && line.contains(":FAIL");
    let leads_with_pass = words.first().is_some_and(is_verdict);
    let ends_with_pass = words
        .last()
        .is_some_and(|word| is_verdict(word) && !line.ends_with(['"', '\'', ')', '>']));
    let opens_with_failure =
        leads_with_failure || words.first().is_some_and(|word| FAILED.contains(word));
    if leads_with_pass || (ends_with_pass && !opens_with_failure && !line.contains(":F:")) {
        Says::Passed
    } else if has_failed || line.contains(":F:") && location(line).is_some() {
        Says::Failed
    } else if words.iter().any(|word| is_among(word, &TROUBLE)) {
        Says::Trouble
    } else {
        Says::Nothing
    }
}

pub fn is_crash(line: &str) -> bool {
    CRASHES.iter().any(|crash| line.contains(crash))
}

fn is_from_a_build_tool(line: &str) -> bool {
    ["make:", "make[", "gmake:", "gmake[", "ninja:"].iter().any(|tool| line.starts_with(tool))
        || line.contains(": warning: ")
        || line.contains(": note: ")
        // A compiler's quotation of the source.
        || line.split_once(" | ").is_some_and(|(number, _)| number.bytes().all(|byte| byte.is_ascii_digit()))
}

pub fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(|c: char| !c.is_alphanumeric() && c != '_')
        .filter(|word| !word.is_empty())
}

/// The number that the word at `at` counts, as in `3 failed`, `3 tests failed` and `Failures: 3`.
fn count_of(words: &[&str], at: usize, line: &str) -> Option<u64> {
    let is =
        |at: usize, list: &[&str]| list.iter().any(|each| each.eq_ignore_ascii_case(words[at]));
    if !is(at, &COUNTED) {
        return None;
    }
    let end_of = |word: &str| word.as_ptr() as usize - line.as_ptr() as usize + word.len();
    let number = |at: usize| words.get(at)?.parse::<u64>().ok();
    let is_tally = words.len() <= 3 && (at == 0 || number(0).is_some())
        || (0..words.len()).any(|at| is(at, &ABOUT_TESTS));
    let rest = &line[end_of(words[at])..];
    if let Some(value) = rest.trim_start().strip_prefix([':', '=']) {
        // `FAIL: 3 is not 4` and `FAIL: 12: message` are no counts.
        let after = value
            .trim_start()
            .trim_start_matches(|c: char| c.is_ascii_digit());
        let is_whole = after.is_empty()
            || after.starts_with([',', ';', ')', '/'])
            || after.starts_with(" |")
            || after.starts_with("  ")
            || words
                .get(at + 2)
                .is_some_and(|next| line[end_of(next)..].starts_with([':', '=']));
        return number(at + 1).filter(|_| {
            is_tally && is_whole && value.trim_start().starts_with(|c: char| c.is_ascii_digit())
        });
    }
    let before = at
        .checked_sub(1)
        .map(|last| last - usize::from(last > 0 && is(last, &ABOUT_TESTS)))?;
    // `test 3 failed` names one, and so does `a.c:3:FAIL`.
    let is_name = before > 0 && is(before - 1, &["test", "case", "line", "check", "example"])
        || !line[end_of(words[before])..].starts_with([' ', '\t']);
    let is_verdict = FAILED[..2].contains(&words[at])
        && number(before) != Some(0)
        && before + 1 == at
        && words.len() > 2
        && rest.trim().is_empty();
    let counted = number(before).filter(|_| is_tally && !is_name && !is_verdict);
    counted.or(number(at + 1).filter(|count| *count == 0))
}

/// A place in a source, as a message spells it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// `None` for a message such as `failed at line 7`.
    pub file: Option<String>,
    pub line: u32,
}

/// The first place that `line` names: `a.c:7`, `a.c(7)`, `a.c, line 7` or `line 7`.
pub fn location(line: &str) -> Option<Location> {
    let number = |text: &str| {
        let digits = text.split(|c: char| !c.is_ascii_digit()).next()?;
        digits.parse::<u32>().ok().filter(|number| *number > 0)
    };
    let is_in_path = |c: char| c.is_alphanumeric() || "_-+./".contains(c);
    let mut paths = line.split(|c| !is_in_path(c)).filter(|word| {
        word.rsplit_once('.').is_some_and(|(stem, extension)| {
            !stem.is_empty() && SOURCE_EXTENSIONS.contains(&extension)
        })
    });
    let after = |path: &str| &line[path.as_ptr() as usize - line.as_ptr() as usize + path.len()..];
    let adjacent = paths.clone().find_map(|path| {
        Some((
            path,
            number(after(path).strip_prefix([':', '('])?.trim_start())?,
        ))
    });
    let spelled_out = || {
        let at = ["line ", "line: ", "line:", "Line ", "Line: ", "LINE "]
            .iter()
            .find_map(|word| {
                let starts = line.match_indices(word).map(|(at, _)| at);
                starts
                    .filter(|at| !line[..*at].ends_with(char::is_alphanumeric))
                    .find_map(|at| number(&line[at + word.len()..]))
            });
        Some((paths.next(), at?))
    };
    let (file, line) = adjacent
        .map(|(path, line)| (Some(path), line))
        .or_else(spelled_out)?;
    Some(Location {
        file: file.map(str::to_owned),
        line,
    })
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
    fn failures_are_known_by_their_words() {
        check(
            Says::Failed,
            &[
                "not ok 3 - push",
                "t.c:9:test_pop:FAIL: Expected 2 Was 3",
                "t.c:9:test_pop:FAIL: should be ok",
                "t.c:31:F:core:test_pop:0: Assertion 'n == 2' failed: n == 3",
                "[  FAILED  ] test_pop",
                "FAIL: 3 is not 4",
                "FAIL: test_pop",
                "12 size(list) == 2 - FAIL",
                "test 3 FAILED",
                "t: t.c:7: main: Assertion `n == 2' failed.",
                "Segmentation fault",
            ],
        );
    }

    #[test]
    fn a_count_fails_only_above_zero() {
        check(
            Says::Summary,
            &[
                "Tests failed: 2",
                "3 Tests 1 Failures 0 Ignored",
                "# FAIL:  1",
                "75%: Checks: 4, Failures: 0, Errors: 1",
                "9 passed, 1 failed",
                "FAILED: 1",
            ],
        );
        check(
            Says::NoneFailed,
            &[
                "Tests failed: 0",
                "3 Tests 0 Failures 0 Ignored",
                "# FAIL:  0",
                "100% tests passed, 0 tests failed out of 4",
                "PASSED: 9 FAILED: 0",
                "0 FAILED",
            ],
        );
    }

    #[test]
    fn a_test_of_failure_is_no_failure() {
        check(
            Says::Passed,
            &[
                "ok 2 - open should FAIL",
                "not ok 4 # TODO later",
                "7 parse(x) == FAILURE - OK",
                "t.c:4:test_fail:PASS",
            ],
        );
        check(
            Says::Trouble,
            &[
                "open failed: 2",
                "Failed to read the file",
                "error: expected a value",
            ],
        );
        check(
            Says::Nothing,
            &[
                "XFAIL: known",
                "make: *** [test] Error 1",
                "   12 |   puts(\"FAIL\");",
            ],
        );
    }

    #[test]
    fn places_are_read_in_their_usual_spellings() {
        let place = |line| location(line).map(|found| (found.file, found.line));
        let named = |file: &str, line| Some((Some(file.to_owned()), line));
        assert_eq!(
            place("[   LINE   ] --- ../t/a-b.c:12: error"),
            named("../t/a-b.c", 12)
        );
        assert_eq!(place("a.c(7): check failed"), named("a.c", 7));
        assert_eq!(place("failed in file a.c, line 9"), named("a.c", 9));
        assert_eq!(place("FAILED: pop (at line 40)"), Some((None, 40)));
        assert_eq!(place("gcc -c a.c; deadline 5"), None);
    }
}
