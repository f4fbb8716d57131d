//! A wrong entry in the initializer of a global.

use super::{calls, constants, operators};
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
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
        let Some(place) = facts.place_of_name(&program.variables[*variable].name) else {
            continue;
        };
        let first = out.len();
        entries(definition, out);
        for candidate in &mut out[first..] {
            candidate.anchor = None;
            candidate.features += InTable + &place;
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
    let size = TableSize.at_rank(leaves.len().saturating_sub(1));
    for (position, &entry) in leaves.iter().enumerate() {
        let mut options: Vec<(String, Features)> =
            match (entry.constant(), program.constant_named(entry.text())) {
                (_, Some(named)) => {
                    let family = program
                        .constants
                        .iter()
                        .filter(|other| other.family == named.family && other.name != named.name);
                    family
                        .take(12)
                        .map(|other| (other.name.clone(), SiblingConstant.into()))
                        .collect()
                }
                (Some(value), None) => {
                    constants::alternatives(value, entry.text().trim_start_matches('-'))
                }
                (None, None) => calls::alike_functions(entry, program.functions.iter())
                    .map(|name| (name.to_owned(), OtherCallee.into()))
                    .collect(),
            };
        let neighbours = leaves[position.saturating_sub(2)..]
            .iter()
            .take(5)
            .filter(|other| other.ty() == entry.ty());
        options.extend(neighbours.map(|other| (other.text().to_owned(), NearbyLiteral.into())));
        out.extend(options.into_iter().map(|(text, features)| {
            Candidate::respell(entry, entry.span(), text, features + &size)
        }));
    }
    for list in definition
        .walk()
        .filter(|node| *node.kind() == Kind::InitializerList)
    {
        let pairs = list.children().zip(list.children().skip(1)).take(ENTRIES);
        for (one, other) in pairs.filter(|(one, other)| one.ty().is_like(other.ty())) {
            out.push(
                operators::swap(one, one, other, SwapOperands + &size)
                    .focused(one.span().through(other.span())),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn entries_of_a_table_in_use_are_changed_and_swapped() {
        let source = "
            int up(int a) { return a; }
            int down(int a) { return -a; }
            int days[] = { 31, 27 }, idle[] = { 55 };
            int (*moves[])(int) = { up };
            int f(int i) { return moves[0](days[i]); }";
        check(
            "table_entry",
            source,
            &[("27", "28"), ("31, 27", "27, 31"), ("{ up }", "{ down }")],
        )
        .lacks(&[("55", "56")]);
    }
}
