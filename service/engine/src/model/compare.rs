//! The three ways to compare a test's output with the expected one.

use minthint_report::Compare;

/// Where in `expected` the first difference that counts is; `None` if there is none.
pub fn first_difference(
    compare: Compare,
    tolerance: f64,
    expected: &[u8],
    output: &[u8],
) -> Option<usize> {
    if expected == output {
        return None;
    }
    match compare {
        Compare::Exact => Some(shared_prefix(expected, output)),
        Compare::Tokens => in_tokens(expected, output, tolerance),
        Compare::Lines => {
            let difference = in_lines(expected, b'\n', output)?;
            // A lone CR ends lines only in a file that has no other line ends, as classic Mac OS saved them.
            if expected.contains(&b'\n') {
                Some(difference)
            } else {
                Some(in_lines(expected, b'\r', output)?.max(difference))
            }
        }
    }
}

fn in_lines(expected: &[u8], line_end: u8, output: &[u8]) -> Option<usize> {
    let mut given = trimmed(output).split(|byte| *byte == b'\n');
    let mut start = 0;
    for line in trimmed(expected).split(|byte| *byte == line_end) {
        let Some(given) = given.next() else {
            return Some(start);
        };
        if trimmed(line) != trimmed(given) {
            return Some(start + shared_prefix(trimmed(line), given));
        }
        start += line.len() + 1;
    }
    given.next().map(|_| expected.len())
}

fn in_tokens(expected: &[u8], output: &[u8], tolerance: f64) -> Option<usize> {
    let mut given = output.split(is_blank).filter(|token| !token.is_empty());
    let mut start = 0;
    for token in expected.split(is_blank) {
        if !token.is_empty() {
            let Some(given) = given.next() else {
                return Some(start);
            };
            if token != given && !are_close(token, given, tolerance) {
                return Some(start + shared_prefix(token, given));
            }
        }
        start += token.len() + 1;
    }
    given.next().map(|_| expected.len())
}

fn are_close(expected: &[u8], given: &[u8], tolerance: f64) -> bool {
    fn parsed<N: std::str::FromStr>(token: &[u8]) -> Option<N> {
        std::str::from_utf8(token).ok()?.parse().ok()
    }
    if tolerance <= 0.0 {
        return false;
    }
    // Large integers that differ may be the same `f64`.
    if let (Some(expected), Some(given)) = (parsed::<i128>(expected), parsed::<i128>(given)) {
        return expected.abs_diff(given) as f64 <= tolerance;
    }
    let (Some(expected), Some(given)) = (parsed::<f64>(expected), parsed::<f64>(given)) else {
        return false;
    };
    // In binary, 1.01 - 1.00 is a little more than 0.01.
    let rounding = 2.0 * f64::EPSILON * expected.abs().max(given.abs());
    expected.is_finite() && given.is_finite() && (expected - given).abs() <= tolerance + rounding
}

fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

fn trimmed(text: &[u8]) -> &[u8] {
    &text[..text
        .iter()
        .rposition(|byte| !is_blank(byte))
        .map_or(0, |last| last + 1)]
}

fn shared_prefix(one: &[u8], other: &[u8]) -> usize {
    one.iter()
        .zip(other)
        .take_while(|(one, other)| one == other)
        .count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(
        compare: Compare,
        tolerance: f64,
        expected: &str,
        output: &str,
        difference: Option<usize>,
    ) {
        assert_eq!(
            first_difference(compare, tolerance, expected.as_bytes(), output.as_bytes()),
            difference
        );
    }

    #[test]
    fn lines_overlook_line_ends_and_trailing_blanks_only() {
        check(Compare::Lines, 0.0, "a\r\nb \r\n\r\n", "a\t\nb", None);
        check(Compare::Lines, 0.0, "a\rb\r", "a\nb\n", None);
        check(Compare::Lines, 0.0, "", "\n \n", None);
        check(Compare::Lines, 0.0, "a\nb\n", "a\rb\n", Some(1));
        check(Compare::Lines, 0.0, "a\r\nbc\r\n", "a\nbd\n", Some(4));
        check(Compare::Lines, 0.0, "a\nb\n", "a\n\nb\n", Some(2));
        check(Compare::Lines, 0.0, "a\nb\n", "a\n", Some(2));
        check(Compare::Lines, 0.0, "a\n", " a\n", Some(0));
        check(Compare::Lines, 0.0, "a\n", "a\nb\n", Some(2));
    }

    #[test]
    fn exact_counts_every_byte() {
        check(Compare::Exact, 0.0, "a\n", "a\n", None);
        check(Compare::Exact, 0.0, "a\n", "a\r\n", Some(1));
    }

    #[test]
    fn tokens_let_numbers_differ_by_the_tolerance() {
        check(Compare::Tokens, 0.0, "a  b\n1", "a\nb 1\n", None);
        check(Compare::Tokens, 0.0, "1.0", "1", Some(1));
        check(Compare::Tokens, 0.01, "x 1.00 2e3", "x 1.01 2000", None);
        check(Compare::Tokens, 0.01, "x 100.00", "x 100.02", Some(7));
        check(
            Compare::Tokens,
            0.01,
            "9007199254740993",
            "9007199254740992",
            Some(15),
        );
        check(Compare::Tokens, 0.01, "1.5", "inf", Some(0));
        check(Compare::Tokens, 0.01, "1", "1 2", Some(1));
    }
}
