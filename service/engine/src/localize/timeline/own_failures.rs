//! Finds the failures that test programs show by themselves: by stopping, or in what they print.

use minthint_report::FailureReason;

use super::blame::Blame;
use super::finder::Finder;
use super::record::{Event, StopCause};
use super::recording::{Recorder, TracedProcess, root_of};
use crate::failure::Sign;
use crate::failure::location::location;
use crate::failure::log::{Finish, Log};

/// How many failed checks of one process are kept apart, where it has no cases to tell them by.
const CHECKS_PER_PROCESS: usize = 8;

/// `output` is what the whole run printed, and `has_timed_out` whether it was ended for that.
pub fn among(
    processes: &[TracedProcess],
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
        let (events, log) = log_of(traced);
        for at in log.stated() {
            match finder.printed(process, events[at], log.lines[at]) {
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

/// What a process printed, and the event of each line.
fn log_of(traced: &TracedProcess) -> (Vec<usize>, Log<'_>) {
    let (events, lines) = traced
        .record
        .lines()
        .map(|(event, _, text)| (event, text))
        .unzip();
    (events, Log::new(lines, &|_| true))
}

pub fn has_exited_badly(traced: &TracedProcess) -> bool {
    traced.record.exit_code.is_some_and(|code| code != 0)
}

/// The failures of the test programs that end with an error or count failures, and state none in a known form.
pub fn of_failed_test_programs(processes: &[TracedProcess], recorder: &Recorder) -> Vec<Blame> {
    // A process that a test starts may be meant to fail.
    let has_failed = |process: &usize| {
        let traced = &processes[*process];
        traced.has_test_code()
            && root_of(processes, *process) == *process
            && (has_exited_badly(traced) || log_of(traced).1.has_bad_tally())
    };
    let failed = (0..processes.len()).filter(has_failed);
    failed
        .flat_map(|process| of_failed(processes, process, recorder))
        .collect()
}

/// What a process that is known to have failed says of that. There is at least one.
pub fn of_failed(processes: &[TracedProcess], process: usize, recorder: &Recorder) -> Vec<Blame> {
    let finder = Finder {
        processes,
        recorder,
        output: &[],
    };
    let (traced, layout) = (&processes[process], finder.layout(process));
    let (record, (events, log)) = (&traced.record, log_of(traced));
    let ending = format!(
        "`{}` exited with {}",
        layout.name,
        record.exit_code.unwrap_or_default()
    );
    let last_call = record.calls().next_back().map_or(0, |(event, _)| event);
    // A test that calls `exit` does so at its failed check.
    let has_given_up =
        traced.has_test_code() && !record.last_stack.frames.is_empty() && !log.has_bad_tally();
    let finish = Finish {
        since: events.partition_point(|event| *event < last_call),
        is_abrupt: has_given_up,
    };
    // A record that ran out of room lacks the last words.
    let lines = if record.is_cut {
        Vec::new()
    } else {
        log.likely(finish)
    };
    let is_telling = |at: &usize| {
        log.complains(*at) || log.location(*at).is_some() || (has_given_up && *at >= finish.since)
    };
    let mut blames = Vec::new();
    for at in lines.iter().copied().filter(is_telling) {
        add(&mut blames, finder.told_at(process, events[at]), processes);
    }
    if blames.is_empty() {
        let last_words = lines.last();
        let message = last_words.map_or(ending.clone(), |at| {
            format!("{ending}: {}", log.message(*at))
        });
        // A program that is no test says why it fails on its standard error, and then cleans up.
        let is_error =
            |event: &usize| matches!(record.events[*event], Event::Line { descriptor: 2, .. });
        let moment = match traced.has_test_code() {
            true => has_given_up.then_some(record.events.len()),
            false => last_words.map(|at| events[*at]).filter(is_error),
        };
        blames.push(Blame {
            is_self_evident: true,
            moment,
            span: moment.map(|moment| traced.span_at(moment)),
            sign: last_words.map_or(Sign::Silent, |at| Sign::Line(log.lines[*at].to_owned())),
            output: finder.output_until(process, record.events.len()),
            ..Blame::of_process(process, FailureReason::ExitCode, message)
        });
    }
    if let Some(last) = blames.last_mut().filter(|_| has_given_up) {
        let mut places = layout
            .positions(&record.last_stack)
            .into_iter()
            .filter_map(|offset| layout.place_at(offset));
        last.place = last.place.take().or_else(|| places.next());
        last.stack = Some(record.last_stack.clone());
    }
    blames
}

fn add(blames: &mut Vec<Blame>, blame: Blame, processes: &[TracedProcess]) {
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
    match beside.iter_mut().find(|known| {
        is_case || (known.place.is_some() && known.place == blame.place) || !calls_between(known)
    }) {
        // A crash may only follow from the check that failed before it.
        Some(known) if blame.moment < known.moment && calls_between(known) => **known = blame,
        // A framework may name the test on one line, and the check on the next.
        Some(known)
            if matches!(&blame.sign, Sign::Line(text) if location(text).is_some())
                && known.stack.is_none()
                && known
                    .moment
                    .is_some_and(|moment| blame.moment == Some(moment + 1))
                && known.place != blame.place =>
        {
            (known.place, known.message) = (blame.place, blame.message);
            (known.sign, known.output) = (blame.sign, blame.output);
        }
        Some(known) if known.place.is_none() => known.place = blame.place,
        Some(_) => {}
        None if count < CHECKS_PER_PROCESS => blames.push(blame),
        None => {}
    }
}
