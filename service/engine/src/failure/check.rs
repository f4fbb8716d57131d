//! The expected and the actual value in the message of a failed check.

use std::sync::LazyLock;

use regex::Regex;

use super::line::{self, Says};

const NUMBER: &str = r"[<'\x22]?(-?\d+(?:\.\d+)?)\b";

/// The forms of such a message, each with whether the expected value comes first. For a bare comparison that is a
/// guess, from how checks are usually written.
static FORMS: LazyLock<[(Regex, bool); 3]> = LazyLock::new(|| {
    let form = |pattern: String| Regex::new(&format!("(?i-u){pattern}")).expect("a valid pattern");
    [
        (
            form(format!(
                r"(?:expected|wanted):? *{NUMBER}[ -~]*?(?:was|got|saw|actual|found):? *{NUMBER}"
            )),
            true,
        ),
        (
            form(format!(
                r"(?:was|got|actual|found):? *{NUMBER}[ -~]*?(?:expected|wanted):? *{NUMBER}"
            )),
            false,
        ),
        (form(format!(r"{NUMBER} != {NUMBER}")), false),
    ]
});

/// The expected and the actual number of the first failed check that states them.
pub fn values_in(output: &[u8]) -> Option<(f64, f64)> {
    let complaints = super::lines(output)
        .skip_while(|(_, text)| !matches!(line::says(text), Says::Failed | Says::Trouble));
    complaints.take(4).find_map(|(_, text)| values_of(&text))
}

fn values_of(message: &str) -> Option<(f64, f64)> {
    FORMS.iter().find_map(|(form, is_expected_first)| {
        let (_, [one, other]) = form.captures(message)?.extract();
        let (one, other): (f64, f64) = (one.parse().ok()?, other.parse().ok()?);
        (one != other).then_some(if *is_expected_first {
            (one, other)
        } else {
            (other, one)
        })
    })
}

/// Whether a line of test code makes a check, as `assert(n == 2)` does, and does not just report one that failed.
pub fn is_made_by(code: &str) -> bool {
    const CHECKS: [&str; 8] = [
        "assert", "check", "expect", "require", "verify", "equal", "ok(", "test(",
    ];
    const TELLS: [&str; 5] = ["print", "puts", "fail", "abort", "exit"];
    let call = code.split('"').next().unwrap_or(code).to_ascii_lowercase();
    let name = call.split_inclusive('(').next().unwrap_or_default();
    name.ends_with('(')
        && CHECKS.iter().any(|word| name.contains(word))
        && !TELLS.iter().any(|word| name.contains(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_are_read_in_either_order() {
        assert_eq!(
            values_in(b"t.c:9:test_pop:FAIL: Expected 4 Was -5"),
            Some((4.0, -5.0))
        );
        assert_eq!(
            values_in(b"ok\nFAIL t.c:9: got 2.5, expected 3"),
            Some((3.0, 2.5))
        );
        assert_eq!(
            values_in(b"t.c:9: error: Failure\n\texpected <4 (0x4)> but was <5 (0x5)>"),
            Some((4.0, 5.0))
        );
        assert_eq!(values_in(b"expected 4, got 4\n"), None);
    }

    #[test]
    fn a_line_that_reports_a_failure_is_no_check() {
        assert!(is_made_by("  TEST_ASSERT_EQUAL(3, failures(list));"));
        assert!(!is_made_by("  printf(\"check failed\");"));
        assert!(!is_made_by("  checks++;"));
    }
}
