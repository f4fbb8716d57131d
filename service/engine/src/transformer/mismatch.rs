//! Where a test's output first goes wrong, and what stands there.

use crate::failure::check;
use crate::suite::{Suite, Test};

/// The first difference between the expected output and the actual one.
pub struct Mismatch {
    /// How many bytes of the expected output were matched.
    pub matched: usize,
    /// Once this many bytes are printed, nothing that follows can make the test pass.
    pub horizon: usize,
    /// The numbers or character codes that stand at the difference: expected, then actual.
    pub values: Vec<(f64, f64)>,
}

impl Mismatch {
    pub fn find(suite: &Suite, test: &Test, output: &[u8]) -> Self {
        let matched = suite.matching_prefix(test, output);
        let Some(expected) = test
            .stdout
            .as_ref()
            .filter(|_| !suite.accepts(test, output))
        else {
            return Self {
                matched,
                horizon: usize::MAX,
                values: Vec::from_iter(
                    test.stdout
                        .is_none()
                        .then(|| check::values_in(output))
                        .flatten(),
                ),
            };
        };
        // The comparison may skip blanks, so the same place in the output is found by counting what is not blank.
        let marks = expected[..matched]
            .iter()
            .filter(|byte| !byte.is_ascii_whitespace())
            .count();
        let mut visible = output
            .iter()
            .enumerate()
            .filter(|(_, byte)| !byte.is_ascii_whitespace())
            .map(|(at, _)| at);
        let next_mark = visible.nth(marks).unwrap_or(output.len());
        let at = if output.starts_with(&expected[..matched]) {
            matched
        } else {
            next_mark
        };
        let word_end = output[next_mark..]
            .iter()
            .position(u8::is_ascii_whitespace)
            .map_or(output.len(), |length| next_mark + length);
        let mut values = Vec::new();
        if let (Some(wanted), Some(printed)) =
            (numeral_at(expected, matched), numeral_at(output, at))
        {
            let digits = |numeral: &str| numeral.replace('.', "").parse().ok();
            values.extend(wanted.parse().ok().zip(printed.parse().ok()));
            // Money is often kept in whole cents, and printed with a point.
            values.extend(
                digits(wanted)
                    .zip(digits(printed))
                    .filter(|_| wanted.contains('.')),
            );
        }
        values.extend(
            expected
                .get(matched)
                .zip(output.get(at))
                .map(|(&wanted, &printed)| (wanted.into(), printed.into())),
        );
        Self {
            matched,
            horizon: word_end,
            values,
        }
    }
}

/// The number that touches position `at`, or comes next after blanks.
fn numeral_at(text: &[u8], at: usize) -> Option<&str> {
    let is_part = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.' || **byte == b'-';
    let mut start = at - text[..at].iter().rev().take_while(is_part).count();
    start += text[start..]
        .iter()
        .take_while(|byte| byte.is_ascii_whitespace())
        .count();
    let length = text[start..].iter().take_while(is_part).count();
    std::str::from_utf8(&text[start..start + length])
        .ok()
        .map(|numeral| numeral.trim_end_matches(['.', '-']))
        .filter(|numeral| !numeral.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_numbers_at_the_first_difference_are_found_despite_line_ends() {
        let test = Test {
            stdout: Some(b"a\r\ntotal 12.50\r\n".to_vec()),
            ..Test::default()
        };
        let mismatch = Mismatch::find(&Suite::default(), &test, b"a\ntotal 12.75\nmore\n");
        assert_eq!(mismatch.values[..2], [(12.5, 12.75), (1250.0, 1275.0)]);
        assert_eq!(mismatch.horizon, 13);
    }
}
