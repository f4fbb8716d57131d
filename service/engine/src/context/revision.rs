//! The program as uploaded, or with some partial patches applied: its syntax, its failures and its suspects.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use similar::{DiffOp, TextDiff};

use crate::context::subject::Subject;
use crate::localize::TestSet;
use crate::run::{Ending, Execution};
use crate::syntax::{Kind, Node, Program};

/// Compiling this many tokens takes as long as starting the compiler and the linker.
const TOKENS_PER_BUILD: usize = 8_000;

pub struct Revision<'a> {
    pub subject: &'a Subject<'a>,
    pub program: Program,
    /// The files that differ from the upload.
    pub changed: BTreeMap<String, Vec<u8>>,
    /// Short tests first, and of those that ran the same code, one before all others.
    pub failing: Vec<FailingTest>,
    /// In the same order.
    pub passing: Vec<usize>,
    /// For each changed file, the uploaded line that each of its lines stands for.
    origins: FxHashMap<usize, Vec<u32>>,
    /// By file and uploaded line.
    places: FxHashMap<(usize, u32), LineEvidence<'a>>,
}

#[derive(Clone)]
pub struct FailingTest {
    pub test: usize,
    pub output: Vec<u8>,
    pub ending: Ending,
}

impl FailingTest {
    pub fn new(test: usize, execution: &Execution) -> Self {
        Self {
            test,
            output: execution.stdout.clone(),
            ending: execution.ending,
        }
    }
}

/// What the tests say about one line.
#[derive(Clone, Copy)]
pub struct LineEvidence<'a> {
    pub tests: &'a TestSet,
    pub failing: usize,
    pub suspicion: f64,
    /// How surprising it would be to find the fault here, in bits.
    cost: f32,
}

impl<'a> Revision<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        program: Program,
        changed: BTreeMap<String, Vec<u8>>,
        mut failing: Vec<FailingTest>,
    ) -> Self {
        let spectrum = subject.spectrum;
        // Unstable tests are evidence only when there is no other.
        if failing.iter().any(|each| !spectrum.is_set_aside(each.test)) {
            failing.retain(|each| !spectrum.is_set_aside(each.test));
        }
        let mut is_failing = vec![false; subject.suite().tests.len()];
        failing.iter().for_each(|each| is_failing[each.test] = true);
        let mut passing: Vec<usize> = (0..is_failing.len())
            .filter(|&test| !is_failing[test] && !spectrum.is_set_aside(test))
            .collect();
        order_for_variety(subject, &mut failing, |each| each.test);
        order_for_variety(subject, &mut passing, |&test| test);
        let sources = subject.workspace.sources.iter().enumerate();
        let origins = sources
            .filter_map(|(file, source)| {
                Some((file, origins(&source.text, changed.get(&source.path)?)))
            })
            .collect();
        let places = places(subject, &failing);
        Self {
            subject,
            program,
            changed,
            failing,
            passing,
            origins,
            places,
        }
    }

    /// How many builds of a small program one build of this one is worth.
    pub fn build_weight(&self) -> usize {
        1 + self
            .program
            .files
            .iter()
            .map(|file| file.tokens.code.len())
            .sum::<usize>()
            / TOKENS_PER_BUILD
    }

    pub fn uploaded_line(&self, file: usize, line: u32) -> u32 {
        self.origins.get(&file).map_or(line, |lines| {
            lines
                .get(line as usize - 1)
                .or(lines.last())
                .copied()
                .unwrap_or(1)
        })
    }

    /// The line that speaks for a node's statement: the one of its header that most failing tests ran.
    pub fn place(&self, node: Node) -> Option<&LineEvidence<'a>> {
        let statement = node.statement()?;
        let on_lines = |first: u32, last: u32| {
            let places = (first..=last).filter_map(|line| {
                self.places
                    .get(&(node.span().file, self.uploaded_line(node.span().file, line)))
            });
            places.max_by(|one, other| {
                one.failing
                    .cmp(&other.failing)
                    .then(other.cost.total_cmp(&one.cost))
            })
        };
        let mut parts = statement
            .children()
            .filter(|part| !part.is_statement() && *part.kind() != Kind::Absent);
        let first = if *statement.kind() == Kind::Do {
            parts.next()?.line()
        } else {
            statement.line()
        };
        let last = parts
            .next_back()
            .map_or(first, |part| node.program.lines(part.span()).1);
        let has_code = (first..=last).any(|line| self.is_executable(node, line));
        if has_code && !matches!(statement.kind(), Kind::Block | Kind::Label) {
            return on_lines(first, last);
        }
        // A line without code of its own runs when the next one does, or else when what encloses it does.
        let next = statement
            .sibling(1)
            .filter(|_| matches!(statement.kind(), Kind::Declaration | Kind::Empty));
        let elder = statement.sibling(-1).filter(|_| statement.is_jump());
        let inner = statement
            .walk()
            .nth(1)
            .filter(|_| *statement.kind() == Kind::Block && statement.parent().is_none());
        match next.or(elder).or(statement.parent()) {
            Some(other) => self.place(other),
            None => on_lines(
                statement
                    .function()
                    .map_or(first, |function| self.program.lines(function.name_span).0),
                inner.map_or(last, Node::line),
            ),
        }
    }

    fn is_executable(&self, node: Node, line: u32) -> bool {
        self.subject
            .spectrum
            .tests_running(
                &node.file().path,
                self.uploaded_line(node.span().file, line),
            )
            .is_some()
    }

    /// Whether a failing test ran the node.
    pub fn is_suspicious(&self, node: Node) -> bool {
        self.place(node).is_some()
    }

    pub fn cost_of_place(&self, node: Node) -> f32 {
        self.place(node).map_or(f32::MAX, |place| place.cost)
    }

    /// For each variable that a failing test used, the cost of its most suspicious use.
    pub fn costs_of_variables(&self) -> BTreeMap<usize, f32> {
        let mut costs = BTreeMap::new();
        for node in self.program.walk() {
            if let Kind::Variable(variable) = node.kind()
                && let Some(place) = self.place(node)
            {
                let least = costs.entry(*variable).or_insert(place.cost);
                *least = place.cost.min(*least);
            }
        }
        costs
    }

    pub fn suspicion(&self, node: Node) -> f64 {
        self.place(node).map_or(0.0, |place| place.suspicion)
    }

    pub fn is_run_by(&self, node: Node, test: usize) -> bool {
        self.place(node)
            .is_none_or(|place| place.tests.contains(test))
    }

    /// The statements that a failing test ran, most suspicious first.
    pub fn suspicious_statements(&self) -> Vec<Node<'_>> {
        let statements = self.program.walk().filter(|node| {
            node.is_statement() && !matches!(node.kind(), Kind::Block | Kind::Label)
        });
        let mut ranked: Vec<(f32, Node)> = statements
            .filter_map(|node| Some((self.place(node)?.cost, node)))
            .collect();
        ranked.sort_by(|(one, _), (other, _)| one.total_cmp(other));
        ranked.into_iter().map(|(_, node)| node).collect()
    }

    /// Whether the failures look like those of a bad index or a value that was never set.
    pub fn suggests_memory_fault(&self) -> bool {
        let spectrum = self.subject.spectrum;
        let is_erratic = |each: &FailingTest| {
            matches!(each.ending, Ending::Signalled(_)) || spectrum.is_set_aside(each.test)
        };
        !spectrum.cflags().is_empty() || self.failing.iter().any(is_erratic)
    }
}

fn order_for_variety<T>(subject: &Subject, items: &mut [T], test_of: impl Fn(&T) -> usize) {
    let spectrum = subject.spectrum;
    // Tests of about the same length stay in an order that mixes the parts of the suite.
    let size = |test: usize| (subject.step_limits.of(test) / 20_000).ilog2();
    items.sort_by_cached_key(|item| (size(test_of(item)), (test_of(item) as u32).reverse_bits()));
    let mut seen: FxHashMap<u32, usize> = FxHashMap::default();
    let repeats: FxHashMap<usize, usize> = items
        .iter()
        .map(|item| {
            let count = seen.entry(spectrum.pattern(test_of(item))).or_default();
            *count += 1;
            (test_of(item), *count)
        })
        .collect();
    items.sort_by_key(|item| (size(test_of(item)) / 2, repeats[&test_of(item)]));
}

fn origins(uploaded: &[u8], edited: &[u8]) -> Vec<u32> {
    let (uploaded, edited) = (
        String::from_utf8_lossy(uploaded),
        String::from_utf8_lossy(edited),
    );
    let lines = |change: &DiffOp| {
        let old = change.old_range();
        (0..change.new_range().len())
            .map(move |offset| (old.start + offset + 1).min(old.end).max(1) as u32)
    };
    TextDiff::from_lines(&*uploaded, &*edited)
        .ops()
        .iter()
        .flat_map(lines)
        .collect()
}

fn places<'a>(
    subject: &'a Subject,
    failing: &[FailingTest],
) -> FxHashMap<(usize, u32), LineEvidence<'a>> {
    let files: FxHashMap<&str, usize> = subject
        .workspace
        .sources
        .iter()
        .enumerate()
        .map(|(index, source)| (source.path.as_str(), index))
        .collect();
    let mut places = Vec::new();
    for line in subject.spectrum.ranked() {
        let (Some(&file), Some(tests)) = (
            files.get(line.file.as_str()),
            subject.spectrum.tests_running(&line.file, line.line),
        ) else {
            continue;
        };
        let hits = failing
            .iter()
            .filter(|each| tests.contains(each.test))
            .count();
        let suspicion =
            hits as f64 / ((failing.len() * (line.failing + line.passing).max(hits)) as f64).sqrt();
        let is_changed = subject
            .changes
            .is_some_and(|changes| changes.touches(&line.file, line.line));
        let cost =
            if hits < failing.len() { 1.5 } else { 0.0 } - if is_changed { 1.0 } else { 0.0 };
        places.extend((hits > 0).then_some((
            (file, line.line),
            LineEvidence {
                tests,
                failing: hits,
                suspicion,
                cost,
            },
        )));
    }
    let mut scores: Vec<f64> = places.iter().map(|(_, place)| place.suspicion).collect();
    scores.sort_by(|one, other| other.total_cmp(one));
    for (_, place) in &mut places {
        let ahead = scores.partition_point(|&score| score > place.suspicion);
        place.cost += 1.5 * (1.0 - place.suspicion / scores[0]) as f32
            + 0.35 * (1.0 + ahead as f32 / 10.0).log2();
    }
    places.into_iter().collect()
}
