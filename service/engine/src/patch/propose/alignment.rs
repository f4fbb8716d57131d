//! Lines up a test's output with the expected one, word by word.

use std::ops::Range;

use similar::{Algorithm, DiffTag};

use super::words::words;

/// How much is lined up, from shortly before the first difference.
const WINDOW_BYTES: usize = 1_200;

/// What counts as the same in both outputs.
#[derive(Clone, Copy, PartialEq)]
enum Granularity {
    Words,
    /// Words, with any number matching any other.
    AnyNumber,
    /// The byte at the same offset, if the outputs are equally long.
    Position,
}

pub struct Alignment {
    pub actual: Vec<u8>,
    pub expected: Vec<u8>,
    /// Stretches of `actual` and `expected` that stand for each other, and whether they are the same text.
    stretches: Vec<(Range<usize>, Range<usize>, bool)>,
}

impl Alignment {
    /// One alignment for each granularity. Unless `is_exact`, line ends and trailing blanks do not count.
    pub fn all(actual: &[u8], expected: &[u8], is_exact: bool) -> [Self; 3] {
        let mut expected = expected.to_vec();
        if !is_exact {
            // Drop the expected output's CRs and give it the actual one's trailing blanks, so that no patch is about
            // those.
            expected.retain(|&byte| byte != b'\r');
            expected.truncate(expected.trim_ascii_end().len());
            expected.extend(&actual[actual.trim_ascii_end().len()..]);
        }
        let shared = actual
            .iter()
            .zip(&expected)
            .take_while(|(printed, wanted)| printed == wanted)
            .count();
        let start = actual[..shared.saturating_sub(WINDOW_BYTES / 4)]
            .iter()
            .rposition(|&byte| byte == b'\n')
            .map_or(shared.saturating_sub(WINDOW_BYTES / 2), |at| at + 1);
        let window = |text: &[u8]| text[start..text.len().min(start + WINDOW_BYTES)].to_vec();
        [
            Granularity::Words,
            Granularity::AnyNumber,
            Granularity::Position,
        ]
        .map(|granularity| Self::new(window(actual), window(&expected), granularity))
    }

    fn new(actual: Vec<u8>, expected: Vec<u8>, granularity: Granularity) -> Self {
        if granularity == Granularity::Position {
            let stretches = actual
                .iter()
                .zip(&expected)
                .enumerate()
                .map(|(at, (printed, wanted))| (at..at + 1, at..at + 1, printed == wanted));
            return Self {
                stretches: stretches
                    .filter(|_| actual.len() == expected.len())
                    .collect(),
                actual,
                expected,
            };
        }
        let blurs_numbers = granularity == Granularity::AnyNumber;
        let (printed, wanted) = (words(&actual), words(&expected));
        fn keys<'w>(list: &[&'w [u8]], blurs_numbers: bool) -> Vec<&'w [u8]> {
            list.iter()
                .map(|&word| {
                    if blurs_numbers && word.last().is_some_and(u8::is_ascii_digit) {
                        b"0"
                    } else {
                        word
                    }
                })
                .collect()
        }
        let offsets = |list: &[&[u8]]| -> Vec<usize> {
            std::iter::once(0)
                .chain(list.iter().scan(0, |at, word| {
                    *at += word.len();
                    Some(*at)
                }))
                .collect()
        };
        let (from, to) = (offsets(&printed), offsets(&wanted));
        let mut stretches = Vec::new();
        for operation in similar::capture_diff_slices(
            Algorithm::Myers,
            &keys(&printed, blurs_numbers),
            &keys(&wanted, blurs_numbers),
        ) {
            let (old, new) = (operation.old_range(), operation.new_range());
            if operation.tag() == DiffTag::Equal {
                stretches.extend(old.zip(new).map(|(old, new)| {
                    (
                        from[old]..from[old + 1],
                        to[new]..to[new + 1],
                        printed[old] == wanted[new],
                    )
                }));
            } else {
                let start = stretches.last().map_or(
                    (0, 0),
                    |(old, new, _): &(Range<usize>, Range<usize>, bool)| (old.end, new.end),
                );
                let (old_length, new_length) =
                    (from[old.end] - from[old.start], to[new.end] - to[new.start]);
                stretches.push((
                    start.0..start.0 + old_length,
                    start.1..start.1 + new_length,
                    false,
                ));
            }
        }
        Self {
            actual,
            expected,
            stretches,
        }
    }

    /// The first and the last offset in `expected` that the offset `at` in `actual` could correspond to.
    pub fn counterpart(&self, at: usize) -> (usize, usize) {
        let places = self
            .stretches
            .iter()
            .filter(|(old, ..)| old.start <= at && at <= old.end)
            .flat_map(|(old, new, is_same)| match is_same {
                true => [new.start + at - old.start; 2],
                false if old.is_empty() || (old.start < at && at < old.end) => [new.start, new.end],
                false => [if at == old.start { new.start } else { new.end }; 2],
            });
        (
            places.clone().min().unwrap_or(0),
            places.max().unwrap_or(self.expected.len()),
        )
    }

    pub fn differs_around(&self, range: &Range<usize>) -> bool {
        self.stretches
            .iter()
            .any(|(old, _, is_same)| !is_same && old.start <= range.end && range.start <= old.end)
    }

    /// The first difference, if it is text that was not printed at all.
    pub fn first_omission(&self) -> Option<&[u8]> {
        let (old, new, _) = self.stretches.iter().find(|(.., is_same)| !is_same)?;
        old.is_empty().then(|| &self.expected[new.clone()])
    }
}
