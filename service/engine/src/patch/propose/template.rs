//! Finds what a string literal printed in a test's output, and rewords it to print what was expected there.

use std::ops::Range;

use super::alignment::Alignment;
use super::format::{Conversion, conversions};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::syntax::{escape, unescape};

/// How many of the places where a literal printed something wrong are looked at, in one output.
const APPEARANCES: usize = 3;

pub struct Template<'a> {
    /// The text before, between and after the conversions. There is one more piece than there are conversions.
    pieces: Vec<Vec<u8>>,
    conversions: Vec<Conversion<'a>>,
    is_format: bool,
}

impl<'a> Template<'a> {
    /// `literal` is source text, with its quotes.
    pub fn parse(literal: &'a str, is_format: bool) -> Self {
        let body = literal.get(1..literal.len() - 1).unwrap_or_default();
        let conversions = if is_format {
            conversions(body)
        } else {
            Vec::new()
        };
        let starts = std::iter::once(0).chain(conversions.iter().map(|each| each.range.end));
        let ends = conversions
            .iter()
            .map(|each| each.range.start)
            .chain([body.len()]);
        let piece = |(start, end)| {
            unescape(&if is_format {
                body[start..end].replace("%%", "%")
            } else {
                body.to_owned()
            })
        };
        Self {
            pieces: starts.zip(ends).map(piece).collect(),
            conversions,
            is_format,
        }
    }

    /// New literals, each with its features.
    pub fn rewordings(&self, alignment: &Alignment) -> Vec<(String, Features)> {
        let mut found = Vec::new();
        let (mut at, mut appearances) = (0, 0);
        while at < alignment.actual.len() && appearances < APPEARANCES {
            let Some(places) = self
                .match_at(&alignment.actual, at)
                .filter(|places| places[places.len() - 1].end > at)
            else {
                at += 1;
                continue;
            };
            let whole = at..places[places.len() - 1].end;
            if alignment.differs_around(&whole) {
                appearances += 1;
                found.extend(
                    [(true, true), (false, true), (true, false), (false, false)]
                        .into_iter()
                        .filter_map(|reach| self.reword(alignment, &places, reach)),
                );
            }
            at = whole.end;
        }
        found
    }

    /// Where each piece lies, if the literal printed `output` from `start` on.
    fn match_at(&self, output: &[u8], start: usize) -> Option<Vec<Range<usize>>> {
        let (mut places, mut at) = (Vec::new(), start);
        for (position, piece) in self.pieces.iter().enumerate() {
            if position > 0 {
                at += printed_length(&self.conversions[position - 1], &output[at..], piece)?;
            }
            if !output[at..].starts_with(piece) {
                return None;
            }
            places.push(at..at + piece.len());
            at += piece.len();
        }
        Some(places)
    }

    /// The literal that would print the expected counterpart of the pieces at `places`.
    ///
    /// Text that is missing just before or just after them could belong to this literal or to a neighbour.
    /// `reach` says whether this one takes it, before and after.
    fn reword(
        &self,
        alignment: &Alignment,
        places: &[Range<usize>],
        reach: (bool, bool),
    ) -> Option<(String, Features)> {
        let last = places.len() - 1;
        let counterpart = |(position, place): (usize, &Range<usize>)| {
            let (start, end) = (
                alignment.counterpart(place.start),
                alignment.counterpart(place.end),
            );
            let start = if position == 0 && !reach.0 {
                start.1
            } else {
                start.0
            };
            start..(if position == last && !reach.1 {
                end.0
            } else {
                end.1
            })
            .max(start)
        };
        let new: Vec<Range<usize>> = places.iter().enumerate().map(counterpart).collect();
        let (mut text, mut features, mut is_changed) =
            (String::from('"'), Features::from(Rewording), false);
        for (position, piece) in self.pieces.iter().enumerate() {
            if position > 0 {
                let conversion = &self.conversions[position - 1];
                let wanted = alignment
                    .expected
                    .get(new[position - 1].end..new[position].start)
                    .filter(|wanted| !wanted.is_empty())?;
                let precise = with_precision_of(
                    conversion,
                    &alignment.actual[places[position - 1].end..places[position].start],
                    wanted,
                );
                is_changed |= precise.is_some();
                text += &precise.unwrap_or_else(|| conversion.with_kind(conversion.kind));
            }
            let wanted = &alignment.expected[new[position].clone()];
            is_changed |= wanted != piece;
            features += piece_features(piece, wanted);
            let escaped = escape(wanted, '"');
            text += &if self.is_format {
                escaped.replace('%', "%%")
            } else {
                escaped
            };
        }
        (is_changed && text.len() <= 300).then(|| (text + "\"", features))
    }
}

/// How many bytes at the start of `output` the conversion could have printed.
fn printed_length(conversion: &Conversion, output: &[u8], next_piece: &[u8]) -> Option<usize> {
    let run = |from: usize, is_part: &dyn Fn(&u8) -> bool| {
        from + output[from..]
            .iter()
            .take_while(|byte| is_part(byte))
            .count()
    };
    let start = if conversion.width.is_empty() {
        0
    } else {
        run(0, &|byte| *byte == b' ')
    };
    let digits_from = start + usize::from(output.get(start) == Some(&b'-'));
    let end = match conversion.letter() {
        'c' => return (start < output.len()).then_some(start + 1),
        's' if !next_piece.is_empty() => {
            return memchr::memmem::find(
                &output[..run(0, &|byte| *byte != b'\n')
                    .saturating_add(next_piece.len())
                    .min(output.len())],
                next_piece,
            );
        }
        's' => return Some(run(start, &|byte| !byte.is_ascii_whitespace())),
        'x' | 'X' => run(digits_from, &u8::is_ascii_hexdigit),
        _ => {
            let whole = run(digits_from, &u8::is_ascii_digit);
            let has_fraction = conversion.is_float()
                && output.get(whole) == Some(&b'.')
                && output.get(whole + 1).is_some_and(u8::is_ascii_digit);
            if has_fraction {
                run(whole + 1, &u8::is_ascii_digit)
            } else {
                whole
            }
        }
    };
    (end > digits_from).then_some(end)
}

/// The conversion with as many decimals as `wanted` has, if `printed` has a different number of them.
fn with_precision_of(conversion: &Conversion, printed: &[u8], wanted: &[u8]) -> Option<String> {
    let decimals = |numeral: &[u8]| {
        numeral
            .iter()
            .position(|&byte| byte == b'.')
            .map_or(0, |point| numeral.len() - point - 1)
    };
    let is_numeral =
        std::str::from_utf8(wanted).is_ok_and(|text| text.trim().parse::<f64>().is_ok());
    let kind = conversion.kind.replace(['g', 'e'], "f");
    (conversion.is_float() && is_numeral && decimals(wanted) != decimals(printed))
        .then(|| format!("%{}.{}{kind}", conversion.width, decimals(wanted)))
}

/// A small correction is likelier than new wording. New digits are probably one test's answer, copied.
fn piece_features(old: &[u8], new: &[u8]) -> Features {
    let letters = |text: &[u8]| {
        text.iter()
            .filter(|byte| byte.is_ascii_alphanumeric())
            .map(u8::to_ascii_lowercase)
            .collect::<Vec<u8>>()
    };
    let digits = |text: &[u8]| {
        text.iter()
            .copied()
            .filter(u8::is_ascii_digit)
            .collect::<Vec<u8>>()
    };
    let (ours, theirs) = (letters(old), letters(new));
    let kept: usize = similar::capture_diff_slices(similar::Algorithm::Myers, &ours, &theirs)
        .iter()
        .filter(|operation| operation.tag() == similar::DiffTag::Equal)
        .map(|operation| operation.old_range().len())
        .sum();
    let rewritten = 1.0 - (2 * kept + 1) as f32 / (ours.len() + theirs.len() + 1) as f32;
    let has_new_digits = !digits(new).is_empty() && digits(new) != digits(old);
    RewordedPieces.when(old != new)
        + RewrittenLetters.times(rewritten)
        + CopiedDigits.when(has_new_digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best(literal: &str, actual: &str, expected: &str) -> String {
        let alignments = Alignment::all(actual.as_bytes(), expected.as_bytes(), false);
        let all = alignments
            .iter()
            .flat_map(|alignment| Template::parse(literal, true).rewordings(alignment));
        all.min_by(|one, other| one.1.by_cost(&other.1))
            .map(|(text, _)| text)
            .unwrap_or_default()
    }

    #[test]
    fn the_words_around_a_number_are_taken_from_the_expected_output() {
        assert_eq!(
            best(r#""sum is %d\n""#, "sum is 7\n", "Sum = 7.\n"),
            r#""Sum = %d.\n""#
        );
    }

    #[test]
    fn the_precision_is_taken_from_the_expected_output() {
        assert_eq!(
            best(r#""mean %f%%""#, "mean 2.500000%", "mean 2.50%\n"),
            r#""mean %.2f%%""#
        );
    }
}
