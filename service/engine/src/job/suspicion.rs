//! What coverage says about each statement of a revision. It is plain data, and runs nothing.

use rustc_hash::{FxHashMap, FxHashSet};
use similar::{DiffOp, TextDiff};

use crate::model::TestIds;
use crate::syntax::{Kind, Node};

/// A file's index, and a line of that file as uploaded.
pub type Line = (usize, u32);

/// A line that may hold the fault, as localization saw it in the uploaded program.
pub struct CoveredLine<'a> {
    pub line: Line,
    pub tests: &'a TestIds,
    /// How many stable tests ran it.
    pub runs: usize,
    /// Whether the job's `changes` touch it.
    pub is_changed: bool,
    /// Its score, where that comes from the cases inside the tests and not from `tests`.
    pub score: Option<f64>,
    /// Whether all the failing tests of one cause ran it, where there are several causes.
    pub explains_a_cause: bool,
}

/// What the tests that still fail say about one line.
#[derive(Clone, Copy)]
pub struct LineEvidence<'a> {
    pub tests: &'a TestIds,
    /// How many failing tests ran it.
    pub failing: usize,
    pub is_run_by_all_failing: bool,
    pub is_changed: bool,
    /// From 0 to 1.
    pub suspicion: f64,
    /// The score as a share of the highest.
    pub relative_suspicion: f64,
    /// How many lines have a higher score.
    pub lines_ahead: usize,
}

pub struct SuspicionMap<'a> {
    suspicious: FxHashMap<Line, LineEvidence<'a>>,
    executable: FxHashSet<Line>,
    /// For each patched file, the uploaded line that each of its lines stands for.
    uploaded_lines: FxHashMap<usize, Vec<u32>>,
}

impl<'a> SuspicionMap<'a> {
    /// `executable` holds every line that has code, whether or not a test ran it.
    pub fn new(
        covered: impl IntoIterator<Item = CoveredLine<'a>>,
        executable: FxHashSet<Line>,
        failing: &TestIds,
    ) -> Self {
        let all_failing = failing.count();
        let mut suspicious = FxHashMap::default();
        for CoveredLine {
            line,
            tests,
            runs,
            is_changed,
            score,
            explains_a_cause,
        } in covered
        {
            let hits = tests.shared_with(failing);
            if hits == 0 {
                continue;
            }
            let evidence = LineEvidence {
                tests,
                failing: hits,
                is_run_by_all_failing: hits == all_failing || explains_a_cause,
                is_changed,
                suspicion: score
                    .unwrap_or(hits as f64 / ((all_failing * runs.max(hits)) as f64).sqrt()),
                relative_suspicion: 1.0,
                lines_ahead: 0,
            };
            suspicious.insert(line, evidence);
        }
        let mut scores: Vec<f64> = suspicious.values().map(|line| line.suspicion).collect();
        scores.sort_by(|one, other| other.total_cmp(one));
        for line in suspicious.values_mut() {
            line.relative_suspicion = line.suspicion / scores[0];
            line.lines_ahead = scores.partition_point(|&score| score > line.suspicion);
        }
        Self {
            suspicious,
            executable,
            uploaded_lines: FxHashMap::default(),
        }
    }

    /// Coverage was measured on the upload, so the lines of a patched file are traced back to it.
    pub fn trace_lines(&mut self, file: usize, uploaded: &[u8], patched: &[u8]) {
        self.uploaded_lines
            .insert(file, uploaded_lines(uploaded, patched));
    }

    /// The suspicious lines of the files that no patch has changed.
    pub fn lines(&self) -> impl Iterator<Item = (Line, &LineEvidence<'a>)> {
        let unchanged = self
            .suspicious
            .iter()
            .filter(|((file, _), _)| !self.uploaded_lines.contains_key(file));
        unchanged.map(|(line, evidence)| (*line, evidence))
    }

    pub fn uploaded_line(&self, file: usize, line: u32) -> u32 {
        self.uploaded_lines.get(&file).map_or(line, |lines| {
            lines
                .get(line as usize - 1)
                .or(lines.last())
                .copied()
                .unwrap_or(1)
        })
    }

    /// The evidence for a node's statement, from the line of its header that most failing tests ran.
    /// None if no failing test ran it.
    pub fn evidence(&self, node: Node) -> Option<&LineEvidence<'a>> {
        self.evidence_apart_from(node, &mut Vec::new())
    }

    /// `asked` has the statements without code that led here. In a function that was never compiled, all are such.
    fn evidence_apart_from(&self, node: Node, asked: &mut Vec<usize>) -> Option<&LineEvidence<'a>> {
        let statement = node.statement()?;
        let on_lines = |first: u32, last: u32| {
            let lines = (first..=last).filter_map(|line| {
                self.suspicious
                    .get(&(node.span().file, self.uploaded_line(node.span().file, line)))
            });
            lines.max_by(|one, other| {
                one.failing
                    .cmp(&other.failing)
                    .then(one.is_changed.cmp(&other.is_changed))
                    .then(one.suspicion.total_cmp(&other.suspicion))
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
        let previous = statement.sibling(-1).filter(|_| statement.is_jump());
        let inner = statement
            .walk()
            .nth(1)
            .filter(|_| *statement.kind() == Kind::Block && statement.parent().is_none());
        asked.push(statement.id);
        let neighbour = next.or(previous).filter(|other| !asked.contains(&other.id));
        match neighbour.or(statement.parent()) {
            Some(other) => self.evidence_apart_from(other, asked),
            None => on_lines(
                statement
                    .function()
                    .map_or(first, |function| node.program.lines(function.name_span).0),
                inner.map_or(last, Node::line),
            ),
        }
    }

    fn is_executable(&self, node: Node, line: u32) -> bool {
        let file = node.span().file;
        self.executable
            .contains(&(file, self.uploaded_line(file, line)))
    }
}

/// For each line of `edited`, the line of `uploaded` that it stands for.
pub fn uploaded_lines(uploaded: &[u8], edited: &[u8]) -> Vec<u32> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::TestId::{Given, Part};

    #[test]
    fn an_inserted_line_stands_for_the_one_before_it() {
        assert_eq!(
            uploaded_lines(b"a\nb\nc\nd\n", b"a\nnew\nb\nD\n"),
            [1, 1, 2, 3]
        );
    }

    #[test]
    fn a_given_test_and_a_part_with_the_same_index_are_different_evidence() {
        let (given, part) = (
            TestIds::from_iter([Given(0)]),
            TestIds::from_iter([Part(0)]),
        );
        let covered = [(1, &given), (2, &part)].map(|(line, tests)| CoveredLine {
            line: (0, line),
            tests,
            runs: 4,
            is_changed: false,
            score: None,
            explains_a_cause: false,
        });
        let map = SuspicionMap::new(covered, FxHashSet::default(), &part);
        let suspicious = map
            .lines()
            .map(|(line, evidence)| (line, evidence.suspicion));
        assert_eq!(Vec::from_iter(suspicious), [((0, 2), 0.5)]);
    }
}
