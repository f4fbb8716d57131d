//! The lines that each case and each call ran, which is all that scoring needs of a timeline.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::cases::{Case, TracedTest};
use super::record::{Offset, Process};
use super::recording::Recorder;
use crate::localize::Line;

/// How many failing cases are scored. Any more say the same.
const MOST_FAILURES: usize = 200;

#[derive(Default)]
pub struct Evidence {
    pub failing: Vec<FailingCase>,
    pub passing: FxHashMap<Line, Passes>,
}

/// How often a line ran to no ill effect.
#[derive(Clone, Copy, Default)]
pub struct Passes {
    pub cases: u32,
    /// Calls that ran the same lines count once.
    pub calls: u32,
}

pub struct FailingCase {
    /// Its run, and its index there.
    pub id: (usize, usize),
    /// The distinct calls before the failure, latest first, each with its latest line first.
    pub calls: Vec<Vec<Line>>,
    /// Whether the first of `calls` is known to be the last before the failure.
    pub is_timed: bool,
    /// The program's lines on the stack where it stopped, innermost first.
    pub stack: Vec<Line>,
    /// Lines of the blocks on that stack that it did not get to.
    pub unreached: Vec<Line>,
}

/// Turns blocks into lines.
pub struct Lines<'a> {
    recorder: &'a Recorder<'a>,
    of_block: FxHashMap<(usize, Offset), Vec<Line>>,
}

impl<'a> Lines<'a> {
    pub fn new(recorder: &'a Recorder<'a>) -> Self {
        Self {
            recorder,
            of_block: FxHashMap::default(),
        }
    }

    /// The lines of one of a process's sets of blocks, latest first.
    fn of_set(&mut self, process: &Process, set: usize) -> Vec<Line> {
        let layout = self.recorder.layout(process);
        let (mut lines, mut seen) = (Vec::new(), FxHashSet::default());
        for block in process.block_sets[set].iter().rev() {
            let own = self
                .of_block
                .entry((process.executable, *block))
                .or_insert_with(|| layout.lines_of_block(*block).collect());
            lines.extend(own.iter().rev().filter(|line| seen.insert(**line)));
        }
        lines
    }

    /// Every line that a process ran.
    pub fn of_process(&mut self, process: &Process) -> FxHashSet<Line> {
        let layout = self.recorder.layout(process);
        let blocks: FxHashSet<Offset> = process.block_sets.iter().flatten().copied().collect();
        let mut lines = FxHashSet::default();
        for block in blocks {
            lines.extend(
                self.of_block
                    .entry((process.executable, block))
                    .or_insert_with(|| layout.lines_of_block(block).collect())
                    .iter(),
            );
        }
        lines
    }

    /// The lines of each distinct call of a case, latest first.
    fn of_case(&mut self, run: &TracedTest, case: &Case) -> Vec<Vec<Line>> {
        let mut calls = Vec::new();
        for stretch in case.stretches.iter().rev() {
            let process = &run.processes[stretch.process].record;
            let mut seen = FxHashSet::default();
            let sets = process
                .calls_in(stretch.events.clone())
                .rev()
                .map(|call| call.blocks)
                .filter(|set| seen.insert(*set));
            calls.extend(
                sets.map(|set| self.of_set(process, set))
                    .filter(|lines| !lines.is_empty()),
            );
        }
        calls
    }
}

impl Evidence {
    /// A failing case gives evidence only if `is_explained` accepts its run and its index there.
    pub fn gather(
        runs: &[TracedTest],
        is_explained: impl Fn((usize, usize)) -> bool,
        lines: &mut Lines,
    ) -> Self {
        let mut evidence = Self::default();
        let mut passing_calls = FxHashSet::default();
        for (run_index, run) in runs.iter().enumerate() {
            for (index, case) in run.cases.iter().enumerate() {
                if case.blame.is_none() {
                    evidence.add_passing(lines.of_case(run, case), &mut passing_calls);
                } else if evidence.failing.len() < MOST_FAILURES && is_explained((run_index, index))
                {
                    evidence
                        .failing
                        .push(FailingCase::of((run_index, index), run, lines));
                }
            }
        }
        evidence.failing.retain(|case| !case.calls.is_empty());
        evidence
    }

    fn add_passing(&mut self, calls: Vec<Vec<Line>>, known: &mut FxHashSet<u64>) {
        let mut of_case = FxHashSet::default();
        for call in calls {
            let is_new = known.insert(fingerprint(&call));
            for line in call {
                let passes = self.passing.entry(line).or_default();
                passes.calls += u32::from(is_new);
                passes.cases += u32::from(of_case.insert(line));
            }
        }
    }
}

/// Equal for the same lines in any order.
fn fingerprint(lines: &[Line]) -> u64 {
    lines
        .iter()
        .map(|line| {
            FxBuildHasher
                .hash_one(line)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(29)
        })
        .fold(0, u64::wrapping_add)
}

impl FailingCase {
    fn of(id: (usize, usize), run: &TracedTest, lines: &mut Lines) -> Self {
        let case = &run.cases[id.1];
        let mut failing = Self {
            id,
            calls: lines.of_case(run, case),
            is_timed: case
                .blame
                .as_ref()
                .is_some_and(|blame| blame.moment.is_some()),
            stack: Vec::new(),
            unreached: Vec::new(),
        };
        if let Some(blame) = case.blame.as_ref().filter(|_| !case.stretches.is_empty()) {
            let layout = lines.recorder.layout(&run.processes[blame.process].record);
            let places = blame.reported_stacks.iter().flatten();
            failing
                .stack
                .extend(places.filter_map(|place| layout.program_line(place)));
        }
        if let Some((blame, stack)) = case
            .blame
            .as_ref()
            .and_then(|blame| Some((blame, blame.stack.as_ref()?)))
        {
            let layout = lines.recorder.layout(&run.processes[blame.process].record);
            for position in layout.positions(stack) {
                let is_in_tests = layout
                    .function_at(position)
                    .is_none_or(|function| layout.is_test_function(function));
                failing
                    .stack
                    .extend(layout.line_at(position).filter(|_| !is_in_tests));
                // Of a call into the C library only the block is known, and not which of its lines made it.
                if position != stack.last_block && position != stack.last_return {
                    failing.unreached.extend(layout.lines_after(position));
                }
            }
        }
        failing
    }
}
