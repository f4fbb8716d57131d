//! The paper's `MintSimpleHints`: expressions any one of which may belong in the repaired statement.

use minthint_report::Thresholds;

use super::matching::{Match, NEAR, Occurrence, Pattern};
use super::selection::{Choice, ties};
use super::{Action, Suggestion};

/// How many likely expressions are taken for one statement.
const MAX_LIKELY: usize = 8;

pub(super) fn mint_simple_hints<'a>(
    pattern: &'a Pattern<'a>,
    thresholds: &Thresholds,
) -> Vec<Suggestion> {
    let mut likely = select_likely(pattern, thresholds);
    if likely.is_empty() {
        likely.extend(exact_fit(pattern));
    }
    let mut hints = Vec::new();
    let mut spared = false;
    for (index, choice) in likely.into_iter().enumerate() {
        if pattern.retains_statement(&choice.hint) {
            // The statement is cleared only if it is the most likely expression of all.
            spared = true;
            hints.extend(choice.into_acquittal().filter(|_| index == 0));
        } else {
            hints.push(choice.hint);
        }
    }
    let covered: Vec<&Occurrence> = hints.iter().filter_map(|hint| hint.place).collect();
    // A hint about any part speaks for the statement as a whole.
    let unlikely = pattern.places[usize::from(spared || !covered.is_empty())..]
        .iter()
        .filter(|place| {
            !covered
                .iter()
                .any(|other| other.expression.contains(place.expression))
        });
    hints.extend(unlikely.filter_map(|place| pattern.removal(place)));
    cluster_retains(hints)
}

/// The paper's L: by falling likelihood, each expression that those before it do not subsume.
fn select_likely<'a>(pattern: &'a Pattern<'a>, thresholds: &Thresholds) -> Vec<Choice<'a>> {
    let space = pattern.space;
    let mut controlling = space.controlling_set();
    let mut likely = Vec::new();
    for tied in ties(&pattern.likelier_than(thresholds.simple)) {
        let mut tied = tied.to_vec();
        loop {
            tied.retain(|&(class, _)| {
                controlling.coefficient(space.ranks(class)).abs() >= thresholds.partial
            });
            let Some(choice) = pattern.choices(&tied, &[]).into_iter().next() else {
                break;
            };
            tied.retain(|&(class, _)| class != choice.class);
            controlling.add(space.ranks(choice.class));
            likely.push(choice);
            if likely.len() == MAX_LIKELY || controlling.explains_everything() {
                return likely;
            }
        }
    }
    likely
}

/// An expression near the statement that always has the expected value, where that value never changes. Correlation
/// cannot find it, since nothing correlates with a constant.
fn exact_fit<'a>(pattern: &'a Pattern<'a>) -> Option<Choice<'a>> {
    let choices = pattern.choices(&pattern.space.constant_like_expected(), &[]);
    choices
        .into_iter()
        .find(|choice| choice.agreement == 1.0 && (1..=NEAR).contains(&choice.hint.distance))
}

/// Several hints to retain subexpressions become one compound hint.
fn cluster_retains(hints: Vec<Match>) -> Vec<Suggestion> {
    let is_cleared = hints
        .iter()
        .any(|hint| hint.part.action == Action::RetainStatement);
    let (retains, others): (Vec<_>, Vec<_>) = hints
        .into_iter()
        .partition(|hint| matches!(hint.part.action, Action::Retain(_)));
    let mut cluster: Vec<Match> = Vec::new();
    for retain in retains.into_iter().filter(|_| !is_cleared) {
        let conflicts = |other: &Match| {
            other
                .place
                .zip(retain.place)
                .is_some_and(|(a, b)| a.overlaps(b))
        };
        if !cluster.iter().any(conflicts) {
            cluster.push(retain);
        }
    }
    let singles = others.into_iter().map(|hint| vec![hint]);
    singles
        .chain([cluster])
        .filter_map(Match::combine)
        .collect()
}
