//! The values and rules that native search tries, likeliest first.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Mismatch, Row};
use crate::probe::{ForcingRule, Site, Visit};

use crate::model::value::Value;

/// A step that takes a value past any bound of the program's.
pub(super) const FAR: f64 = 1e6;
const STATE_RULES: usize = 6;
const SLOT_RULES: usize = 5;

/// Other values for one execution, each with how far down the list of guesses it is.
pub(super) fn values(site: &Site, visit: &Visit, mismatch: &Mismatch) -> Vec<(Value, usize)> {
    let scalar = site.scalar;
    if site.is_boolean() {
        return vec![(scalar.other_than(visit.actual), 0)];
    }
    let own = scalar.number(visit.actual);
    let mut guesses: Vec<(Value, usize)> = Vec::new();
    for (position, &(wanted, printed)) in mismatch.values.iter().enumerate() {
        let is_printed = (own - printed).abs() < if scalar.is_float() { 0.051 } else { 0.5 };
        let rank = 2 * position;
        if is_printed {
            guesses.push((scalar.value(wanted), 0));
        }
        guesses.extend([
            (scalar.plus(visit.actual, wanted - printed), 1 + rank),
            (scalar.plus(visit.actual, printed - wanted), 4 + rank),
        ]);
        let scaled = own * wanted / printed;
        guesses.extend(
            (position == 0 && (scalar.is_float() || scaled.fract() == 0.0))
                .then(|| (scalar.value(scaled), 4)),
        );
    }
    guesses.extend([
        (scalar.plus(visit.actual, 1.0), 2),
        (scalar.plus(visit.actual, -1.0), 2),
        (scalar.value(0.0), 3),
        (scalar.value(1.0), 4),
    ]);
    let in_scope = site
        .slots
        .iter()
        .zip(&visit.state)
        .filter(|(slot, _)| slot.scalar != crate::model::value::Scalar::Pointer);
    let in_scope = in_scope.filter_map(|(slot, value)| Some(slot.scalar.number((*value)?)));
    guesses.extend(
        in_scope
            .enumerate()
            .map(|(position, number)| (scalar.value(number), 5 + position / 2)),
    );
    guesses.extend(
        site.constants
            .iter()
            .enumerate()
            .map(|(position, (_, number))| (scalar.value(number.as_float()), 5 + position / 2)),
    );
    guesses.extend(
        [
            (-own, 6),
            (own * 2.0, 7),
            (own / 2.0, 7),
            (own + FAR, 6),
            (own - FAR, 6),
        ]
        .map(|(number, rank)| (scalar.value(number), rank)),
    );
    guesses.sort_by_key(|(_, rank)| *rank);
    let mut seen = FxHashSet::from_iter([visit.actual]);
    guesses.retain(|(value, _)| scalar.number(*value).is_finite() && seen.insert(*value));
    guesses
}

/// Rules for all executions at once, for a site that ran more than once.
pub(super) fn rules(
    site: &Site,
    visits: &[Visit],
    passing: &[Row],
    mismatch: &Mismatch,
) -> Vec<ForcingRule> {
    if site.is_boolean() {
        let always = |original| ForcingRule {
            when_original: Some(original),
            ..ForcingRule::FLIP
        };
        return state_rules(site, visits, passing)
            .into_iter()
            .chain([always(true), always(false), ForcingRule::FLIP])
            .collect();
    }
    let value = |number: f64| {
        if site.scalar.is_float() {
            Value::from_float(number)
        } else {
            Value(number as i64)
        }
    };
    let mut rules: Vec<ForcingRule> = [1.0, -1.0]
        .map(|step| ForcingRule::linear(value(1.0), value(step)))
        .into();
    for &(wanted, printed) in mismatch
        .values
        .iter()
        .take(1)
        .filter(|(wanted, printed)| (wanted - printed).abs() != 1.0)
    {
        rules.push(ForcingRule::linear(value(1.0), value(wanted - printed)));
    }
    rules.push(ForcingRule::linear(value(0.0), value(0.0)));
    let is_alike = |scalar: crate::model::value::Scalar| {
        scalar.is_float() == site.scalar.is_float()
            && scalar != crate::model::value::Scalar::Pointer
    };
    let differs = |slot: usize| {
        visits.iter().any(|visit| {
            visit
                .state
                .get(slot)
                .is_some_and(|value| *value != Some(visit.actual))
        })
    };
    let slots = site
        .slots
        .iter()
        .enumerate()
        .filter(|(position, slot)| is_alike(slot.scalar) && differs(*position));
    for (slot, _) in slots.take(SLOT_RULES) {
        rules.push(ForcingRule {
            operand: Some((slot, value(1.0))),
            ..ForcingRule::linear(value(0.0), value(0.0))
        });
    }
    rules
}

/// Flips every execution that shares part of a state. Parts that passing tests seldom show come first.
fn state_rules(site: &Site, visits: &[Visit], passing: &[Row]) -> Vec<ForcingRule> {
    let mut groups: FxHashMap<(usize, Value, bool), (Vec<u32>, usize)> = FxHashMap::default();
    for visit in visits
        .iter()
        .filter(|visit| visit.state.len() == site.slots.len())
    {
        for (slot, value) in visit.state.iter().enumerate() {
            if let Some(value) = value {
                groups
                    .entry((slot, *value, visit.actual != Value(0)))
                    .or_default()
                    .0
                    .push(visit.execution);
            }
        }
    }
    for row in passing.iter().filter(|row| !row.is_failing()) {
        for (slot, value) in row.state.iter().enumerate() {
            if let Some(group) =
                value.and_then(|value| groups.get_mut(&(slot, value, row.actual != Value(0))))
            {
                group.1 += 1;
            }
        }
    }
    let mut groups: Vec<_> = groups
        .into_iter()
        .filter(|(_, (executions, _))| executions.len() > 1)
        .collect();
    groups.sort_by_key(|(key, (executions, in_passing))| {
        (
            in_passing * 4 / executions.len(),
            key.0,
            usize::MAX - executions.len(),
            *key,
        )
    });
    let mut seen = FxHashSet::default();
    groups.retain(|(_, (executions, _))| seen.insert(executions.clone()));
    let rule = |((slot, value, original), _)| ForcingRule {
        when_slot: Some((slot, value)),
        when_original: Some(original),
        ..ForcingRule::FLIP
    };
    groups.into_iter().take(STATE_RULES).map(rule).collect()
}
