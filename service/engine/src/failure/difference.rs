//! Puts in words where an output first differs from the expected one.

use crate::model::{Suite, Test};

/// How much of a line of output is quoted.
const QUOTED_CHARACTERS: usize = 80;

/// The first line of the outputs that is not as expected, in words.
pub fn describe(suite: &Suite, test: &Test, output: &[u8]) -> String {
    let Some(outputs) = test.invocation.outputs() else {
        return difference_in("the output", suite, test, output);
    };
    let expected = outputs.split(test.stdout.as_deref().unwrap_or_default());
    let mut parts = expected.into_iter().zip(outputs.split(output));
    let first = parts.find_map(|((name, expected), (_, actual))| {
        let part = Test {
            stdout: Some(expected.to_vec()),
            ..Test::default()
        };
        (!suite.accepts(&part, actual)).then(|| difference_in(&name, suite, &part, actual))
    });
    first.unwrap_or_else(|| "wrong output".to_owned())
}

fn difference_in(name: &str, suite: &Suite, test: &Test, output: &[u8]) -> String {
    let expected = test.stdout.as_deref().unwrap_or_default();
    let matched = &expected[..suite.matching_prefix(test, output)];
    let mut number = memchr::memchr_iter(b'\n', matched).count();
    let line_of = |text: &[u8], number| {
        let line = text.split_inclusive(|byte| *byte == b'\n').nth(number)?;
        Some(String::from_utf8_lossy(line).into_owned())
    };
    // If this line is the same in both outputs, the difference starts on the next one.
    let is_same = |number| {
        line_of(expected, number)
            .zip(line_of(output, number))
            .is_some_and(|(one, other)| one == other)
    };
    number += usize::from(is_same(number));
    let (wanted, printed) = (line_of(expected, number), line_of(output, number));
    let shared = wanted
        .iter()
        .zip(&printed)
        .flat_map(|(one, other)| one.chars().zip(other.chars()));
    let skipped = shared
        .take_while(|(one, other)| one == other)
        .count()
        .saturating_sub(QUOTED_CHARACTERS / 2);
    let bare = |line: &Option<String>| {
        line.as_deref()
            .map(|line| line.trim_end_matches(['\r', '\n']).to_owned())
    };
    let differs_in_its_end = bare(&wanted) == bare(&printed);
    let quote = |line: Option<String>| {
        let line = if differs_in_its_end {
            line
        } else {
            bare(&line)
        }?;
        let shown: String = line.chars().skip(skipped).take(QUOTED_CHARACTERS).collect();
        let before = if skipped > 0 { "..." } else { "" };
        let after = if line.chars().count() > skipped + QUOTED_CHARACTERS {
            "..."
        } else {
            ""
        };
        Some(format!("{before}{shown:?}{after}"))
    };
    let number = number + 1;
    match (quote(wanted), quote(printed)) {
        (Some(wanted), Some(printed)) => {
            format!("line {number} of {name} is {printed}, expected {wanted}")
        }
        (Some(wanted), None) => format!("{name} ends before line {number}, expected {wanted}"),
        (None, Some(printed)) => format!("line {number} of {name}, {printed}, is not expected"),
        (None, None) => "wrong output".to_owned(),
    }
}
