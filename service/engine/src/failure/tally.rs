//! The counts with which a suite sums up its run, in words of its own.

use super::words;

const FAILURES: [&str; 8] = [
    "fail", "fails", "failed", "failing", "failure", "failures", "errors", "crashing",
];
/// Words that count failures only in a line with other counts. Alone, `error: 2` is more often an error's code.
const FAILURES_AMONG_COUNTS: [&str; 4] = ["error", "err", "broken", "bad"];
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
const EXCUSES: [&str; 3] = ["expected", "known", "allowed"];

/// How many failures a line counts, if it is a tally.
pub fn failures_in(line: &str) -> Option<u64> {
    if !line.contains(|each: char| each.is_ascii_digit()) {
        return None;
    }
    let line = Line {
        text: line,
        words: words(line).collect(),
    };
    let counts = (0..line.words.len()).filter_map(|at| line.failures_at(at));
    counts
        .reduce(u64::saturating_add)
        .or_else(|| line.missing_passes())
}

/// Whether a tally is surely one of tests. `2 errors` may be what a parser under test has found.
pub fn is_of_tests(line: &str) -> bool {
    let mut words = words(line).peekable();
    let opens_with_verdict = matches!(words.peek(), Some(&"FAILED" | &"FAIL"));
    opens_with_verdict || words.any(|word| is_among(word, &ABOUT_TESTS) || word == "FAIL")
}

fn is_among(word: &str, list: &[&str]) -> bool {
    list.iter().any(|each| each.eq_ignore_ascii_case(word))
}

struct Line<'a> {
    text: &'a str,
    words: Vec<&'a str>,
}

impl Line<'_> {
    fn is(&self, at: usize, list: &[&str]) -> bool {
        self.words.get(at).is_some_and(|word| is_among(word, list))
    }

    fn number(&self, at: usize) -> Option<u64> {
        self.words.get(at)?.parse().ok()
    }

    /// The text after the word at `at`.
    fn after(&self, at: usize) -> &str {
        let word = self.words[at];
        &self.text[word.as_ptr() as usize - self.text.as_ptr() as usize + word.len()..]
    }

    /// The 3 of `Failures: 3`. Neither `FAIL: 3 is not 4` nor `FAIL: 12: message` has one.
    fn labelled_count(&self, at: usize) -> Option<u64> {
        let value = self.after(at).trim_start().strip_prefix([':', '='])?;
        let count = self
            .number(at + 1)
            .filter(|_| value.trim_start().starts_with(self.words[at + 1]))?;
        let rest = self.after(at + 1);
        let precedes_label =
            at + 2 < self.words.len() && self.after(at + 2).starts_with([':', '=']);
        let is_whole = rest.is_empty()
            || rest.starts_with([',', ';', ')', '/', '\t'])
            || rest.starts_with(" |")
            || rest.starts_with("  ")
            || (precedes_label && !rest.starts_with(':'));
        is_whole.then_some(count)
    }

    /// The number that the word at `at` counts, as in `3 failed`, `3 tests failed` and `Failures: 3`.
    fn failures_at(&self, at: usize) -> Option<u64> {
        let counts_failures = self.is(at, &FAILURES);
        if !(counts_failures || self.is(at, &FAILURES_AMONG_COUNTS))
            || (at > 0 && self.is(at - 1, &EXCUSES))
        {
            return None;
        }
        let all = 0..self.words.len();
        let has_several_counts = all.clone().filter_map(|at| self.labelled_count(at)).count() > 1;
        let is_short = self.words.len() <= 3 && (at == 0 || self.number(0).is_some());
        let names_tests = all.clone().any(|at| self.is(at, &ABOUT_TESTS));
        if self.after(at).trim_start().starts_with([':', '=']) {
            let is_tally = match counts_failures {
                true => has_several_counts || is_short || names_tests,
                false => has_several_counts && all.clone().any(|at| self.is(at, &FAILURES)),
            };
            return self.labelled_count(at).filter(|_| is_tally);
        }
        if !counts_failures {
            return None;
        }
        // `FAILED 1 / 4 tests`
        if names_tests
            && self.number(at + 2).is_some()
            && self.after(at + 1).trim_start().starts_with('/')
        {
            return self.number(at + 1);
        }
        let counted = self.count_before(at).filter(|_| is_short || names_tests);
        counted.or(self.number(at + 1).filter(|count| *count == 0))
    }

    fn count_before(&self, at: usize) -> Option<u64> {
        let last = at.checked_sub(1)?;
        let before = last - usize::from(last > 0 && self.is(last, &ABOUT_TESTS));
        let count = self.number(before)?;
        // `2 of 9 tests failed`
        if before >= 2 && self.is(before - 1, &["of"]) {
            let out = usize::from(before > 2 && self.is(before - 2, &["out"]));
            return self.number(before - 2 - out);
        }
        // The number is a name and no count in `test 3 failed`, `a.c:3:FAIL` and `adding 3 FAILED`.
        let is_name = before > 0
            && self.is(before - 1, &["test", "case", "line", "check", "example"])
            || !self.after(before).starts_with([' ', '\t']);
        let is_verdict = matches!(self.words[at], "FAIL" | "FAILED")
            && count != 0
            && before + 1 == at
            && self.words.len() > 2
            && self.after(at).trim().is_empty();
        (!is_name && !is_verdict).then_some(count)
    }

    /// The 2 of `7 of 9 tests passed` and of `7/9 tests passed`.
    fn missing_passes(&self) -> Option<u64> {
        let passed = self.number(0)?;
        let total_at = 1 + usize::from(self.is(1, &["of"]));
        let is_share = total_at == 2 || self.after(0).trim_start().starts_with('/');
        let is_of_passes = self.is(total_at + 1, &["tests", "checks", "cases"])
            && self.is(total_at + 2, &["passed", "ok", "succeeded"]);
        // Skipped tests are missing from the passes too, but they are no failures.
        let skipped = (1..self.words.len())
            .filter(|at| self.is(*at, &["skipped"]))
            .find_map(|at| self.number(at - 1));
        self.number(total_at)
            .filter(|_| is_share && is_of_passes)?
            .checked_sub(passed)
            .map(|missing| missing.saturating_sub(skipped.unwrap_or(0)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn failures_are_counted_in_many_wordings() {
        for (line, count) in [
            ("Tests failed: 2", 2),
            ("3 Tests 1 Failures 0 Ignored", 1),
            ("75%: Checks: 4, Failures: 0, Errors: 1", 1),
            ("9 passed, 1 failed", 1),
            ("FAILED: 1", 1),
            ("PASSED: 9 FAILED: 0", 0),
            ("0 FAILED", 0),
            ("TOTALS   RIGHT: 12,  FAIL: 0,  ERROR: 0   (version 1.2)", 0),
            ("TOTALS   RIGHT: 12,  FAIL: 1,  ERROR: 2   (version 1.2)", 3),
            ("7 of 9 tests passed", 2),
            ("7 of 9 tests passed (2 skipped)", 0),
            ("2 of 9 tests failed", 2),
            ("FAILED 1 / 4 tests", 1),
        ] {
            assert_eq!(failures_in(line), Some(count), "{line}");
        }
    }

    #[test]
    fn other_numbers_are_no_tally() {
        for line in [
            "FAIL: 3 is not 4",
            "FAIL: 12: too short",
            "test 3 FAILED",
            "a.c:3:FAIL",
            "error: 2",
            "open failed: 2",
            "passed: 5, expected failures: 2",
        ] {
            assert_eq!(failures_in(line), None, "{line}");
        }
    }
}
