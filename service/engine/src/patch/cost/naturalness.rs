//! Code repeats itself, so an edit that makes a line more like the rest of the program is likelier to be the fix.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHasher};

use super::Feature;
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Program, Span, tokenize};

/// The most that naturalness adds to a cost or takes from it.
pub fn greatest_effect() -> f32 {
    Feature::Unnaturalness.weight().abs()
}

/// The runs that are counted have from two tokens up to this many.
const LONGEST_RUN: usize = 4;

/// How often each short run of tokens occurs in the program.
pub struct Ngrams(FxHashMap<u64, u32>);

impl Ngrams {
    pub fn of(program: &Program) -> Self {
        let mut counts = FxHashMap::default();
        for file in &program.files {
            let words: Vec<&str> = file
                .tokens
                .code
                .iter()
                .map(|token| file.spelling(token))
                .collect();
            for run in (2..=LONGEST_RUN).flat_map(|length| words.windows(length)) {
                *counts.entry(key(run)).or_default() += 1;
            }
        }
        Self(counts)
    }

    /// From -1 to 1. It is -1 if the edits replace runs that occur nowhere else in the program with runs that do occur,
    /// and 1 for the reverse.
    pub fn unnaturalness(&self, program: &Program, edits: &[Edit]) -> f32 {
        let (Some(first), Some(last)) = (edits.first(), edits.last()) else {
            return 0.0;
        };

        let (hull, file) = (
            first.span.through(last.span),
            &program.files[first.span.file],
        );
        let tokens = &file.tokens.code;
        let from = tokens
            .partition_point(|token| token.end <= hull.start)
            .saturating_sub(LONGEST_RUN - 1);
        let to = (tokens.partition_point(|token| token.start < hull.end) + LONGEST_RUN - 1)
            .min(tokens.len());
        let old: Vec<&str> = tokens[from..to]
            .iter()
            .map(|token| file.spelling(token))
            .collect();
        let text = rewrite::apply(
            program,
            Span {
                start: tokens[from].start,
                end: tokens[to - 1].end,
                ..hull
            },
            edits,
        );
        let new: Vec<&str> = tokenize(&text)
            .code
            .iter()
            .map(|token| &text[token.start..token.end])
            .collect();
        // The counts include the old text at this very place, so an old run is familiar only if it occurs twice.
        self.familiarity(&old, &new, 1) - self.familiarity(&new, &old, 0)
    }

    /// Among the runs that are in `words` and not in `others`, the share that the program has more than `own` times.
    fn familiarity(&self, words: &[&str], others: &[&str], own: u32) -> f32 {
        let runs = (2..=LONGEST_RUN).flat_map(|length| words.windows(length));
        let distinct = runs.filter(|run| !others.windows(run.len()).any(|other| other == *run));
        let is_known = |run| self.0.get(&key(run)).is_some_and(|&count| count > own);
        let (known, all) = distinct.fold((0, 0), |(known, all), run| {
            (known + u32::from(is_known(run)), all + 1)
        });
        if all == 0 {
            0.0
        } else {
            known as f32 / all as f32
        }
    }
}

fn key(run: &[&str]) -> u64 {
    let mut hasher = FxHasher::default();
    run.hash(&mut hasher);
    hasher.finish()
}
