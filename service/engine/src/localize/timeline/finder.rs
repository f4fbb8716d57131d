//! Turns one stop or one printed line of a process into the blame of a case.

use minthint_report::FailureReason;

use super::blame::Blame;
use super::layout::{Layout, Place};
use super::record::{Event, Stack, StopCause};
use super::recording::{Recorder, TracedProcess};
use crate::failure::line::{self, Says};
use crate::failure::location::{Location, location};
use crate::failure::log::Log;
use crate::failure::{self, Sign, checkers, results, signal_name, words};

/// How many lines are looked at on each side of one that tells of a failure.
const LINES_AROUND: usize = 8;

pub struct Finder<'a> {
    pub processes: &'a [TracedProcess],
    pub recorder: &'a Recorder<'a>,
    pub output: &'a [u8],
}

impl Finder<'_> {
    pub fn layout(&self, process: usize) -> &Layout {
        self.recorder.layout(&self.processes[process].record)
    }

    /// The first stop in each case of a process.
    pub fn stops(&self, process: usize) -> Vec<Blame> {
        let events = self.processes[process].record.events.iter().enumerate();
        let stops = events.filter_map(|(event, each)| match each {
            Event::Stop(cause, stack) => Some(self.stop(process, event, *cause, stack)),
            _ => None,
        });
        let mut blames: Vec<Blame> = stops.take(64).collect();
        blames.dedup_by_key(|blame| blame.span);
        blames
    }

    pub fn stop(&self, process: usize, event: usize, cause: StopCause, stack: &Stack) -> Blame {
        let (traced, layout) = (&self.processes[process], self.layout(process));
        let position = layout
            .positions(stack)
            .into_iter()
            .find(|offset| layout.place_at(*offset).is_some());
        let function = position.and_then(|offset| layout.function_at(offset));
        let inside = function.map_or(String::new(), |function| {
            format!(" in `{}`", layout.function_name(function).symbol)
        });
        let mut blame = Blame {
            span: Some(traced.span_at(event)),
            moment: Some(event),
            stack: Some(stack.clone()),
            is_self_evident: true,
            place: position.and_then(|offset| layout.place_at(offset)),
            sign: Sign::Crash,
            output: self.output_until(process, event),
            ..Blame::of_process(process, FailureReason::Signal, String::new())
        };
        // What it printed since it last called the program. A call that it stopped in is noted after that.
        let before = &traced.record.events[..event];
        let open_call = usize::from(matches!(before.last(), Some(Event::Call(_))));
        let since = before[..event - open_call]
            .iter()
            .rposition(|each| !matches!(each, Event::Line { .. }))
            .map_or(0, |last| last + 1);
        let printed = traced
            .record
            .lines()
            .filter(|(at, _, text)| (since..event).contains(at) && !text.is_empty());
        let printed: Vec<(usize, u32, &str)> = printed.collect();
        let with = |says: Says| {
            printed
                .iter()
                .copied()
                .rfind(|(_, _, text)| line::says(text) == says)
        };
        let is_in_tests = function.is_some_and(|function| layout.is_test_function(function));
        let on_standard_error = || {
            printed
                .iter()
                .copied()
                .find(|(_, descriptor, _)| *descriptor == 2 && is_in_tests)
        };
        let complaint = with(Says::Failed)
            .or_else(|| with(Says::Trouble))
            .or_else(on_standard_error);
        match (cause, complaint) {
            (StopCause::Signal(libc::SIGABRT), Some((at, _, text))) => {
                blame.reason = FailureReason::Assertion;
                blame.message = self.message(process, at);
                blame.sign = Sign::Line(text.to_owned());
                blame.place = self.place_named(process, at, text).or(blame.place);
            }
            (StopCause::Signal(signal), _) => {
                blame.message = format!("killed by {}{inside}", signal_name(signal))
            }
            (StopCause::Stalled, _) => {
                blame.sign = Sign::Hang;
                (blame.reason, blame.message) =
                    (FailureReason::Timeout, format!("timed out{inside}"));
            }
            (StopCause::Sanitizer, _) => {
                let later = self
                    .output
                    .get(traced.record.output_offset..)
                    .and_then(checkers::first_in);
                let what =
                    later.map_or("a sanitizer stopped it".to_owned(), |report| report.message);
                (blame.reason, blame.message) =
                    (FailureReason::Sanitizer, format!("{what}{inside}"));
                blame.sign = Sign::Defect(FailureReason::Sanitizer, what);
            }
        }
        blame
    }

    /// The failure that a printed line reports, and whether the line names its case or its place.
    pub fn printed(&self, process: usize, event: usize, text: &str) -> Option<(Blame, bool)> {
        let layout = self.layout(process);
        let place = self.place_named(process, event, text);
        let functions = place
            .as_ref()
            .map(|place| layout.functions_on(place))
            .unwrap_or_default();
        let names_file = location(text).is_some_and(|location| location.file.is_some());
        let names_test_line = names_file
            && functions
                .iter()
                .any(|function| layout.is_test_function(*function));
        if line::says(text) != Says::Failed && !names_test_line {
            return None;
        }

        let traced = &self.processes[process];
        let words: Vec<&str> = words(text).collect();
        let (joined, result) = (words.join("_"), results::of_line(text));
        let is_meant = |other: &TracedProcess, span: usize| {
            let span = &other.spans[span];
            let function = span
                .function
                .and_then(|each| layout.function_at(other.record.functions[each].address));
            span.name.as_ref().is_some_and(|name| {
                let is_named = words.contains(&name.as_str())
                    || result
                        .as_ref()
                        .is_some_and(|result| is_function_of(name, &result.name))
                    || (name.contains('_') && format!("_{joined}_").contains(&format!("_{name}_")));
                is_named
                    || (function.is_some_and(|function| functions.contains(&function))
                        && span.function != Some(0))
            })
        };
        let current = traced.span_at(event);
        let is_relative = |other: &TracedProcess| {
            other.record.executable == traced.record.executable
                && (other.record.parent_pid == traced.record.pid
                    || other.record.pid == traced.record.pid)
        };
        let relatives = self
            .processes
            .iter()
            .enumerate()
            .filter(|(_, other)| is_relative(other));
        let meant = relatives.flat_map(|(index, other)| {
            (0..other.spans.len())
                .filter(|span| is_meant(other, *span))
                .map(move |span| (index, span))
        });
        // A case that is run in a loop, each time in a process of its own, failed where it did not return.
        let has_returned = |(index, span): &(usize, usize)| {
            let other = &self.processes[*index];
            other.spans[*span]
                .function
                .is_some_and(|each| other.record.functions[each].returns > 0)
        };
        let named = meant.min_by_key(|found| (*found != (process, current), has_returned(found)));
        let (target, span) = named.unwrap_or((process, current));
        let moment = match (target, span) == (process, current) {
            true => event,
            false => self.moment_of_check(target, span, place.as_ref()),
        };
        let is_specific = named.is_some() || place.is_some() || result.is_some();
        let last_site = self.processes[target]
            .record
            .calls()
            .rfind(|(at, _)| *at < moment);
        let blame = Blame {
            span: Some(span),
            moment: Some(moment),
            place: place.or_else(|| layout.place_at(last_site?.1.site.checked_sub(1)?)),
            process: target,
            ..self.told_at(process, event)
        };
        (last_site.is_some() || named.is_some()).then_some((blame, is_specific))
    }

    /// Where a case that was reported afterwards had come when the check at `place` failed.
    fn moment_of_check(&self, process: usize, span: usize, place: Option<&Place>) -> usize {
        let (traced, layout) = (&self.processes[process], self.layout(process));
        let events = &traced.spans[span].events;
        let function = place
            .map(|place| layout.functions_on(place))
            .unwrap_or_default();
        let is_past = |site: u32| {
            let is_there = layout
                .function_at(site)
                .is_some_and(|own| function.contains(&own));
            is_there
                && layout
                    .place_at(site.saturating_sub(1))
                    .zip(place)
                    .is_some_and(|(own, place)| own.line > place.line)
        };
        let mut calls = traced.record.calls().filter(|(at, _)| events.contains(at));
        let has_returned = traced.spans[span]
            .function
            .is_some_and(|each| traced.record.functions[each].returns > 0);
        calls
            .find(|(_, call)| has_returned && is_past(call.site))
            .map_or(events.end, |(at, _)| at)
    }

    /// The place that a line names. A bare number is a line of the file that last called the program.
    pub fn place_named(&self, process: usize, event: usize, text: &str) -> Option<Place> {
        let leading_number = || {
            Some(Location {
                file: None,
                line: text
                    .split_once(' ')?
                    .0
                    .parse()
                    .ok()
                    .filter(|_| line::says(text) == Says::Failed)?,
            })
        };
        let (location, layout) = (
            location(text).or_else(leading_number)?,
            self.layout(process),
        );
        let file = match &location.file {
            Some(name) => layout.file_named(name)?.to_owned(),
            None => {
                layout
                    .place_at(
                        self.processes[process]
                            .record
                            .calls()
                            .rfind(|(at, _)| *at < event)?
                            .1
                            .site,
                    )?
                    .file
            }
        };
        Some(Place {
            file,
            line: location.line,
        })
    }

    /// The failure that the line at `event` tells of, as one of the case that printed it.
    pub fn told_at(&self, process: usize, event: usize) -> Blame {
        let (lines, at) = self.lines_around(process, event);
        let log = Log::new(lines, &|_| true);
        let after = log.passage(at).end - at;
        let (text, is_crash) = (log.lines[at], line::is_crash(log.lines[at]));
        Blame {
            span: Some(self.processes[process].span_at(event)),
            moment: Some(event),
            is_self_evident: true,
            place: self.place_named(process, event, text),
            sign: if is_crash {
                Sign::Crash
            } else {
                Sign::Line(text.to_owned())
            },
            output: self.output_until(process, event + after),
            ..Blame::of_process(process, FailureReason::Assertion, log.message(at))
        }
    }

    /// The line at `event`, with those around it that give the values.
    fn message(&self, process: usize, event: usize) -> String {
        let (lines, at) = self.lines_around(process, event);
        Log::new(lines, &|_| true).message(at)
    }

    /// The lines that were printed with no call between them and the one at `event`, and that one's index.
    fn lines_around(&self, process: usize, event: usize) -> (Vec<&str>, usize) {
        let events = &self.processes[process].record.events;
        let text_at = |at: usize| match events.get(at)? {
            Event::Line { text, .. } => Some(text.as_str()),
            _ => None,
        };
        let before = (0..event)
            .rev()
            .map_while(text_at)
            .take(LINES_AROUND)
            .count();
        let lines = (event - before..)
            .map_while(text_at)
            .take(before + 1 + LINES_AROUND);
        (lines.collect(), before)
    }

    /// The last lines that a case printed before the event at `end`.
    pub fn output_until(&self, process: usize, end: usize) -> String {
        let traced = &self.processes[process];
        let span = &traced.spans[traced.span_at(end.saturating_sub(1))];
        let start = if span.name.is_some() {
            span.events.start
        } else {
            0
        };
        let printed = traced
            .record
            .lines()
            .rev()
            .filter(|(at, ..)| (start..end).contains(at));
        let mut lines: Vec<&str> = printed.take(LINES_AROUND).map(|(.., text)| text).collect();
        lines.reverse();
        failure::quoted(&lines)
    }
}

/// Whether a test function is the one that a verdict names. A macro may have put `test_` or the like before the name.
fn is_function_of(function: &str, case: &str) -> bool {
    function
        .strip_suffix(case)
        .is_some_and(|prefix| prefix.is_empty() || prefix.ends_with("test_"))
}
