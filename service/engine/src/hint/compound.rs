//! The paper's `MintCompoundHints`: expressions that belong in the repaired statement together.

use minthint_report::Thresholds;
use rustc_hash::FxHashMap;

use super::Suggestion;
use super::matching::{Match, NEAR, Occurrence, Pattern};
use super::selection::{Choice, Scored, ties};
use crate::rank::{ClassId, RepairSpace, tie_key};

/// How many likely expressions one compound hint may hold.
const MAX_EXPRESSIONS: usize = 5;

pub(super) fn mint_compound_hints<'a>(
    pattern: &'a Pattern<'a>,
    thresholds: &Thresholds,
) -> Vec<Suggestion> {
    let likely = pattern.likelier_than(thresholds.compound);
    let Some(most_likely) = ties(&likely).next() else {
        return Vec::new();
    };
    let mut starts = pattern.choices(most_likely, &[]);
    // The three partitions: in the statement, near it, and far from it.
    starts.dedup_by_key(|choice| (choice.hint.distance == 0, choice.hint.distance <= NEAR));
    if let Some(retained) = starts.first().filter(|choice| choice.hint.distance == 0) {
        // Drop the starts that only respell the retained expression, since they would change nothing.
        let mut controlling = pattern.space.controlling_set();
        controlling.add(pattern.space.ranks(retained.class));
        starts.retain(|each| {
            each.hint.distance == 0
                || controlling.coefficient(pattern.space.ranks(each.class)) != 0.0
        });
    }
    let mut partials = Partials {
        space: pattern.space,
        threshold: thresholds.compound,
        known: Default::default(),
    };
    starts
        .into_iter()
        .filter_map(|start| complete(pattern, grow(pattern, start, &mut partials)))
        .collect()
}

/// Adds the expression with the highest partial likelihood until none is above the threshold.
fn grow<'a>(
    pattern: &'a Pattern<'a>,
    start: Choice<'a>,
    partials: &mut Partials,
) -> Vec<Choice<'a>> {
    let mut likely = vec![start];
    while likely.len() < MAX_EXPRESSIONS {
        let taken: Vec<&Occurrence> = likely
            .iter()
            .filter_map(|choice| choice.hint.place)
            .collect();
        let candidates = partials.given(likely.iter().map(|choice| choice.class).collect());
        let Some(next) =
            ties(candidates).find_map(|tied| pattern.choices(tied, &taken).into_iter().next())
        else {
            break;
        };
        likely.push(next);
    }
    likely
}

/// Adds hints to remove the subexpressions that nothing retains or replaces.
fn complete<'a>(pattern: &'a Pattern<'a>, mut likely: Vec<Choice<'a>>) -> Option<Suggestion> {
    if likely.len() == 1 && pattern.retains_statement(&likely[0].hint) {
        return Match::combine(vec![likely.remove(0).into_acquittal()?]);
    }
    let mut hints: Vec<Match> = likely.into_iter().map(|choice| choice.hint).collect();
    for place in &pattern.places {
        let conflicts =
            |other: &Occurrence| other.overlaps(place) || other.expression == place.expression;
        if !hints.iter().filter_map(|hint| hint.place).any(conflicts) {
            hints.extend(pattern.removal(place));
        }
    }
    Match::combine(hints)
}

/// A cache of partial likelihoods by controlling set, since the three starts often reach the same sets.
struct Partials<'a> {
    space: &'a RepairSpace,
    threshold: f64,
    known: FxHashMap<Vec<ClassId>, Vec<Scored>>,
}

impl Partials<'_> {
    /// The classes whose partial likelihood is above the threshold, highest first.
    fn given(&mut self, likely: Vec<ClassId>) -> &[Scored] {
        let space = self.space;
        self.known.entry(likely).or_insert_with_key(|likely| {
            let mut controlling = space.controlling_set();
            likely
                .iter()
                .for_each(|&class| controlling.add(space.ranks(class)));
            if controlling.explains_everything() {
                return Vec::new();
            }
            let scored = space
                .leaders()
                .iter()
                .map(|&class| (class, controlling.coefficient(space.ranks(class))));
            let mut above: Vec<Scored> = scored
                .filter(|(_, partial)| partial.abs() > self.threshold)
                .collect();
            above.sort_by_key(|(_, partial)| -tie_key(partial.abs()));
            above
        })
    }
}
