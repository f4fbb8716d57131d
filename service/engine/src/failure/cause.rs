//! Why a test failed, as far as its ending and its output show.

use std::ops::Range;

use minthint_report::FailureReason;

use super::diff::{self, Hunk};
use super::frameworks::{self, Statement};
use super::location::Location;
use super::log::{Finish, Log};
use super::signature::Sign;
use super::{checkers, difference, line, message_of, missing, output_of, quoted, reason};
use crate::model::{Ending, Execution, Suite, Test};

/// What a shell exits with when it cannot start a command.
const NOT_STARTED: [i32; 2] = [126, 127];
/// How many lines of a checker's report, and of the end of a run, are quoted.
const REPORT_LINES: usize = 30;
const LAST_LINES: usize = 12;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    pub reason: FailureReason,
    /// The case that the output names.
    pub case: Option<String>,
    /// The places that the output names, innermost first.
    pub locations: Vec<Location>,
    /// The further stacks of a checker's report, such as that of the other access in a race.
    pub other_stacks: Vec<Vec<Location>>,
    pub message: String,
    pub sign: Sign,
    /// The part of the output that tells of it.
    pub output: String,
}

impl Cause {
    /// The first cause of a test's failure.
    pub fn of(suite: &Suite, test: &Test, execution: &Execution) -> Self {
        let ended = reason(suite, test, execution);
        let output = output_of(test, execution);
        let first = Self::all_in(&output, execution.ending, &ended, &|_| true).swap_remove(0);
        let is_stated =
            matches!(&first.sign, Sign::Line(text) if line::says(text) == line::Says::Failed);
        let is_explained = match (first.reason, execution.ending) {
            (FailureReason::Assertion, Ending::Exited(code)) => is_stated && code != 0,
            (FailureReason::NotRun, Ending::Exited(code)) => NOT_STARTED.contains(&code),
            (reason, _) => reason != FailureReason::ExitCode,
        };
        if is_explained || suite.accepts(test, &execution.stdout) {
            return first;
        }
        Self::new(
            FailureReason::WrongOutput,
            difference::describe(suite, test, &execution.stdout),
            Sign::Silent,
        )
    }

    fn new(reason: FailureReason, message: String, sign: Sign) -> Self {
        Self {
            reason,
            case: None,
            locations: Vec::new(),
            other_stacks: Vec::new(),
            message,
            sign,
            output: String::new(),
        }
    }

    /// The causes that the output of a failed run shows; at least one. `ended` is its `ending` in words.
    pub(super) fn all_in(
        output: &[u8],
        ending: Ending,
        ended: &str,
        is_test_file: &dyn Fn(&str) -> bool,
    ) -> Vec<Self> {
        let (offsets, lines): (Vec<usize>, Vec<String>) = super::lines(output).unzip();
        let log = Log::new(lines.iter().map(String::as_str).collect(), is_test_file);
        let stated = log.stated();
        let quote =
            |range: Range<usize>| quoted(&log.lines[range.start..range.end.min(lines.len())]);
        let at_end = |reason, message: String, sign| {
            let output = quote(lines.len().saturating_sub(LAST_LINES)..lines.len());
            vec![Self {
                output,
                ..Self::new(reason, message, sign)
            }]
        };
        let report =
            checkers::first_in(output).filter(|report| report.is_verdict || stated.is_empty());
        if let Some(mut report) = report {
            let sign = Sign::Defect(report.reason, report.message.clone());
            let other_stacks = report.stacks.split_off(report.stacks.len().min(1));
            return vec![Self {
                locations: report.stacks.concat(),
                other_stacks,
                output: quote(report.line..report.line + REPORT_LINES),
                ..Self::new(report.reason, report.message, sign)
            }];
        }
        match ending {
            Ending::TimedOut | Ending::StepLimit => {
                at_end(FailureReason::Timeout, ended.to_owned(), Sign::Hang)
            }
            Ending::OutputLimit => {
                at_end(FailureReason::WrongOutput, ended.to_owned(), Sign::Silent)
            }
            _ if !stated.is_empty() => by_case(&log, &stated),
            Ending::Signalled(_) | Ending::MemoryLimit => {
                at_end(FailureReason::Signal, ended.to_owned(), Sign::Crash)
            }
            Ending::Exited(code) => {
                if let Some(what) = why_not_started(&log, code) {
                    return at_end(FailureReason::NotRun, what, Sign::Silent);
                }
                let of_hunk = |hunk: Hunk| {
                    let at = offsets.partition_point(|offset| *offset < hunk.offset);
                    let message = message_of([Hunk::describe(&hunk.old, &hunk.new).as_str()]);
                    Self {
                        output: quote(at.saturating_sub(2)..at + LAST_LINES),
                        ..Self::new(FailureReason::WrongOutput, message, hunk.sign())
                    }
                };
                let of_line = |at: usize| match log.complains(at) || log.location(at).is_some() {
                    true => Self::at(&log, at),
                    false => Self {
                        reason: FailureReason::ExitCode,
                        message: format!("{ended}: {}", log.message(at)),
                        ..Self::at(&log, at)
                    },
                };
                let mut causes: Vec<Self> =
                    diff::first_hunks(output).into_iter().map(of_hunk).collect();
                if causes.is_empty() {
                    causes.extend(log.likely(Finish::default()).into_iter().map(of_line));
                }
                if causes.is_empty() {
                    return at_end(FailureReason::ExitCode, ended.to_owned(), Sign::Silent);
                }
                causes
            }
        }
    }

    fn at(log: &Log, at: usize) -> Self {
        let (text, passage) = (log.lines[at], log.passage(at));
        let (reason, sign) = match line::is_crash(text) {
            true => (FailureReason::Signal, Sign::Crash),
            false => (FailureReason::Assertion, Sign::Line(text.to_owned())),
        };
        Self {
            locations: log.location(at).into_iter().collect(),
            output: quoted(&log.lines[passage.start.saturating_sub(2)..passage.end]),
            ..Self::new(reason, log.message(at), sign)
        }
    }
}

/// What kept a command from starting, if that ended the run. Only the last lines before the failure are read, since a
/// check that passes may print that something is missing too.
fn why_not_started(log: &Log, code: i32) -> Option<String> {
    let recipe = log
        .lines
        .iter()
        .position(|text| line::is_failed_recipe(text));
    let end = recipe.unwrap_or(log.lines.len());
    let status = recipe
        .and_then(|at| log.lines[at].rsplit(' ').next()?.parse().ok())
        .unwrap_or(code);
    let last = &log.lines[end.saturating_sub(LAST_LINES)..end];
    let named = missing::named_in(&last.join("\n")).filter(|_| code != 0 && !log.has_bad_tally());
    let last_words = || message_of(last.iter().copied().rfind(|text| !text.trim().is_empty()));
    named
        .or_else(|| NOT_STARTED.contains(&status).then(last_words))
        .filter(|what| !what.is_empty())
}

/// One cause for each case. A framework may print a case's failed checks first, and its name with its verdict.
fn by_case(log: &Log, stated: &[usize]) -> Vec<Cause> {
    let mut causes: Vec<Cause> = Vec::new();
    // How many of the last causes are yet to get a name, and where the last one's passage ends.
    let (mut unnamed, mut end) = (0, 0);
    for &at in stated {
        let name = match frameworks::read(log.lines[at]) {
            Some((_, Statement::Case(name, _) | Statement::Failure(Some(name)))) => Some(name),
            _ => None,
        };
        let is_repeated = name.is_some() && causes.iter().any(|known| known.case == name);
        if is_repeated || (at < end && name.is_none()) {
            continue;
        }
        end = log.passage(at).end;
        let cause = Cause {
            case: name,
            ..Cause::at(log, at)
        };
        match (&cause.case, causes.len() - unnamed) {
            (None, _)
                if causes.iter().any(|known| {
                    !cause.locations.is_empty() && known.locations == cause.locations
                }) => {}
            (None, _) => {
                unnamed += 1;
                causes.push(cause);
            }
            (Some(_), first) if unnamed > 0 && cause.locations.is_empty() => {
                causes.truncate(first + 1);
                (causes[first].case, unnamed) = (cause.case, 0);
            }
            (Some(_), _) => {
                unnamed = 0;
                causes.push(cause);
            }
        }
    }
    causes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(output: &str, expected: &[(&str, u32, &str)]) {
        let causes = Cause::all_in(
            output.as_bytes(),
            Ending::Exited(1),
            "it exited with 1",
            &|_| true,
        );
        let found: Vec<_> = causes
            .iter()
            .map(|each| {
                (
                    each.case.as_deref().unwrap_or_default(),
                    each.locations.first().map_or(0, |place| place.line),
                    &*each.message,
                )
            })
            .collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn a_case_s_checks_and_its_verdict_are_one_cause() {
        check(
            "[ RUN      ] Stack.Pops\nt.cpp:9: Failure\nValue of: top()\n  Actual: 3\n[  FAILED  ] Stack.Pops (0 ms)\n\
             [  FAILED  ] 1 test, listed below:\n[  FAILED  ] Stack.Pops\n",
            &[(
                "Stack.Pops",
                9,
                "t.cpp:9: Failure Value of: top() Actual: 3",
            )],
        );
        check(
            "not ok 1 - pops\n# Assertion failed in t.c on line 9\n",
            &[(
                "pops",
                9,
                "not ok 1 - pops Assertion failed in t.c on line 9",
            )],
        );
    }

    #[test]
    fn a_command_that_cannot_start_has_not_failed_a_check() {
        let output = b"./all.sh\nsh: 1: ./all.sh: Permission denied\nmake: *** [Makefile:3: check] Error 126\n";
        let cause = &Cause::all_in(output, Ending::Exited(2), "", &|_| true)[0];
        assert_eq!(
            (cause.reason, &*cause.message),
            (FailureReason::NotRun, "sh: 1: ./all.sh: Permission denied")
        );
    }

    #[test]
    fn a_run_that_does_not_complain_is_quoted_at_its_end() {
        check(
            "opening\nthe file is in use\n",
            &[("", 0, "it exited with 1: the file is in use")],
        );
        check("", &[("", 0, "it exited with 1")]);
    }
}
