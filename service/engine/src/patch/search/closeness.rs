//! How near a wrong output is to the right one, so that a change that mends one of two faults can be recognized.

use crate::patch::propose::words::words;
use crate::run::Ending;
use crate::suite::Test;

/// Only this much of an output is compared.
const BYTES: usize = 1 << 16;

/// From 0 to 0.8 for a run that fails. A pass counts as 1.
pub fn of_failure(test: &Test, output: &[u8], ending: Ending) -> f32 {
    fn cut(text: &[u8]) -> Vec<&[u8]> {
        words(text[..text.len().min(BYTES)].trim_ascii_end())
    }
    let has_exited = matches!(ending, Ending::Exited(_));
    let Some(expected) = &test.stdout else {
        return 0.0;
    };
    let (expected, output) = (cut(expected), cut(output));
    let prefix = expected
        .iter()
        .zip(&output)
        .take_while(|(wanted, printed)| wanted == printed)
        .count();
    let suffix = expected[prefix..]
        .iter()
        .rev()
        .zip(output[prefix..].iter().rev())
        .take_while(|(wanted, printed)| wanted == printed)
        .count();
    let is_line_end = |word: &&[u8]| *word == b"\n";
    let lines = expected
        .split_inclusive(is_line_end)
        .zip(output.split_inclusive(is_line_end));
    let in_place = lines
        .flat_map(|(wanted, printed)| wanted.iter().zip(printed))
        .filter(|(wanted, printed)| wanted == printed)
        .count();
    let share =
        (prefix + suffix + in_place) as f32 / (2 * expected.len().max(output.len()).max(1)) as f32;
    if has_exited {
        0.1 + 0.7 * share
    } else {
        0.4 * share
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mending_one_of_two_numbers_comes_closer_and_a_lucky_digit_does_not() {
        let test = Test {
            stdout: Some(b"sum 120 mean 4.5\n".to_vec()),
            ..Test::default()
        };
        let closeness = |output: &str| of_failure(&test, output.as_bytes(), Ending::Exited(0));
        assert!(closeness("sum 120 mean 9.0\n") > closeness("sum 77 mean 9.0\n"));
        assert_eq!(
            closeness("sum 121 mean 9.0\n"),
            closeness("sum 77 mean 9.0\n")
        );
    }
}
