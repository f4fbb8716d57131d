//! All that a proposer may know: the syntax, and what the tests have shown. It holds no means to build or run.

use std::collections::BTreeMap;

use super::mentions::{Mentions, users};
use super::usage::Usage;
use crate::context::failing_test::FailingTest;
use crate::context::suspicion::{Line, SuspicionMap};
use crate::model::Suite;
use crate::patch::cost::{Feature, Features, place};
use crate::syntax::{Kind, Node, Program};

/// How the tests of a revision fail.
#[derive(Clone, Copy)]
pub struct Symptoms<'a> {
    pub suite: &'a Suite,
    pub failing: &'a [FailingTest],
    /// Whether the failures look like those of a bad index or a value that was never set.
    pub suggest_memory_fault: bool,
}

pub struct Facts<'a> {
    pub program: &'a Program,
    pub symptoms: Symptoms<'a>,
    pub usage: Usage<'a>,
    pub mentions: Mentions<'a>,
    /// The statements that a failing test ran, most suspicious first.
    pub statements: Vec<Node<'a>>,
    /// For each variable that a failing test used, the features of its most suspicious use.
    pub variables: BTreeMap<usize, Features>,
    suspicion: &'a SuspicionMap<'a>,
}

impl<'a> Facts<'a> {
    pub fn new(
        program: &'a Program,
        suspicion: &'a SuspicionMap<'a>,
        symptoms: Symptoms<'a>,
    ) -> Self {
        let statements = place::rank_statements(program, suspicion);
        let mut variables = BTreeMap::new();
        for node in statements
            .iter()
            .flat_map(|statement| statement.own_nodes())
        {
            if let Kind::Variable(variable) = node.kind()
                && let Some(line) = suspicion.evidence(node)
            {
                variables
                    .entry(*variable)
                    .or_insert_with(|| place::features(line));
            }
        }
        Self {
            program,
            symptoms,
            usage: Usage::of(program),
            mentions: Mentions::in_program(program),
            statements,
            variables,
            suspicion,
        }
    }

    /// The lines that a failing test ran, most suspicious first, each with the features of its place.
    pub fn suspicious_lines(&self) -> Vec<(Line, Features)> {
        let mut lines: Vec<_> = self
            .suspicion
            .lines()
            .map(|(line, evidence)| (line, place::features(evidence)))
            .collect();
        lines.sort_by(|one, other| one.1.by_cost(&other.1).then(one.0.cmp(&other.0)));
        lines
    }

    /// Whether a failing test ran the node.
    pub fn is_suspicious(&self, node: Node) -> bool {
        self.suspicion.evidence(node).is_some()
    }

    /// The features of the node's line.
    pub fn place(&self, node: Node) -> Features {
        self.suspicion
            .evidence(node)
            .map_or_else(|| Feature::MissedByAllFailing.into(), place::features)
    }

    /// The features of the most suspicious line that uses a name, directly or through a macro.
    pub fn place_of_name(&self, name: &str) -> Option<Features> {
        let names = std::iter::once(name)
            .chain(users(self.program, name).map(|define| define.name.as_str()));
        names
            .flat_map(|name| self.mentions.of(name))
            .filter_map(|&span| self.suspicion.evidence(self.program.node_around(span)?))
            .map(place::features)
            .min_by(Features::by_cost)
    }
}
