//! Finds in the trace of a group that failed the failures that the plain run had.
//!
//! A traced program is slower and lies otherwise in memory. What it shows counts only if the plain run shows it too.

use std::ops::Range;

use minthint_report::{Failure, FailureReason};

use super::blame::Blame;
use super::groups::Group;
use super::judged_failures::Script;
use super::layout::Place;
use super::recording::{Recording, TracedProcess};
use super::rerun::Rerun;
use super::{expected, own_failures};
use crate::failure::location::Location;
use crate::failure::{Account, Cause, Likeness, Sign, Signature};
use crate::model::{Ending, Test};
use crate::run::Lane;

/// How many failing tests of a runner are run again, to see their output in order.
const MOST_RETRACED: usize = 4;

/// How the traced run of a failing test differs from its plain run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Divergence {
    /// It runs to its end, so its lines are still those of the test.
    Passes,
    IsTooSlow,
    FailsOtherwise,
}

pub struct Diagnostician<'a> {
    pub lane: &'a mut Lane,
    pub rerun: Rerun<'a>,
    pub plain: &'a Account,
    pub traced: &'a Account,
    /// The index of the given test.
    pub test: usize,
    pub retraced: usize,
}

#[derive(Default)]
pub struct Diagnosis {
    /// With indices among the processes of the group, or of `script`. Empty if the trace shows no failure of the plain run.
    pub blames: Vec<Blame>,
    /// The group's script with the processes of its run alone, if it took that to see its output in order.
    pub script: Option<(Test, Vec<TracedProcess>)>,
    pub divergence: Option<Divergence>,
}

impl Diagnostician<'_> {
    pub fn examine(
        &mut self,
        group: &Group,
        processes: &[TracedProcess],
    ) -> Result<Diagnosis, Failure> {
        let (name, within) = (group.name(), &processes[group.processes.clone()]);
        let (recorder, output) = (self.rerun.recorder, &self.traced.output);
        let has_hung = |account: &Account| {
            matches!(
                account.ending_of(name),
                Ending::TimedOut | Ending::StepLimit
            )
        };
        let is_too_slow = has_hung(self.traced) && !has_hung(self.plain);
        let mut diagnosis = Diagnosis::default();
        if !self.traced.fails(name) {
            diagnosis.divergence = Some(Divergence::Passes);
            return Ok(diagnosis);
        }
        let mut has_other_failure = false;
        let (plain, traced) = (self.plain, self.traced);
        let mut confirmed = |mut blames: Vec<Blame>| {
            let count = blames.len();
            blames.retain(|blame| is_confirmed(blame, name, plain, traced));
            has_other_failure |= blames.len() < count;
            blames
        };

        let mut blames = confirmed(own_failures::among(
            within,
            recorder,
            output,
            has_hung(traced),
        ));
        if blames.is_empty() && group.is_held_back() && !is_too_slow {
            blames = expected::mismatches(within, self.rerun.tree);
        }
        let mut again = None;
        if blames.is_empty() && group.is_held_back() && !is_too_slow {
            again = self.retrace(within)?;
        }
        let (within, output) = match &again {
            Some((_, recording)) => (&recording.processes[..], &recording.execution.stdout[..]),
            None if group.is_held_back() => (within, &[][..]),
            None => (within, group.part_of(output, processes)),
        };
        let script = Script::new(within, output);
        if blames.is_empty() {
            blames = confirmed(script.stated_failures());
        }
        // The rest go by how the run ended, which says nothing if it was cut short.
        let last_failed = || {
            let (last, _) = script
                .stop()
                .filter(|(last, _)| own_failures::has_exited_badly(&within[*last]))?;
            Some(own_failures::of_failed(within, last, recorder))
        };
        let by_ending: [&dyn Fn() -> Vec<Blame>; 3] = [
            &|| own_failures::of_failed_test_programs(within, recorder),
            &|| script.likely_failures(),
            &|| last_failed().unwrap_or_default(),
        ];
        let told = plain.failures_in(name, &|_| false);
        let has_report = told
            .iter()
            .any(|told| matches!(told.cause.sign, Sign::Defect(..)));
        // A command that could not start is no fault of the process before it.
        let is_missing = told
            .iter()
            .all(|told| told.cause.reason == FailureReason::NotRun);
        if blames.is_empty() && !has_hung(traced) && !has_report {
            let ways = if is_missing {
                &by_ending[..1]
            } else {
                &by_ending
            };
            let first_found = ways
                .iter()
                .map(|find| find())
                .find(|found| !found.is_empty());
            blames = confirmed(first_found.unwrap_or_default());
        }
        for blame in blames.iter_mut().filter(|blame| !blame.is_self_evident) {
            expected::sharpen(blame, &within[blame.process], self.rerun.tree);
        }
        diagnosis.divergence = match (blames.is_empty(), is_too_slow) {
            (true, true) => Some(Divergence::IsTooSlow),
            (true, false) if has_other_failure => Some(Divergence::FailsOtherwise),
            _ => None,
        };
        diagnosis.blames = blames;
        diagnosis.script = again.map(|(test, recording)| (test, recording.processes));
        Ok(diagnosis)
    }

    fn retrace(&mut self, within: &[TracedProcess]) -> Result<Option<(Test, Recording)>, Failure> {
        let Some(first) = within.first().filter(|_| self.retraced < MOST_RETRACED) else {
            return Ok(None);
        };
        self.retraced += 1;
        self.rerun
            .enclosing_failure(self.lane, &first.record, self.test)
    }
}

/// Whether the plain run has the failure too. One that no run would show, as when a script hides it, is believed.
fn is_confirmed(blame: &Blame, test: Option<&str>, plain: &Account, traced: &Account) -> bool {
    let signature = Signature {
        test: test.map(str::to_owned),
        sign: blame.sign.clone(),
    };
    let is_hidden = blame.sign != Sign::Hang && !traced.shows(&signature, Likeness::SameCheck);
    is_hidden || plain.shows(&signature, Likeness::SameCheck)
}

/// The blame for a failure that only the plain run tells of. Its case is the one that holds a place that it names.
pub fn of_cause(
    cause: &Cause,
    processes: &[TracedProcess],
    within: Range<usize>,
    rerun: Rerun,
    file_named: &dyn Fn(&str) -> Option<String>,
) -> Blame {
    let places = |stack: &Vec<Location>| -> Vec<Place> {
        let place = |each: &Location| {
            Some(Place {
                file: file_named(each.file.as_deref()?)?,
                line: each.line,
            })
        };
        stack.iter().filter_map(place).collect()
    };
    let stacks: Vec<Vec<Place>> = std::iter::once(&cause.locations)
        .chain(&cause.other_stacks)
        .map(places)
        .collect();
    let holder = |process: usize| {
        let (traced, layout) = (
            &processes[process],
            rerun.recorder.layout(&processes[process].record),
        );
        let named = stacks
            .iter()
            .flatten()
            .flat_map(|place| layout.functions_on(place))
            .collect::<Vec<_>>();
        let is_named = |span: &super::spans::Span| {
            let function = span
                .function
                .and_then(|each| layout.function_at(traced.record.functions[each].address));
            span.name.is_some() && function.is_some_and(|function| named.contains(&function))
        };
        Some((process, traced.spans.iter().position(is_named)?))
    };
    let case = within.clone().find_map(holder);
    let is_report = matches!(cause.reason, FailureReason::Sanitizer | FailureReason::Leak);
    Blame {
        span: case.map(|(_, span)| span),
        place: stacks[0].first().cloned(),
        sign: cause.sign.clone(),
        output: cause.output.clone(),
        reported_stacks: if is_report {
            stacks.clone()
        } else {
            Vec::new()
        },
        ..Blame::of_process(
            case.map_or(within.start, |(process, _)| process),
            cause.reason,
            cause.message.clone(),
        )
    }
}
