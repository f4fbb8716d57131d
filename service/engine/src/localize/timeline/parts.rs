//! Cuts a failing test down to parts that are quick to run: a failing case alone, and the passing cases beside it.
//!
//! Nothing is assumed of a framework. A part is kept only if a run shows that it fails, or passes, as it should.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use minthint_report::{Failure, FailureReason};

use super::blame::Blame;
use super::cases::{Case, TracedTest};
use super::family::Family;
use super::own_failures;
use super::record::Process;
use super::recording::{Recording, root_of};
use super::rerun::{Rerun, has_passed, part_of};
use crate::build::{Selection, selected_path};
use crate::model::{Ending, Invocation, Part, Test};

use crate::run::Lane;

/// A part that takes longer than this under tracing is too slow to try patches on.
const LONGEST_RUN: Duration = Duration::from_secs(15);
/// A process that ran this many blocks took about that long, and is not run again whole.
const MOST_BLOCKS: u64 = 1 << 30;

pub struct FoundPart {
    pub test: Test,
    pub recording: Recording,
    /// `None` for one that passes.
    pub cause: Option<usize>,
    /// The run and the case that it stands for.
    pub case: Option<(usize, usize)>,
}

pub struct Cutter<'a> {
    lane: &'a mut Lane,
    rerun: Rerun<'a>,
    pub parts: Vec<FoundPart>,
    /// One for each linked part, in order.
    pub selections: Vec<Selection>,
}

impl<'a> Cutter<'a> {
    pub fn new(lane: &'a mut Lane, rerun: Rerun<'a>) -> Self {
        Self {
            lane,
            rerun: Rerun {
                timeout: rerun.timeout.min(LONGEST_RUN),
                ..rerun
            },
            parts: Vec::new(),
            selections: Vec::new(),
        }
    }

    /// The executables of the linked parts.
    pub fn executables(&self) -> BTreeSet<usize> {
        self.selections
            .iter()
            .map(|selection| selection.executable)
            .collect()
    }

    pub fn has_cause(&self, cause: usize) -> bool {
        self.parts.iter().any(|part| part.cause == Some(cause))
    }

    /// Adds the smallest part that shows the failure of a case, if one does.
    pub fn add_failing(
        &mut self,
        run: &TracedTest,
        id: (usize, usize),
        cause: usize,
    ) -> Result<(), Failure> {
        let case = &run.cases[id.1];
        let Some(blame) = case.blame.as_ref().filter(|_| !case.stretches.is_empty()) else {
            return Ok(());
        };
        let mut found = None;
        if blame.is_self_evident {
            found = self.case_alone(&Family::of(run, blame.process), case, blame)?;
        }
        if let Some(expected) = &blame.expected {
            found = self.with_expected_output(&Family::of(run, blame.process), expected)?;
        }
        if found.is_none() {
            found = self.script(run, case, blame)?;
        }
        let is_known = |test: &Test| {
            self.parts
                .iter()
                .any(|part| part.test.invocation == test.invocation)
        };
        if let Some((mut test, recording)) = found.filter(|(test, _)| !is_known(test)) {
            test.name = case
                .name
                .clone()
                .filter(|name| !name.is_empty())
                .unwrap_or(test.name);
            self.parts.push(FoundPart {
                test,
                recording,
                cause: Some(cause),
                case: Some(id),
            });
        }
        Ok(())
    }

    fn case_alone(
        &mut self,
        family: &Family,
        case: &Case,
        blame: &Blame,
    ) -> Result<Option<(Test, Recording)>, Failure> {
        let own = family.function_of(self.rerun, case);
        let mut skipped = family.case_functions(self.rerun, |_| true);
        skipped.extend(family.idle_helpers(self.rerun, blame));
        skipped.retain(|function| Some(function) != own.as_ref());
        let alone = family.selection(skipped, family.unreached(self.rerun, blame));
        let whole = family.selection(BTreeSet::new(), BTreeSet::new());
        for selection in [Some(&alone), Some(&whole).filter(|whole| **whole != alone)]
            .into_iter()
            .flatten()
        {
            if self.selections.contains(selection) && self.has_run(family) {
                return Ok(None);
            }
            let Some((test, recording)) = self.try_selection(family, selection, false)? else {
                continue;
            };
            if !has_passed(&test, &recording)
                && (*selection == whole || self.fails_alike(&recording, blame))
            {
                self.selections.push(selection.clone());
                return Ok(Some((test, recording)));
            }
        }
        Ok(None)
    }

    fn with_expected_output(
        &mut self,
        family: &Family,
        expected: &[u8],
    ) -> Result<Option<(Test, Recording)>, Failure> {
        let whole = family.selection(BTreeSet::new(), BTreeSet::new());
        let Some((test, recording)) = self.try_selection(family, &whole, false)? else {
            return Ok(None);
        };
        let test = Test {
            stdout: Some(expected.to_vec()),
            exit_code: None,
            ..test
        };
        let is_faithful = recording.processes.first().is_some_and(|again| {
            prints_alike(&again.record, &family.run.processes[family.root].record)
        });
        if !is_faithful || has_passed(&test, &recording) {
            return Ok(None);
        }
        self.selections.push(whole);
        Ok(Some((test, recording)))
    }

    fn has_run(&self, family: &Family) -> bool {
        let arguments = family.run.processes[family.root]
            .record
            .commands
            .first()
            .map(|command| &command.arguments);
        self.parts
            .iter()
            .any(|part| part.test.invocation.part().map(|part| &part.arguments) == arguments)
    }

    /// A skipped function returns 0, which some suites take for a failure, and a case may need an earlier one.
    fn fails_alike(&self, recording: &Recording, blame: &Blame) -> bool {
        let Recording {
            execution,
            processes,
            ..
        } = recording;
        let has_hung = execution.ending == Ending::TimedOut;
        let mut blames =
            own_failures::among(processes, self.rerun.recorder, &execution.stderr, has_hung);
        if blames.is_empty()
            && processes
                .first()
                .is_some_and(own_failures::has_exited_badly)
        {
            blames = own_failures::of_failed(processes, 0, self.rerun.recorder);
        }
        matches!(&blames[..], [only] if only.reason == blame.reason && only.place == blame.place)
    }

    fn script(
        &mut self,
        run: &TracedTest,
        case: &Case,
        blame: &Blame,
    ) -> Result<Option<(Test, Recording)>, Failure> {
        let found = match &case.script {
            Some(test)
                if self
                    .parts
                    .iter()
                    .any(|part| part.test.invocation == test.invocation) =>
            {
                None
            }
            Some(test) => Some((
                test.clone(),
                self.rerun
                    .recorder
                    .record(self.lane, self.rerun.tree, test, self.rerun.timeout)?,
            )),
            None => self.rerun.enclosing_failure(
                self.lane,
                &run.processes[root_of(&run.processes, blame.process)].record,
                run.test,
            )?,
        };
        Ok(found.filter(|(_, recording)| !was_too_slow(recording, run)))
    }

    /// Adds what else the test program of a failing case holds: its passing cases, and those that a crash kept from running.
    pub fn add_rest(
        &mut self,
        run: &TracedTest,
        id: (usize, usize),
        cause: usize,
        is_of_cause: impl Fn(usize) -> bool,
    ) -> Result<(), Failure> {
        let Some(blame) = run.cases[id.1]
            .blame
            .as_ref()
            .filter(|blame| blame.is_self_evident)
        else {
            return Ok(());
        };
        let family = Family::of(run, blame.process);
        let name = &self
            .rerun
            .recorder
            .layout(&run.processes[family.root].record)
            .name;
        let unreached = family.unreached(self.rerun, blame);
        let mut failing = family.case_functions(self.rerun, |case| run.cases[case].blame.is_some());
        failing.extend(family.outermost_helper(self.rerun, blame));
        let passing = family.selection(failing, unreached.clone());
        if !passing.skipped.is_empty() && !self.selections.contains(&passing) {
            self.keep(
                &family,
                passing,
                format!("{name} (its passing cases)"),
                None,
            )?;
        }
        let others = family.case_functions(self.rerun, |case| {
            run.cases[case].blame.is_some() && !is_of_cause(case)
        });
        let rest = family.selection(others, BTreeSet::new());
        if !unreached.is_empty() && !self.selections.contains(&rest) {
            self.keep(&family, rest, name.clone(), Some(cause))?;
        }
        Ok(())
    }

    /// Adds a process that passed.
    pub fn add_passing(&mut self, run: &TracedTest, process: usize) -> Result<(), Failure> {
        let family = Family::of(run, process);
        let record = &run.processes[family.root].record;
        let name = run.name_of(self.rerun, process);
        if !self.keep(
            &family,
            family.selection(BTreeSet::new(), BTreeSet::new()),
            name,
            None,
        )? || !run.is_under_script(family.root)
        {
            return Ok(());
        }
        // The script accepted this output, so another is likely wrong. If it differs already, it says nothing.
        let Some(part) = self.parts.last_mut() else {
            return Ok(());
        };
        if part
            .recording
            .processes
            .first()
            .is_some_and(|again| prints_alike(&again.record, record))
        {
            part.test.stdout = Some(part.recording.execution.stdout.clone());
        } else {
            self.parts.pop();
            self.selections.pop();
        }
        Ok(())
    }

    /// Keeps a selection if it passes, or with a `cause` if it fails.
    fn keep(
        &mut self,
        family: &Family,
        selection: Selection,
        name: String,
        cause: Option<usize>,
    ) -> Result<bool, Failure> {
        let Some((test, recording)) = self.try_selection(family, &selection, cause.is_some())?
        else {
            return Ok(false);
        };
        let ran_code = recording
            .processes
            .iter()
            .any(|each| !each.record.block_sets.is_empty());
        let is_kept = ran_code && has_passed(&test, &recording) == cause.is_none();
        if is_kept {
            self.selections.push(selection);
            self.parts.push(FoundPart {
                test: Test { name, ..test },
                recording,
                cause,
                case: None,
            });
        }
        Ok(is_kept)
    }

    fn try_selection(
        &mut self,
        family: &Family,
        selection: &Selection,
        is_open_ended: bool,
    ) -> Result<Option<(Test, Recording)>, Failure> {
        let Some(command) = family.run.processes[family.root].record.commands.first() else {
            return Ok(None);
        };
        let is_whole = selection.skipped.is_empty() && selection.finishing.is_empty();
        let is_too_slow =
            is_whole && family.run.processes[family.root].record.blocks_run > MOST_BLOCKS;
        if is_too_slow || self.rerun.recorder.replay.is_library(selection.executable) {
            return Ok(None);
        }
        let at = |number| Part {
            program: selected_path(number).into(),
            is_linked: true,
            is_open_ended,
            ..part_of(command, family.run.test)
        };
        let mut test = self.rerun.test_of(String::new(), at(0), command);
        let tree = self.rerun.recorder.tree_of(selection)?;
        let recording = self
            .rerun
            .recorder
            .record(self.lane, &tree, &test, self.rerun.timeout)?;
        test.invocation = Invocation::Part(Arc::new(at(self.selections.len())));
        Ok(Some((test, recording)).filter(|(_, recording)| !was_too_slow(recording, family.run)))
    }
}

/// Whether a part ran out of time, though no case of its test had hung.
fn was_too_slow(recording: &Recording, run: &TracedTest) -> bool {
    let mut blames = run.cases.iter().filter_map(|case| case.blame.as_ref());
    recording.execution.ending == Ending::TimedOut
        && blames.all(|blame| blame.reason != FailureReason::Timeout)
}

fn prints_alike(one: &Process, other: &Process) -> bool {
    one.lines()
        .map(|(.., text)| text)
        .eq(other.lines().map(|(.., text)| text))
}
