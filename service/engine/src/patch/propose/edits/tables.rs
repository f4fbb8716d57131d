//! A wrong entry in the initializer of a global.

use super::{calls, constants, operators};
use crate::patch::candidate::Candidate;
use crate::patch::propose::facts::Facts;

use crate::syntax::{Kind, Node};

/// How many entries of one table are edited.
const ENTRIES: usize = 96;

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let program = facts.program;

    for definition in program.definitions.iter().map(|&node| program.node(node)) {
        let Kind::Declarator(variable) = definition.kind() else {
            continue;
        };
        let Some(place_cost) = facts.cost_of_name(&program.variables[*variable].name) else {
            continue;
        };
        let first = out.len();
        entries(definition, out);
        for candidate in &mut out[first..] {
            (candidate.anchor, candidate.cost) = (None, candidate.cost + place_cost + 0.3);
        }
    }
}

/// Other constants and functions for each entry, and neighbours swapped.
fn entries(definition: Node, out: &mut Vec<Candidate>) {
    let program = definition.program;
    let is_signed = |node: &Node| {
        node.parent()
            .is_some_and(|parent| *parent.kind() == Kind::Prefix("-"))
    };
    let leaves = definition
        .walk()
        .filter(|node| node.constant().is_some() || *node.kind() == Kind::FunctionName);
    let leaves: Vec<Node> = leaves
        .filter(|node| !is_signed(node) && *node.kind() != Kind::Parentheses)
        .take(ENTRIES)
        .collect();
    let crowding = 0.25 * (leaves.len() as f32).log2();
    for (position, &entry) in leaves.iter().enumerate() {
        let mut options: Vec<(String, f32)> =
            match (entry.constant(), program.constant_named(entry.text())) {
                (_, Some(named)) => {
                    let family = program
                        .constants
                        .iter()
                        .filter(|other| other.family == named.family && other.name != named.name);
                    family
                        .take(12)
                        .map(|other| (other.name.clone(), 2.0))
                        .collect()
                }
                (Some(value), None) => {
                    constants::alternatives(value, entry.text().trim_start_matches('-'))
                }
                (None, None) => calls::alike_functions(entry, program.functions.iter())
                    .map(|name| (name.to_owned(), 1.8))
                    .collect(),
            };
        let neighbours = leaves[position.saturating_sub(2)..]
            .iter()
            .take(5)
            .filter(|other| other.ty() == entry.ty());
        options.extend(neighbours.map(|other| (other.text().to_owned(), 3.0)));
        out.extend(
            options
                .into_iter()
                .map(|(text, cost)| Candidate::respell(entry, entry.span(), text, cost + crowding)),
        );
    }
    for list in definition
        .walk()
        .filter(|node| *node.kind() == Kind::InitializerList)
    {
        let pairs = list.children().zip(list.children().skip(1)).take(ENTRIES);
        for (one, other) in pairs.filter(|(one, other)| one.ty().is_like(other.ty())) {
            out.push(
                operators::swap(one, one, other, 2.6 + crowding)
                    .focused(one.span().through(other.span())),
            );
        }
    }
}
