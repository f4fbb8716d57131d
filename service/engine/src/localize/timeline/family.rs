//! The processes of one test program, and the test functions that can be cut out of it.

use std::collections::BTreeSet;

use super::blame::Blame;
use super::cases::{Case, TracedTest};
use super::recording::root_of;
use super::rerun::Rerun;
use crate::build::{FunctionName, Selection};
use crate::project::test_files::{is_test_word, words};

/// A process that was started from outside, with those of its executable that it started.
pub struct Family<'a> {
    pub run: &'a TracedTest,
    pub root: usize,
    members: Vec<usize>,
}

impl<'a> Family<'a> {
    pub fn of(run: &'a TracedTest, process: usize) -> Self {
        let root = root_of(&run.processes, process);
        let executable = run.processes[root].record.executable;
        let is_member = |other: &usize| root_of(&run.processes, *other) == root;
        // A framework starts its cases one after another, so the family ends at the next root of its executable.
        let later = (root..run.processes.len())
            .filter(|other| run.processes[*other].record.executable == executable);
        Self {
            run,
            root,
            members: later.take_while(is_member).collect(),
        }
    }

    pub fn selection(
        &self,
        skipped: BTreeSet<FunctionName>,
        finishing: BTreeSet<FunctionName>,
    ) -> Selection {
        Selection {
            executable: self.run.processes[self.root].record.executable,
            skipped: skipped.into_iter().collect(),
            finishing: finishing.into_iter().collect(),
        }
    }

    /// The test function that a case is, if it is one.
    pub fn function_of(&self, rerun: Rerun, case: &Case) -> Option<FunctionName> {
        let stretch = case
            .stretches
            .first()
            .filter(|stretch| self.members.contains(&stretch.process))?;
        let traced = &self.run.processes[stretch.process];
        let span = &traced.spans[traced.span_at(stretch.events.start)];
        let layout = rerun.recorder.layout(&traced.record);
        let function = layout.function_at(
            traced.record.functions[span.function.filter(|_| span.name.is_some())?].address,
        )?;
        Some(layout.function_name(function).clone()).filter(|name| name.symbol != "main")
    }

    pub fn case_functions(
        &self,
        rerun: Rerun,
        is_wanted: impl Fn(usize) -> bool,
    ) -> BTreeSet<FunctionName> {
        let cases = self
            .run
            .cases
            .iter()
            .enumerate()
            .filter(|(index, _)| is_wanted(*index));
        cases
            .filter_map(|(_, case)| self.function_of(rerun, case))
            .collect()
    }

    /// The test functions on the stack where a process stopped, innermost first.
    fn stack(&self, rerun: Rerun, blame: &Blame) -> Vec<usize> {
        let layout = rerun
            .recorder
            .layout(&self.run.processes[blame.process].record);
        let frames = blame.stack.iter().flat_map(|stack| &stack.frames);
        frames
            .filter_map(|(function, _)| layout.function_at(*function))
            .filter(|function| layout.is_test_function(*function))
            .collect()
    }

    /// The tests that `main` runs many times, other than the one that failed.
    pub fn idle_helpers(&self, rerun: Rerun, blame: &Blame) -> Vec<FunctionName> {
        let record = &self.run.processes[blame.process].record;
        let (layout, stack) = (rerun.recorder.layout(record), self.stack(rerun, blame));
        let needed = stack
            .iter()
            .rev()
            .nth(1)
            .map(|outermost| layout.reached_from(*outermost));
        let below_main = record
            .functions
            .iter()
            .filter(|each| each.parent == Some(0) && each.entries > 1);
        let helpers = below_main.filter_map(|each| layout.function_at(each.address));
        let idle = helpers.filter(|function| {
            !stack.contains(function)
                && needed
                    .as_ref()
                    .is_some_and(|needed| !needed.contains(function))
        });
        idle.map(|function| layout.function_name(function).clone())
            .filter(is_named_test)
            .collect()
    }

    /// The test that `main` was in when the process stopped, where that is no case because it runs many times.
    pub fn outermost_helper(&self, rerun: Rerun, blame: &Blame) -> Option<FunctionName> {
        let traced = &self.run.processes[blame.process];
        let outermost = *self.stack(rerun, blame).iter().rev().nth(1).filter(|_| {
            blame
                .span
                .is_some_and(|span| traced.spans[span].name.is_none())
        })?;
        Some(
            rerun
                .recorder
                .layout(&traced.record)
                .function_name(outermost)
                .clone(),
        )
    }

    /// The tests that did not run because the process stopped at its failure.
    pub fn unreached(&self, rerun: Rerun, blame: &Blame) -> BTreeSet<FunctionName> {
        let record = &self.run.processes[blame.process].record;
        let (layout, stack) = (rerun.recorder.layout(record), self.stack(rerun, blame));
        let went_on = blame.moment.is_some_and(|moment| {
            record
                .calls_in(moment..record.events.len())
                .next()
                .is_some()
        });
        let Some(outermost) = stack
            .last()
            .filter(|_| blame.process == self.root && !went_on)
        else {
            return BTreeSet::new();
        };
        let entered: BTreeSet<usize> = record
            .functions
            .iter()
            .filter_map(|each| layout.function_at(each.address))
            .collect();
        // What the failing test calls after its check is still its own, unless it is `main`.
        let innermost = stack
            .iter()
            .find(|function| is_named_test(layout.function_name(**function)));
        let needed = innermost
            .map(|function| layout.reached_from(*function))
            .unwrap_or_default();
        let others = layout
            .tests_beside(*innermost.unwrap_or(outermost))
            .filter(|function| !entered.contains(function) && !needed.contains(function));
        others
            .map(|function| layout.function_name(function).clone())
            .filter(is_named_test)
            .collect()
    }
}

fn is_named_test(function: &FunctionName) -> bool {
    words(&function.symbol)
        .iter()
        .any(|word| is_test_word(word))
}
