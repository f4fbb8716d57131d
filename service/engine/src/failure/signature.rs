//! The marks by which a failure is known again in another run.

use std::sync::LazyLock;

use minthint_report::FailureReason;
use regex::Regex;

use super::location::location;
use super::words;

/// Addresses, process ids, times and the folders of temporary files.
static UNSTABLE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r"(?-u)\b0x[0-9a-f]{7,}|==\d+==|\b[\d.]+ ?(?:s|ms|us|ns|sec|secs|seconds)\b|\B/[\w./+-]*/",
    )
    .expect("a valid pattern")
});

/// A line with at least this many words is recognized in another run even if more text follows it there.
const DISTINCT_WORDS: usize = 3;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    /// The test that failed, by the verdict of a runner or a script.
    pub test: Option<String>,
    pub sign: Sign,
}

/// How a failure shows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Sign {
    /// A line that tells of it.
    Line(String),
    /// A report of a sanitizer or of valgrind, with its message.
    Defect(FailureReason, String),
    Crash,
    Hang,
    /// By nothing but a verdict or an exit status.
    #[default]
    Silent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    /// The same check has failed, with any values.
    SameCheck,
    SameValues,
}

impl Likeness {
    /// The words of a line that count.
    fn key(self, line: &str) -> Vec<String> {
        let place = location(line).map(|place| place.line.to_string());
        let counts = |word: &&str| {
            self == Self::SameValues
                || !word.starts_with(|each: char| each.is_ascii_digit())
                || Some(*word) == place.as_deref()
        };
        words(&UNSTABLE.replace_all(line, " "))
            .filter(counts)
            .map(str::to_owned)
            .collect()
    }

    /// Whether a line of `output` is like `line`. A runner may have put something before it.
    pub fn finds(self, line: &str, output: &[u8]) -> bool {
        let key = self.key(line);
        let Some(longest) = key
            .iter()
            .max_by_key(|word| word.len())
            .map(memchr::memmem::Finder::new)
        else {
            return false;
        };
        let is_alike = |text: &[u8]| {
            let own = self.key(&super::lines(text).next().unwrap_or_default().1);
            own.ends_with(&key)
                || (key.len() >= DISTINCT_WORDS && own.windows(key.len()).any(|part| part == key))
        };
        output
            .split(|byte| *byte == b'\n')
            .any(|text| longest.find(text).is_some() && is_alike(text))
    }
}

impl Signature {
    /// This signature for a check that has moved from line `from` to line `to`.
    pub fn moved(&self, from: u32, to: u32) -> Self {
        let mut moved = self.clone();
        let number = from.to_string();
        if let Sign::Line(text) = &mut moved.sign {
            let word = words(text).find(|word| *word == number);
            if let Some(at) = word.map(|word| word.as_ptr() as usize - text.as_ptr() as usize) {
                text.replace_range(at..at + number.len(), &to.to_string());
            }
        }
        moved
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_differs_between_runs_does_not_count() {
        let line = "/tmp/a1B/out differs at 0x55d0c1a2b3c4 (12 ms)";
        assert!(Likeness::SameValues.finds(
            line,
            b"first\n# /tmp/zZ9/out differs at 0x7ffd00001234 (3 ms)\n"
        ));
    }

    #[test]
    fn a_check_is_its_line_and_its_words() {
        let finds = |likeness: Likeness, output: &str| {
            likeness.finds("t.c:9: expected 2, got 3", output.as_bytes())
        };
        assert!(finds(Likeness::SameCheck, "t.c:9: expected 2, got 4"));
        assert!(!finds(Likeness::SameValues, "t.c:9: expected 2, got 4"));
        assert!(!finds(Likeness::SameCheck, "t.c:12: expected 2, got 3"));
    }

    #[test]
    fn a_check_can_be_followed_to_another_line() {
        let at = |line: &str| Signature {
            test: None,
            sign: Sign::Line(line.to_owned()),
        };
        assert_eq!(
            at("t9.c:9: expected 9").moved(9, 12),
            at("t9.c:12: expected 9")
        );
    }
}
