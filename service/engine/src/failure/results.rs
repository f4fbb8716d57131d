//! The verdicts that runners and frameworks print for single cases, and their totals.

use std::sync::LazyLock;

use regex::Regex;

use super::line::{self, Says};

/// One case's verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaseResult {
    pub name: String,
    pub has_passed: bool,
    pub has_timed_out: bool,
    /// Where its line starts in the output.
    pub offset: usize,
    /// Whether a runner printed it. A runner holds a case's output back until the case has ended.
    pub is_from_runner: bool,
}

struct Format {
    /// With the groups `name` and `verdict`.
    pattern: &'static str,
    passing: &'static [&'static str],
    is_from_runner: bool,
}

const FORMATS: [Format; 7] = [
    // ctest
    Format {
        pattern: r"^\s*\d+/\d+ Test\s+#\d+: (?<name>(?u:.)+?) \.*\s*(?:\*\*\*)?(?<verdict>Passed|Failed|Exception|Timeout|Skipped|Not Run \(Disabled\)|Not Run|Subprocess \w+|Child \w+)",
        passing: &["Passed", "Skipped", "Not Run (Disabled)"],
        is_from_runner: true,
    },
    // Meson
    Format {
        pattern: r"^\s*\d+/\d+ (?<name>(?u:.)+?)\s+(?<verdict>OK|FAIL|SKIP|TIMEOUT|ERROR|EXPECTEDFAIL|UNEXPECTEDPASS)\s+[\d.]+ ?s",
        passing: &["OK", "SKIP", "EXPECTEDFAIL"],
        is_from_runner: true,
    },
    // automake
    Format {
        pattern: r"^(?<verdict>PASS|FAIL|SKIP|XFAIL|XPASS|ERROR): (?<name>[\w./+-]+(?: \d+(?: - (?u:.)*)?)?)$",
        passing: &["PASS", "SKIP", "XFAIL"],
        is_from_runner: true,
    },
    // TAP
    Format {
        pattern: r"^(?<verdict>ok|not ok) +(?<name>\d+\b(?u:.)*|- (?u:.)*)$",
        passing: &["ok"],
        is_from_runner: false,
    },
    // Unity
    Format {
        pattern: r"^(?u:.)+:\d+:(?<name>\w+):(?<verdict>PASS|FAIL|IGNORE)",
        passing: &["PASS", "IGNORE"],
        is_from_runner: false,
    },
    // cmocka
    Format {
        pattern: r"^\[ +(?<verdict>OK|FAILED|SKIPPED) +\] (?<name>\w+)$",
        passing: &["OK", "SKIPPED"],
        is_from_runner: false,
    },
    // Criterion
    Format {
        pattern: r"^\[(?<verdict>PASS|FAIL)\] (?<name>\w+::\w+)",
        passing: &["PASS"],
        is_from_runner: false,
    },
];

/// The totals of Check, Criterion, CppUTest and home-made runners, which name only the cases that fail.
const TOTALS: &str = r"(?i-u)\b(?:checks|tested|tests run|tests): *(\d+)|\((?:\d+ failures, )?(\d+) tests,|\b(\d+) tests?(?: run)?,? +\d+ fail|\b(\d+) (?:tests? )?passed|\bpassed: *(\d+)";

static PATTERNS: LazyLock<[Regex; FORMATS.len()]> = LazyLock::new(|| {
    FORMATS.map(|format| Regex::new(&format!("(?-u){}", format.pattern)).expect("a valid pattern"))
});

/// The result that `text`, a line at `offset`, states.
pub fn of_line(text: &str, offset: usize) -> Option<CaseResult> {
    // Most lines are not results, and this is far quicker than the patterns.
    let may_match = ["ok", "not ok", "[", "PASS", "FAIL", "SKIP", "X", "ERROR"]
        .iter()
        .any(|start| text.starts_with(start))
        || text
            .trim_start()
            .split_once('/')
            .is_some_and(|(number, _)| number.parse::<u32>().is_ok())
        || [":PASS", ":FAIL", ":IGNORE"]
            .iter()
            .any(|verdict| text.contains(verdict));
    if !may_match {
        return None;
    }
    FORMATS
        .iter()
        .zip(PATTERNS.iter())
        .find_map(|(format, pattern)| {
            let found = pattern.captures(text)?;
            let is_excused = &found["verdict"] == "not ok" && line::says(text) == Says::Passed;
            Some(CaseResult {
                name: readable(&found["name"]),
                has_passed: format.passing.contains(&&found["verdict"]) || is_excused,
                has_timed_out: found["verdict"].eq_ignore_ascii_case("timeout"),
                offset,
                is_from_runner: format.is_from_runner,
            })
        })
}

/// TAP's `3 - pops` is `pops`, and its `3` is `test 3`.
fn readable(name: &str) -> String {
    let described = name.trim_start_matches(|c: char| c.is_ascii_digit());
    match described.trim_start_matches([' ', '-']) {
        "" => format!("test {}", name.trim_end_matches([' ', '-'])),
        description if described.starts_with([' ', '-']) => description.to_owned(),
        _ => name.to_owned(),
    }
}

/// The results in `output`, in order. Where a runner printed any, only those: the others are in its logs.
pub fn all_in(output: &[u8]) -> Vec<CaseResult> {
    let mut results: Vec<CaseResult> = super::lines(output)
        .filter_map(|(offset, text)| of_line(&text, offset))
        .collect();
    if results.iter().any(|result| result.is_from_runner) {
        results.retain(|result| result.is_from_runner);
    }
    // Runners and frameworks list the failures again at the end.
    let mut failed = std::collections::BTreeSet::new();
    results.retain(|result| result.has_passed || failed.insert(result.name.clone()));
    results
}

/// How many cases a run that passed says it had.
pub fn count_in(output: &[u8]) -> Option<usize> {
    let pattern = Regex::new(TOTALS).expect("a valid pattern");
    let total = |text: &str| {
        pattern
            .captures(text)?
            .iter()
            .skip(1)
            .flatten()
            .next()?
            .as_str()
            .parse::<usize>()
            .ok()
    };
    let stated = || {
        super::lines(output)
            .filter_map(|(_, text)| total(&text))
            .fold(0, usize::saturating_add)
    };
    Some(all_in(output).len())
        .filter(|count| *count > 0)
        .or_else(|| Some(stated()).filter(|count| *count > 0))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(output: &str, expected: &[(&str, bool)]) {
        let results = all_in(output.as_bytes());
        let found: Vec<_> = results
            .iter()
            .map(|each| (each.name.as_str(), each.has_passed))
            .collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn a_runner_s_results_hide_those_in_its_logs() {
        check(
            "1/2 Test #1: push ......   Passed    0.00 sec\n2/2 Test #2: pop .......***Exception: SegFault  0.01 sec\nok 1 - inner\n",
            &[("push", true), ("pop", false)],
        );
        check(
            "1/2 demo:unit / push  OK   0.01s\n2/2 pop   FAIL   0.01s   exit status 1\n",
            &[("demo:unit / push", true), ("pop", false)],
        );
        check(
            "PASS: push\nFAIL: t/pop.sh\n# FAIL:  1\nFAIL: t/pop.sh\n",
            &[("push", true), ("t/pop.sh", false)],
        );
    }

    #[test]
    fn tap_cases_are_named_by_their_description_or_number() {
        check(
            "1..3\nok 1 - pushes\nnot ok 2\nnot ok 3 later # TODO\n",
            &[("pushes", true), ("test 2", false), ("later # TODO", true)],
        );
    }

    #[test]
    fn totals_count_the_cases_that_are_not_listed() {
        assert_eq!(
            count_in(b"100%: Checks: 7, Failures: 0, Errors: 0\n"),
            Some(7)
        );
        assert_eq!(
            count_in(b"OK (5 tests, 5 ran, 9 checks, 0 ignored)\n"),
            Some(5)
        );
        assert_eq!(count_in(b"done\n"), None);
    }
}
