//! Finds the failures that a script reports about the processes that it ran.

use minthint_report::FailureReason;
use rustc_hash::FxHashSet;

use super::blame::Blame;
use super::own_failures::has_exited_badly;
use super::recording::TracedProcess;
use crate::failure::diff::{self, Hunk, Side};
use crate::failure::line::{self, Says};
use crate::failure::log::{Finish, Log};
use crate::failure::{self, Sign, message_of};

/// How many lines of a script's report are searched for what the process printed.
const REPORT_LINES: usize = 24;
const MESSAGE_LINES: usize = 4;
/// How many lines before a report are quoted. They may show the command that it is about.
const LEADING_LINES: usize = 4;

/// How many processes before a diff may have printed what it shows.
const SEARCHED_PROCESSES: usize = 64;

const MOST_FAILURES: usize = 200;

/// What a script printed while it ran some processes.
pub struct Script<'a> {
    processes: &'a [TracedProcess],
    output: &'a [u8],
    /// Each line, with its offset in the output.
    lines: Vec<(usize, String)>,
    /// The lines that the processes printed themselves.
    own: FxHashSet<&'a str>,
}

impl<'a> Script<'a> {
    /// `output` is what the run printed, in which `processes` have their offsets.
    pub fn new(processes: &'a [TracedProcess], output: &'a [u8]) -> Self {
        let printed = processes.iter().flat_map(|each| each.record.lines());
        let start = processes
            .first()
            .map_or(0, |first| first.record.output_offset);
        Self {
            processes,
            output,
            lines: failure::lines(output)
                .filter(|(offset, text)| {
                    offset + text.len() >= start || line::says(text) == Says::Command
                })
                .collect(),
            own: printed.map(|(_, _, text)| text).collect(),
        }
    }

    /// The last process that had started when the output had come to `offset`.
    fn last_before(&self, offset: usize) -> Option<usize> {
        self.processes
            .partition_point(|each| each.record.output_offset <= offset)
            .checked_sub(1)
    }

    /// One line of the output may join what a process printed on both of its streams.
    fn is_own(&self, text: &str) -> bool {
        self.own.contains(text)
            || self
                .own
                .contains(text.trim_start_matches(|c: char| !c.is_alphanumeric()))
    }

    /// Its diffs, and the lines in which it states a failure.
    pub fn stated_failures(&self) -> Vec<Blame> {
        let hunks = diff::first_hunks(self.output);
        let of_diff = |hunk: &Hunk| {
            let at = self
                .lines
                .partition_point(|(offset, _)| *offset < hunk.offset);
            let last = self.last_before(hunk.offset)?;
            let shown = self
                .report(at, last)
                .into_iter()
                .take(REPORT_LINES / 2)
                .collect::<Vec<_>>();
            // The lines before a hunk name its two files.
            let names = self.lines[at.saturating_sub(2)..at]
                .iter()
                .map(|(_, text)| text.as_str());
            let names = names.filter(|text| text.starts_with("--- ") || text.starts_with("+++ "));
            let mut blame = of_hunk(self.processes, last, hunk);
            let files: Vec<&str> = names
                .clone()
                .filter_map(|text| text[4..].split('\t').next())
                .collect();
            if let [old, new] = files[..] {
                blame.message += &format!(" (comparing {})", message_of([old, "with", new]));
            }
            Some(Blame {
                output: failure::quoted(&names.chain(shown).collect::<Vec<_>>()),
                sign: hunk.sign(),
                ..blame
            })
        };
        let mut blames: Vec<Blame> = hunks
            .iter()
            .take(MOST_FAILURES)
            .filter_map(of_diff)
            .collect();
        let lines = self
            .lines
            .iter()
            .map(|(_, text)| if self.is_own(text) { "" } else { text });
        self.add_reports(&mut blames, Log::new(lines.collect(), &|_| false).stated());
        blames
    }

    /// The process after which the script gave up, and how many lines had been printed when it did.
    pub fn stop(&self) -> Option<(usize, usize)> {
        let first = self.processes.first()?.record.output_offset;
        match self
            .lines
            .iter()
            .position(|(offset, text)| *offset >= first && line::is_failed_recipe(text))
        {
            Some(end) => Some((self.last_before(self.lines[end].0)?, end)),
            None => Some((self.processes.len() - 1, self.lines.len())),
        }
    }

    /// Where it states none: what it complains of. Nothing, if the last process has failed and tells of that itself.
    pub fn likely_failures(&self) -> Vec<Blame> {
        let Some((last, end)) = self.stop() else {
            return Vec::new();
        };
        let lines = &self.lines[..end];
        let since = lines
            .partition_point(|(offset, _)| *offset < self.processes[last].record.output_offset);
        // The script went on after the earlier processes, so it had expected their complaints.
        let texts = (lines.iter().enumerate()).map(|(at, (_, text))| {
            if at < since && self.is_own(text) {
                ""
            } else {
                text
            }
        });
        let log = Log::new(texts.collect(), &|_| false);
        let is_abrupt = has_exited_badly(&self.processes[last]);
        let mut likely = log.likely(Finish { since, is_abrupt });
        likely.retain(|at| !is_abrupt || (log.complains(*at) && !self.is_own(log.lines[*at])));
        let mut blames = Vec::new();
        self.add_reports(&mut blames, likely);
        blames
    }

    /// Adds a blame for each of the lines, unless the processes before it have one.
    fn add_reports(&self, blames: &mut Vec<Blame>, lines: Vec<usize>) {
        let offset_of = |process: usize| self.processes[process].record.output_offset;
        for at in lines.into_iter().take(MOST_FAILURES) {
            let Some(last) = self.last_before(self.lines[at].0 + self.lines[at].1.len()) else {
                continue;
            };
            if blames
                .iter()
                .any(|known| offset_of(known.process) == offset_of(last))
            {
                continue;
            }
            let report = self.report(at, last);
            let blame = of_report(self.processes, last, &report);
            let leading = self.lines[at.saturating_sub(LEADING_LINES)..at]
                .iter()
                .map(|(_, text)| text.as_str());
            // What precedes the last verdict is another case's.
            let leading = leading.rev().take_while(|text| {
                matches!(
                    line::says(text),
                    Says::Nothing | Says::Command | Says::Trouble
                )
            });
            let mut shown: Vec<&str> = leading.collect();
            shown.reverse();
            shown.extend(told_in(&report));
            blames.push(Blame {
                output: failure::quoted(&shown),
                ..blame
            });
        }
        blames.sort_by_key(|blame| blame.process);
        blames.dedup_by_key(|blame| blame.process);
    }

    /// The lines from `at` on that were printed before the process after `last` started.
    fn report(&self, at: usize, last: usize) -> Vec<&str> {
        let end = self
            .processes
            .get(last + 1)
            .map_or(usize::MAX, |next| next.record.output_offset);
        let lines = self.lines[at..]
            .iter()
            .take_while(|(offset, _)| *offset < end);
        lines
            .take(REPORT_LINES)
            .map(|(_, text)| text.as_str())
            .collect()
    }
}

/// The event at which `process` printed all of `side`: of several, the one nearest to the side's line number.
fn printing_of(process: &TracedProcess, side: &Side) -> Option<usize> {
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

fn of_hunk(processes: &[TracedProcess], last: usize, hunk: &Hunk) -> Blame {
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

/// The first line of a report, and those that say more of the same failure.
fn told_in<'a>(report: &[&'a str]) -> impl Iterator<Item = &'a str> {
    let later = report
        .iter()
        .copied()
        .skip(1)
        .filter(|text| !text.trim().is_empty());
    let is_detail = |text: &&str| {
        let is_rule = !text.contains(char::is_alphanumeric) && text.len() > 8;
        let names_same_case = text.starts_with(report[0]);
        (names_same_case || matches!(line::says(text), Says::Nothing | Says::Trouble))
            && !line::is_from_a_build_tool(text)
            && !text.starts_with("===")
            && !is_rule
    };
    report
        .first()
        .copied()
        .into_iter()
        .chain(later.take_while(is_detail))
        .take(MESSAGE_LINES)
}

/// A report such as `not ok`, followed by what was printed and what was expected.
fn of_report(processes: &[TracedProcess], last: usize, report: &[&str]) -> Blame {
    let record = &processes[last].record;
    let mut message = message_of(told_in(report));
    // A script may keep to itself what a program said as it failed.
    let complaint = record
        .lines()
        .rfind(|(_, descriptor, text)| *descriptor == 2 && line::says(text) == Says::Trouble);
    if let Some((.., text)) = complaint.filter(|(.., text)| {
        has_exited_badly(&processes[last]) && !message.contains(&message_of([*text]))
    }) {
        message = format!("{message}; the program said: {}", message_of([text]));
    }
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
        sign: report
            .first()
            .map_or(Sign::Silent, |text| Sign::Line((*text).to_owned())),
        ..Blame::of_process(last, FailureReason::WrongOutput, message)
    }
}
