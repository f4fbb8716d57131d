//! Finds the failures that test programs show by themselves: by stopping, or in what they print.

use minthint_report::FailureReason;

use super::blame::Blame;
use super::finder::Finder;
use super::record::StopCause;
use super::recording::{Recorder, Traced};
use crate::failure;
use crate::failure::line::{self, Says};

/// How many failed checks of one process are kept apart, where it has no cases to tell them by.
const CHECKS_PER_PROCESS: usize = 8;

/// `output` is what the whole run printed, and `has_timed_out` whether it was ended for that.
pub fn among(
    processes: &[Traced],
    recorder: &Recorder,
    output: &[u8],
    has_timed_out: bool,
) -> Vec<Blame> {
    let finder = Finder {
        processes,
        recorder,
        output,
    };
    let mut blames: Vec<Blame> = (0..processes.len())
        .flat_map(|process| finder.stops(process))
        .collect();
    let unfinished = processes.iter().rposition(|each| {
        each.record.exit_code.is_none() && !each.record.last_stack.frames.is_empty()
    });
    if let Some(process) = unfinished.filter(|_| {
        has_timed_out
            && blames
                .iter()
                .all(|blame| blame.reason != FailureReason::Timeout)
    }) {
        let record = &processes[process].record;
        blames.push(finder.stop(
            process,
            record.events.len(),
            StopCause::Stalled,
            &record.last_stack,
        ));
    }
    let mut unnamed = Vec::new();
    for (process, traced) in processes
        .iter()
        .enumerate()
        .filter(|(_, each)| each.has_test_code() || each.record.calls().next().is_none())
    {
        for (event, _, text) in traced.record.lines() {
            match finder.printed(process, event, text) {
                Some((blame, true)) => add(&mut blames, blame, processes),
                Some((blame, false)) => unnamed.push(blame),
                None => {}
            }
        }
    }
    // A line that names nothing and follows the last case may only sum up those that did.
    for blame in unnamed {
        let record = &processes[blame.process].record;
        let is_last = record
            .calls()
            .next_back()
            .is_none_or(|(last, _)| Some(last) < blame.moment);
        let is_told = blames
            .iter()
            .any(|known| processes[known.process].record.executable == record.executable);
        if !(is_last && is_told) {
            add(&mut blames, blame, processes);
        }
    }
    blames.sort_by_key(|blame| (blame.process, blame.moment));
    blames
}

/// The last of `processes` that exited with an error, where nothing else tells of a failure.
pub fn by_exit_code(processes: &[Traced], recorder: &Recorder) -> Option<Blame> {
    let has_failed = |each: &Traced| each.record.exit_code.is_some_and(|code| code != 0);
    // A program that a test runs may be meant to fail.
    let with_tests = processes
        .iter()
        .rposition(|each| has_failed(each) && each.has_test_code());
    let process = with_tests.or_else(|| processes.iter().rposition(has_failed))?;
    let finder = Finder {
        processes,
        recorder,
        output: &[],
    };
    let (traced, layout) = (&processes[process], finder.layout(process));
    let record = &traced.record;
    let ending = format!("`{}` exited with {}", layout.name, record.exit_code?);
    let mut blame = Blame {
        is_self_evident: true,
        ..Blame::of_process(process, FailureReason::ExitCode, ending)
    };
    // A test that gives up does so at its failed check. One that goes on has most likely complained there.
    let has_given_up = !record.last_stack.frames.is_empty() || !traced.has_test_code();
    let last_call = record.calls().next_back().map_or(0, |(event, _)| event);
    let mut complaints = record
        .lines()
        .filter(|(_, _, text)| matches!(line::says(text), Says::Trouble | Says::Failed));
    let told = match (has_given_up, traced.has_test_code()) {
        (true, true) => record.lines().find(|(event, ..)| *event > last_call),
        (true, false) => complaints.rfind(|(_, descriptor, _)| *descriptor == 2),
        (false, _) => complaints.next(),
    };
    if let Some((event, _, text)) = told {
        (blame.reason, blame.message) = (FailureReason::Assertion, finder.message(process, event));
        (blame.moment, blame.place) = (Some(event), finder.place_named(process, event, text));
    }
    if has_given_up {
        blame.moment.get_or_insert(record.events.len());
        let mut places = layout
            .positions(&record.last_stack)
            .into_iter()
            .filter_map(|offset| layout.place_at(offset));
        blame.place = blame
            .place
            .or_else(|| places.next().filter(|_| traced.has_test_code()));
        blame.stack = traced.has_test_code().then(|| record.last_stack.clone());
    }
    blame.span = blame.moment.map(|moment| traced.span_at(moment));
    Some(blame)
}

/// The lines in which test programs complain, in a run that failed with no clearer sign.
pub fn by_complaints(processes: &[Traced], recorder: &Recorder) -> Vec<Blame> {
    let finder = Finder {
        processes,
        recorder,
        output: &[],
    };
    let mut blames = Vec::new();
    for (process, traced) in processes
        .iter()
        .enumerate()
        .filter(|(_, each)| each.has_test_code())
    {
        let complaints = traced.record.lines().filter(|(_, _, text)| {
            line::says(text) == Says::Trouble && !line::words(text).any(|word| word == "OK")
        });
        for (event, _, text) in complaints.take(CHECKS_PER_PROCESS) {
            let blame = Blame {
                span: Some(traced.span_at(event)),
                moment: Some(event),
                place: finder.place_named(process, event, text),
                ..Blame::of_process(
                    process,
                    FailureReason::Assertion,
                    failure::message_of([text]),
                )
            };
            blames.push(blame);
        }
    }
    blames
}

fn add(blames: &mut Vec<Blame>, blame: Blame, processes: &[Traced]) {
    let is_case = blame
        .span
        .is_some_and(|span| processes[blame.process].spans[span].name.is_some());
    let mut beside = blames
        .iter_mut()
        .filter(|known| known.process == blame.process && known.span == blame.span)
        .collect::<Vec<_>>();
    let calls_between = |known: &Blame| {
        let (one, other) = (
            known.moment.min(blame.moment),
            known.moment.max(blame.moment),
        );
        processes[blame.process]
            .record
            .calls()
            .any(|(event, _)| Some(event) >= one && Some(event) < other)
    };
    let count = beside.len();
    match beside
        .iter_mut()
        .find(|known| is_case || known.place == blame.place || !calls_between(known))
    {
        // A crash may only follow from the check that failed before it.
        Some(known) if blame.moment < known.moment && calls_between(known) => **known = blame,
        // A framework may name the test on one line, and the check on the next.
        Some(known)
            if blame.place.is_some()
                && known.stack.is_none()
                && known
                    .moment
                    .is_some_and(|moment| blame.moment == Some(moment + 1))
                && known.place != blame.place =>
        {
            (known.place, known.message) = (blame.place, blame.message);
        }
        Some(known) if known.place.is_none() => known.place = blame.place,
        Some(_) => {}
        None if count < CHECKS_PER_PROCESS => blames.push(blame),
        None => {}
    }
}
