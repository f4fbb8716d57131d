//! Changes that are tried together: the same slip at several places, and two slips in one statement.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::propose::facts::Facts;
use crate::syntax::{Node, Program};

/// The most that a candidate may cost to be repeated elsewhere, and to be repeated throughout its function.
const MOST_IN_GROUP: f32 = 6.5;
const MOST_IN_FUNCTION_GROUP: f32 = 4.5;
const PLACES: usize = 8;

/// How many of a statement's changes are paired, and the most that each may cost apart from its place.
const PAIRED: usize = 7;
const MOST_IN_PAIR: f32 = 2.35;

/// For each edit that applies at several places, a change that makes it at all of them.
pub fn groups(program: &Program, candidates: &[Candidate]) -> Vec<Candidate> {
    let mut alike: FxHashMap<(String, String, Option<usize>), Vec<&Candidate>> =
        FxHashMap::default();
    for candidate in candidates
        .iter()
        .filter(|candidate| candidate.cost() <= MOST_IN_GROUP && candidate.parts.is_empty())
    {
        let ([edit], Some(anchor)) = (
            &candidate.edits[..],
            candidate.anchor.map(|anchor| program.node(anchor)),
        ) else {
            continue;
        };
        if !anchor.is_expression() {
            continue;
        }
        let (old, new) = candidate.quotes(program);
        alike.entry((old, new, None)).or_default().push(candidate);
        // Within one statement or function, edits are alike if they change the same token, whatever surrounds it.
        let function = anchor
            .function()
            .map(|function| function.body)
            .filter(|_| candidate.cost() <= MOST_IN_FUNCTION_GROUP);
        for region in [anchor.statement().map(|statement| statement.id), function]
            .into_iter()
            .flatten()
        {
            alike
                .entry((
                    program.text(edit.span).to_owned(),
                    edit.text.clone(),
                    Some(region),
                ))
                .or_default()
                .push(candidate);
        }
    }
    let joint =
        |((.., region), mut members): ((String, String, Option<usize>), Vec<&Candidate>)| {
            members.sort_by(|one, other| {
                one.edits[0]
                    .span
                    .cmp(&other.edits[0].span)
                    .then(one.cost().total_cmp(&other.cost()))
            });
            members.dedup_by_key(|candidate| candidate.edits[0].span);
            let cheapest = members
                .iter()
                .min_by(|one, other| one.cost().total_cmp(&other.cost()))?;
            let features = &cheapest.features
                + if region.is_some() {
                    SameTokenNearby
                } else {
                    SameEditElsewhere
                };
            let parts = (2..=PLACES)
                .contains(&members.len())
                .then(|| members.into_iter().cloned().collect())?;
            Candidate::joint(parts, features)
        };
    alike.into_iter().filter_map(joint).collect()
}

/// Two small slips in one statement may hide each other from every test, so the likeliest are tried in pairs.
pub fn pairs(facts: &Facts, candidates: &[Candidate]) -> Vec<Candidate> {
    let mut by_statement: BTreeMap<usize, Vec<&Candidate>> = BTreeMap::new();
    for candidate in candidates
        .iter()
        .filter(|candidate| candidate.edits.len() == 1)
    {
        let anchor = candidate
            .anchor
            .map(|anchor| facts.program.node(anchor))
            .filter(|anchor| anchor.is_expression());
        if let Some(statement) = anchor
            .and_then(Node::statement)
            .filter(|&statement| candidate.cost() - facts.place(statement).cost() <= MOST_IN_PAIR)
        {
            by_statement
                .entry(statement.id)
                .or_default()
                .push(candidate);
        }
    }
    let mut found = Vec::new();
    for (statement, mut members) in by_statement {
        let statement = facts.program.node(statement);
        let place = facts.place(statement);
        members.sort_by(|one, other| one.cost().total_cmp(&other.cost()));
        members.truncate(PAIRED);
        for (position, &one) in members.iter().enumerate() {
            for &other in members[position + 1..]
                .iter()
                .filter(|other| !other.edits[0].span.overlaps(one.edits[0].span))
            {
                let pair = Candidate::joint(
                    vec![one.clone(), other.clone()],
                    SecondEdit + &one.features + &other.features - &place,
                );
                found.extend(pair.map(|pair| pair.anchored(statement)));
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::{Proposals, Scenario};

    #[test]
    fn a_joint_edit_has_the_features_of_its_parts_and_one_for_being_joint() {
        let source = "int f(int a, int b) { if (a < b) a++; return a < b && b; }";
        let proposals = Proposals::of(source, &Scenario::default(), crate::patch::propose::all);
        let features = |change| format!("{:?}", proposals.features(change));
        assert_eq!(
            features(("< b) a++; return a <", "<= b) a++; return a <=")),
            "{BoundaryOperator: 1.0, SameEditElsewhere: 1.0}"
        );
        assert_eq!(
            features(("< b &&", "<= b ||")),
            "{SecondEdit: 1.0, BoundaryOperator: 1.0, LogicalOperator: 1.0}"
        );
    }
}
