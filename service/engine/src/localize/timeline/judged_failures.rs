//! Finds the failures that a script reports about the processes that it ran.

use minthint_report::FailureReason;
use rustc_hash::FxHashSet;

use super::blame::Blame;
use super::recording::Traced;
use crate::failure::diff::{self, Hunk, Side};
use crate::failure::line::{self, Says};
use crate::failure::{self, message_of};

/// How many lines of a script's report are searched for what the process printed.
const REPORT_LINES: usize = 24;
const MESSAGE_LINES: usize = 4;

/// How many processes before a diff may have printed what it shows.
const SEARCHED_PROCESSES: usize = 64;

const MOST_FAILURES: usize = 200;

/// `output` is what the run printed, in which `processes` have their offsets.
pub fn among(processes: &[Traced], output: &[u8]) -> Vec<Blame> {
    let last_before = |offset: usize| {
        processes
            .partition_point(|each| each.record.output_offset <= offset)
            .checked_sub(1)
    };
    let mut blames: Vec<Blame> = Vec::new();
    for hunk in diff::first_hunks(output).iter().take(MOST_FAILURES) {
        blames.extend(last_before(hunk.offset).map(|last| of_hunk(processes, last, hunk)));
    }
    let own: FxHashSet<&str> = processes
        .iter()
        .flat_map(|each| each.record.lines())
        .map(|(_, _, text)| text)
        .collect();
    let lines: Vec<(usize, String)> = failure::lines(output).collect();
    // One line of the output may join what a process printed on both of its streams.
    let is_own = |text: &str| {
        own.contains(text) || own.contains(text.trim_start_matches(|c: char| !c.is_alphanumeric()))
    };
    // Words that mean less count only where there are no others.
    for least in [Says::Failed, Says::Trouble] {
        if !blames.is_empty() && least == Says::Trouble {
            break;
        }
        let reports = lines
            .iter()
            .enumerate()
            .filter(|(_, (_, text))| line::says(text) == least && !is_own(text));
        for (index, (offset, _)) in reports.take(MOST_FAILURES) {
            let Some(last) = last_before(*offset) else {
                continue;
            };
            let since = processes[last].record.output_offset;
            if blames
                .iter()
                .all(|known| processes[known.process].record.output_offset != since)
            {
                let end = processes
                    .get(last + 1)
                    .map_or(usize::MAX, |next| next.record.output_offset);
                let report = lines[index..]
                    .iter()
                    .take_while(|(at, _)| *at < end)
                    .take(REPORT_LINES);
                blames.push(of_report(
                    processes,
                    last,
                    &report.map(|(_, text)| text.as_str()).collect::<Vec<_>>(),
                ));
            }
        }
    }
    blames.sort_by_key(|blame| blame.process);
    blames.dedup_by_key(|blame| blame.process);
    blames
}

/// The event at which `process` printed all of `side`: of several, the one nearest to the side's line number.
fn printing_of(process: &Traced, side: &Side) -> Option<usize> {
    let printed = || {
        process
            .record
            .lines()
            .map(|(event, _, text)| (event, text.trim()))
    };
    let has_all = side
        .lines
        .iter()
        .take(REPORT_LINES)
        .all(|wanted| printed().any(|(_, text)| text == wanted));
    let first = side.lines.first().filter(|_| has_all)?;
    let places = printed().enumerate().filter(|(_, (_, text))| text == first);
    places
        .min_by_key(|(number, _)| (number + 1).abs_diff(side.number))
        .map(|(_, (event, _))| event)
}

fn of_hunk(processes: &[Traced], last: usize, hunk: &Hunk) -> Blame {
    let since = processes[last].record.output_offset;
    let earlier = (0..=last).rev().take(SEARCHED_PROCESSES);
    let is_recent = |index: &usize| processes[*index].record.output_offset == since;
    let find = |expected, actual, recent: bool| {
        let mut candidates = earlier.clone().filter(|index| is_recent(index) == recent);
        candidates.find_map(|index| {
            Some((
                index,
                printing_of(&processes[index], actual)?,
                expected,
                actual,
            ))
        })
    };
    let (old, new) = (&hunk.old, &hunk.new);
    // Where the program's side is empty, the other side's lines are missing, though they may stand elsewhere in it.
    let reversed = || find(new, old, true).filter(|_| !new.lines.is_empty());
    let found = find(old, new, true)
        .or_else(reversed)
        .or_else(|| find(old, new, false));
    let (process, event, expected, actual) = found.unwrap_or_else(|| {
        let record = &processes[last].record;
        let mut output = record.lines().filter(|(_, descriptor, _)| *descriptor == 1);
        (
            last,
            output
                .nth(new.number - 1)
                .map_or(record.events.len(), |(event, ..)| event),
            old,
            new,
        )
    });
    Blame {
        moment: Some(event),
        span: Some(processes[process].span_at(event)),
        ..Blame::of_process(
            process,
            FailureReason::WrongOutput,
            message_of([Hunk::describe(expected, actual).as_str()]),
        )
    }
}

/// A report such as `not ok`, followed by what was printed and what was expected.
fn of_report(processes: &[Traced], last: usize, report: &[&str]) -> Blame {
    let record = &processes[last].record;
    let told = report
        .iter()
        .copied()
        .skip(1)
        .filter(|text| !text.trim().is_empty());
    let details = told.take_while(|text| {
        matches!(line::says(text), Says::Nothing | Says::Trouble)
            && !text.starts_with("make")
            && !text.starts_with("===")
    });
    let message = message_of(
        report
            .first()
            .copied()
            .into_iter()
            .chain(details)
            .take(MESSAGE_LINES),
    );
    // A line that the report has once is on one side only.
    let is_one_sided = |text: &str| {
        text.len() > 3 && report.iter().filter(|each| each.contains(text)).count() == 1
    };
    let moment = record
        .lines()
        .find(|(_, _, text)| is_one_sided(text.trim()))
        .map(|(event, ..)| event);
    Blame {
        moment,
        ..Blame::of_process(last, FailureReason::WrongOutput, message)
    }
}
