//! All that a proposer may know: the syntax, and what the tests have shown. It holds no means to build or run.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::clues::Clues;
use super::mentions::{Mentions, users};
use super::usage::Usage;
use crate::build::is_of_style;
use crate::failure::defect::Frame;
use crate::failure::warning::Warning;
use crate::job::failing_test::FailingTest;
use crate::job::suspicion::{Line, SuspicionMap};
use crate::model::Suite;
use crate::model::{Test, TestId};
use crate::patch::cost::{Feature, Features, place};
use crate::syntax::{Kind, Node, Program};

/// A line counts as beside a change if it is at most this many lines away.
const NEIGHBOURS: u32 = 4;
/// How many frames of a stack are followed.
const FRAMES: usize = 6;

/// How the tests of a revision fail.
#[derive(Clone, Copy)]
pub struct Symptoms<'a> {
    pub suite: &'a Suite,
    /// The parts that localization cut out of the suite's tests.
    pub parts: &'a [Test],
    pub failing: &'a [FailingTest],
    /// Whether the failures look like those of a bad index or a value that was never set.
    pub suggest_memory_fault: bool,
}

impl<'a> Symptoms<'a> {
    pub fn test(self, failing: &FailingTest) -> &'a Test {
        match failing.test {
            TestId::Given(index) => &self.suite.tests[index],
            TestId::Part(index) => &self.parts[index],
        }
    }

    /// Every test, whether it fails or not.
    pub fn tests(self) -> impl Iterator<Item = &'a Test> {
        self.suite.tests.iter().chain(self.parts)
    }
}

pub struct Facts<'a> {
    pub program: &'a Program,
    pub symptoms: Symptoms<'a>,
    pub clues: Clues,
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
            clues: Clues::default(),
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
            + self.clues_at(node)
    }

    fn clues_at(&self, node: Node) -> Features {
        let Clues {
            warnings,
            defects,
            changed_lines,
            ..
        } = &self.clues;
        let Some(statement) = node.statement() else {
            return Features::none();
        };
        let (file, path, lines) = (
            node.span().file,
            &node.file().path,
            self.own_lines(statement),
        );
        let mut named = defects
            .iter()
            .flat_map(|each| [&each.stack, &each.allocated, &each.released])
            .filter_map(|stack| stack.first());
        let is_warned_of = |warning: &Warning| {
            lines.contains(&warning.line) && !is_of_style(warning) && warning.is_in(path)
        };
        let is_changed = |from: u32, to: u32| {
            changed_lines
                .range((file, from)..=(file, to))
                .next()
                .is_some()
        };
        let (first, last) = (*lines.start(), *lines.end());
        let is_beside_change = !is_changed(first, last)
            && is_changed(first.saturating_sub(NEIGHBOURS), last + NEIGHBOURS);
        Feature::ReportedLine
            .when(named.any(|frame| frame.file == *path && lines.contains(&frame.line)))
            + Feature::WarnedLine.when(warnings.iter().any(is_warned_of))
            + Feature::BesideChange.when(is_beside_change)
    }

    /// The lines of a statement in the upload, without those of its bodies.
    fn own_lines(&self, statement: Node) -> RangeInclusive<u32> {
        let last_part = statement.children().rfind(|part| !part.is_statement());
        let (first, last) = match (statement.bodies().next(), last_part) {
            (Some(_), Some(part)) if *statement.kind() == Kind::Do => {
                self.program.lines(part.span())
            }
            (Some(_), Some(part)) => (statement.line(), self.program.lines(part.span()).1),
            _ if *statement.kind() == Kind::Block => (statement.line(), statement.line()),
            _ => self.program.lines(statement.span()),
        };
        let uploaded = |line| self.suspicion.uploaded_line(statement.span().file, line);
        uploaded(first)..=uploaded(last.max(first))
    }

    /// The statements on a line of the upload, outermost first.
    pub fn statements_at(&self, is_file: impl Fn(&str) -> bool, line: u32) -> Vec<Node<'a>> {
        let functions = self
            .program
            .functions
            .iter()
            .filter(|each| is_file(&self.program.files[each.span.file].path));
        let statements = functions.flat_map(|each| self.program.node(each.body).walk());
        let is_there = |node: &Node| {
            node.is_statement()
                && *node.kind() != Kind::Block
                && self.own_lines(*node).contains(&line)
        };
        statements.filter(is_there).collect()
    }

    /// A statement for each frame of a stack that is in the program's own code.
    pub fn statements_of(&self, stack: &[Frame]) -> Vec<Node<'a>> {
        let statement = |frame: &Frame| {
            let on_line = self.statements_at(|path| path == frame.file, frame.line);
            let is_active = |node: &&Node| {
                node.own_nodes().any(|part| {
                    matches!(
                        part.kind(),
                        Kind::Call(_) | Kind::Index | Kind::Member { .. } | Kind::Prefix("*")
                    )
                })
            };
            on_line.iter().find(is_active).or(on_line.first()).copied()
        };
        stack.iter().take(FRAMES).filter_map(statement).collect()
    }

    /// The statement that a warning is about, if a failing test ran it.
    pub fn statement_warned_of(&self, warning: &Warning) -> Option<Node<'a>> {
        self.statements_at(|path| warning.is_in(path), warning.line)
            .into_iter()
            .find(|each| self.is_suspicious(*each))
    }

    /// The most suspicious statements, each with the features of its place.
    pub fn leading(&self, count: usize) -> impl Iterator<Item = (Node<'a>, Features)> {
        self.statements
            .iter()
            .take(count)
            .map(|statement| (*statement, self.place(*statement)))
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
