//! Divides one recorded test into its cases, and says which of them failed.
//!
//! A runner's verdicts cut the run into groups of processes. The cases of a group are the spans of its test
//! programs, or else its processes.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use minthint_report::{Failure, FailureReason};

use super::blame::Blame;
use super::recording::{Recording, Traced, root_of};
use super::rerun::{Rerun, scripts_above};
use super::{expected, judged_failures, own_failures};
use crate::failure::results::{self, CaseResult};
use crate::failure::{self, Cause};
use crate::model::{Ending, Test};
use crate::run::Lane;

/// How many failing cases of a runner are run again, to see their output in order.
const MOST_RETRACED: usize = 4;

/// One of the given tests, as it was recorded.
pub struct Run {
    pub test: usize,
    pub processes: Vec<Traced>,
    pub cases: Vec<Case>,
}

pub struct Case {
    /// `None` for what a test program does between its cases.
    pub name: Option<String>,
    /// The runner's name for the test that it is in.
    pub group: Option<String>,
    pub stretches: Vec<Stretch>,
    pub blame: Option<Blame>,
    /// The script that fails because of it, where that has been run alone.
    pub script: Option<Test>,
}

/// Some of the events of a process.
#[derive(Clone)]
pub struct Stretch {
    pub process: usize,
    pub events: Range<usize>,
}

pub struct PlainFailure {
    pub cause: Cause,
    pub results: Vec<CaseResult>,
}

/// The processes that led to one verdict.
struct Group {
    result: Option<CaseResult>,
    has_passed: bool,
    processes: Range<usize>,
}

impl Run {
    /// `plain` is how the test failed in the plain build, if it did.
    pub fn of(
        lane: &mut Lane,
        rerun: Rerun,
        test: usize,
        recording: Recording,
        plain: Option<&PlainFailure>,
    ) -> Result<Self, Failure> {
        let Recording {
            execution,
            processes,
        } = recording;
        let (output, has_timed_out) = (&execution.stdout, execution.ending == Ending::TimedOut);
        let mut run = Self {
            test,
            processes,
            cases: Vec::new(),
        };
        let mut retraced = 0;
        for mut group in groups(&run.processes, output, plain) {
            let Some(PlainFailure { cause, .. }) = plain.filter(|_| !group.has_passed) else {
                run.add_cases(rerun, &group, Vec::new(), None);
                continue;
            };
            let within = &run.processes[group.processes.clone()];
            let has_hung = group
                .result
                .as_ref()
                .map_or(has_timed_out, |result| result.has_timed_out);
            let mut blames = own_failures::among(within, rerun.recorder, output, has_hung);
            let is_held_back = group
                .result
                .as_ref()
                .is_some_and(|result| result.is_from_runner);
            if blames.is_empty() && is_held_back {
                blames = expected::mismatches(within, rerun.tree);
            }
            let mut script = None;
            if blames.is_empty() && !is_held_back {
                blames =
                    judged_failures::among(within, part_of_output(output, &group, &run.processes));
            } else if let Some(first) = within
                .first()
                .filter(|_| blames.is_empty() && retraced < MOST_RETRACED)
            {
                retraced += 1;
                if let Some((test, again)) =
                    rerun.enclosing_failure(lane, &first.record, run.test)?
                {
                    blames = judged_failures::among(&again.processes, &again.execution.stdout);
                    group.processes =
                        run.processes.len()..run.processes.len() + again.processes.len();
                    run.processes.extend(again.processes);
                    script = Some(test);
                }
            }
            let within = &run.processes[group.processes.clone()];
            for blame in blames.iter_mut().filter(|blame| !blame.is_self_evident) {
                expected::sharpen(blame, &within[blame.process], rerun.tree);
            }
            if blames.is_empty() {
                blames.extend(own_failures::by_exit_code(within, rerun.recorder));
            }
            if blames.is_empty() {
                blames = own_failures::by_complaints(within, rerun.recorder);
            }
            blames
                .iter_mut()
                .for_each(|blame| blame.process += group.processes.start);
            if blames.is_empty() {
                run.add_whole_failure(&group, cause, script);
            } else {
                run.add_cases(rerun, &group, blames, script);
            }
        }
        Ok(run)
    }

    fn whole(&self, process: usize) -> Stretch {
        Stretch {
            process,
            events: 0..self.processes[process].record.events.len(),
        }
    }

    /// For a group of which it is only known that it failed.
    fn add_whole_failure(&mut self, group: &Group, cause: &Cause, script: Option<Test>) {
        let name = group.result.as_ref().map(|result| result.name.clone());
        let (reason, message) = match &group.result {
            Some(result) if result.has_timed_out => {
                (FailureReason::Timeout, "timed out".to_owned())
            }
            Some(_) if cause.reason != FailureReason::NotRun => (
                FailureReason::ExitCode,
                "its runner reports that it failed".to_owned(),
            ),
            _ => (cause.reason, cause.message.clone()),
        };
        self.cases.push(Case {
            name: Some(name.clone().unwrap_or_default()),
            group: name,
            stretches: group
                .processes
                .clone()
                .map(|process| self.whole(process))
                .collect(),
            blame: Some(Blame::of_process(group.processes.start, reason, message)),
            script,
        });
    }

    fn add_cases(&mut self, rerun: Rerun, group: &Group, blames: Vec<Blame>, script: Option<Test>) {
        let group_name = group.result.as_ref().map(|result| result.name.clone());
        let case = |name, stretches, blame| Case {
            name,
            group: group_name.clone(),
            stretches,
            blame,
            script: None,
        };
        let within = &self.processes[group.processes.clone()];
        let has_spans = within
            .iter()
            .flat_map(|each| &each.spans)
            .any(|span| span.name.is_some());
        let mut cases = Vec::new();
        for blame in &blames {
            let traced = &self.processes[blame.process];
            let span = blame.span.map(|span| &traced.spans[span]);
            let mut stretches = vec![Stretch {
                process: blame.process,
                events: span.map_or(0, |span| span.events.start)
                    ..blame.moment.unwrap_or(traced.record.events.len()),
            }];
            // A test may call no function, and start the program instead.
            if !traced
                .record
                .calls()
                .any(|(event, _)| stretches[0].events.contains(&event))
            {
                let is_started_by_it = |other: &usize| {
                    self.processes[*other]
                        .record
                        .commands
                        .iter()
                        .skip(1)
                        .any(|command| command.pid == traced.record.pid)
                };
                stretches.extend(
                    group
                        .processes
                        .clone()
                        .filter(is_started_by_it)
                        .map(|process| self.whole(process)),
                );
            }
            let name = span.and_then(|span| span.name.clone());
            let name = name
                .or_else(|| group_name.clone().filter(|_| within.len() == 1))
                .unwrap_or_else(|| self.name_of(rerun, blame.process));
            cases.push(Case {
                script: script.clone(),
                ..case(Some(name), stretches, Some(blame.clone()))
            });
        }
        let is_blamed = |process: usize, span: usize| {
            let holds = |stretch: &Stretch| stretch.process == process;
            cases.iter().any(|case| {
                case.blame.as_ref().is_some_and(|blame| {
                    case.stretches.iter().any(holds)
                        && (blame.process != process || blame.span.is_none_or(|own| own == span))
                })
            })
        };
        let mut passing = Vec::new();
        for process in group.processes.clone() {
            let traced = &self.processes[process];
            for (index, span) in traced
                .spans
                .iter()
                .enumerate()
                .filter(|(index, _)| !is_blamed(process, *index))
            {
                let is_case =
                    !has_spans && !traced.record.is_fork && group.result.is_none() && index == 0;
                let name = span
                    .name
                    .clone()
                    .or_else(|| is_case.then(|| self.name_of(rerun, process)));
                passing.push(case(
                    name,
                    vec![Stretch {
                        process,
                        events: span.events.clone(),
                    }],
                    None,
                ));
            }
        }
        if group.result.is_some() && !has_spans && blames.is_empty() {
            passing.push(case(group_name.clone(), Vec::new(), None));
        }
        self.cases.extend(cases.into_iter().chain(passing));
    }

    /// A process's command line, with only the last part of each path.
    pub fn name_of(&self, rerun: Rerun, process: usize) -> String {
        let record = &self.processes[root_of(&self.processes, process)].record;
        let arguments = record
            .commands
            .first()
            .into_iter()
            .flat_map(|command| command.arguments.iter().skip(1));
        let short = arguments.map(|word| {
            Path::new(word)
                .file_name()
                .unwrap_or(word)
                .to_string_lossy()
        });
        let words: Vec<_> = std::iter::once(rerun.recorder.layout(record).name.as_str().into())
            .chain(short)
            .collect();
        failure::message_of([words.join(" ").as_str()])
    }

    /// Whether a script may be the judge of what `process` prints.
    pub fn is_under_script(&self, process: usize) -> bool {
        let is_one_liner =
            |words: &[std::ffi::OsString]| words.iter().take(3).any(|word| word == "-c");
        scripts_above(&self.processes[process].record)
            .any(|command| !is_one_liner(&command.arguments))
    }
}

/// The output up to where the group after `group` starts.
fn part_of_output<'a>(output: &'a [u8], group: &Group, processes: &[Traced]) -> &'a [u8] {
    let next = processes
        .get(group.processes.end)
        .filter(|_| group.result.is_some());
    &output[..next.map_or(output.len(), |next| {
        next.record.output_offset.min(output.len())
    })]
}

fn groups(processes: &[Traced], output: &[u8], plain: Option<&PlainFailure>) -> Vec<Group> {
    let mut results = results::all_in(output);
    // The plain build's verdicts are the true ones. Tracing may hide a memory error, or be too slow for a runner.
    for result in &mut results {
        let mut known = plain
            .iter()
            .flat_map(|plain| &plain.results)
            .filter(|each| each.name == result.name)
            .peekable();
        result.has_passed = if known.peek().is_some() {
            known.all(|each| each.has_passed)
        } else {
            result.has_passed
        };
    }
    // Verdicts that a test program prints are about its spans.
    let own_lines = processes.iter().flat_map(|each| each.record.lines());
    let key = |result: &CaseResult| (result.name.clone(), result.is_from_runner);
    let own: BTreeSet<_> = own_lines
        .filter_map(|(_, _, text)| Some(key(&results::of_line(text, 0)?)))
        .collect();
    results.retain(|result| !own.contains(&key(result)));
    let mut groups: Vec<Group> = Vec::new();
    let mut start = 0;
    for result in results {
        let end = processes
            .partition_point(|each| each.record.output_offset <= result.offset)
            .max(start);
        let has_spans = |group: &Group| {
            processes[group.processes.clone()]
                .iter()
                .flat_map(|each| &each.spans)
                .any(|span| span.name.is_some())
        };
        // One process may give many verdicts, and they come after it.
        match groups
            .last_mut()
            .filter(|last| end == start && has_spans(last) && result.name.contains(' '))
        {
            Some(last) => last.has_passed &= result.has_passed,
            None => groups.push(Group {
                has_passed: result.has_passed,
                result: Some(result),
                processes: start..end,
            }),
        }
        start = end;
    }
    let is_explained = plain.is_none() || groups.iter().any(|group| !group.has_passed);
    if start < processes.len() || !is_explained {
        // Where every verdict is a pass, what failed is what came last, or else anything.
        let rest = if start == processes.len() { 0 } else { start };
        groups.retain(|_| rest > 0);
        groups.push(Group {
            result: None,
            has_passed: is_explained,
            processes: rest..processes.len(),
        });
    }
    groups
}
