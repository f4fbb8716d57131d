//! Divides one recorded test into its cases, and says which of them failed.
//!
//! A runner's verdicts cut the run into groups of processes. The cases of a group are the spans of its test
//! programs, or else its processes.

use std::ops::Range;
use std::path::Path;

use minthint_report::Failure;

use super::blame::Blame;
use super::diagnosis::{self, Diagnosis, Diagnostician, Divergence};
use super::groups::{self, Group};
use super::recording::{Recording, TracedProcess, root_of};
use super::rerun::{Rerun, scripts_above};
use crate::failure::{self, Account};
use crate::model::Test;
use crate::project::FileNames;
use crate::run::Lane;

/// How many failures of one group are listed where they all have the same evidence.
const MOST_TOLD: usize = 20;

/// One of the given tests, as it was recorded.
pub struct TracedTest {
    pub test: usize,
    pub processes: Vec<TracedProcess>,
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
    /// Why the trace does not show its failure.
    pub divergence: Option<Divergence>,
}

/// Some of the events of a process.
#[derive(Clone)]
pub struct Stretch {
    pub process: usize,
    pub events: Range<usize>,
}

/// How a test failed in the plain build, and what it takes to read that.
pub struct PlainFailure<'a> {
    pub account: &'a Account,
    pub names: FileNames<'a>,
}

impl TracedTest {
    /// `traced` is the account of `recording`.
    pub fn of(
        lane: &mut Lane,
        rerun: Rerun,
        test: usize,
        (recording, traced): (Recording, &Account),
        plain: Option<PlainFailure>,
    ) -> Result<Self, Failure> {
        let mut run = Self {
            test,
            processes: recording.processes,
            cases: Vec::new(),
        };
        let groups = groups::of(
            &run.processes,
            &traced.output,
            plain.as_ref().map(|plain| plain.account),
        );
        let Some(plain) = plain else {
            groups
                .iter()
                .for_each(|group| run.add_cases(rerun, group, Vec::new(), None));
            return Ok(run);
        };
        let mut diagnostician = Diagnostician {
            lane,
            rerun,
            plain: plain.account,
            traced,
            test,
            retraced: 0,
        };
        let is_reached = |name: &str| {
            groups.iter().any(|group| {
                group.name() == Some(name) || (group.result.is_none() && !group.has_passed)
            })
        };
        let unreached = plain.account.results.iter().filter(|result| {
            result.is_from_runner && !result.has_passed() && !is_reached(&result.name)
        });
        let unreached: Vec<Group> = unreached
            .map(|result| Group {
                result: Some(result.clone()),
                has_passed: false,
                processes: 0..0,
            })
            .collect();
        for mut group in groups {
            if group.has_passed {
                run.add_cases(rerun, &group, Vec::new(), None);
                continue;
            }
            let Diagnosis {
                mut blames,
                script,
                divergence,
            } = diagnostician.examine(&group, &run.processes)?;
            let script = script.map(|(test, processes)| {
                group.processes = run.processes.len()..run.processes.len() + processes.len();
                run.processes.extend(processes);
                test
            });
            blames
                .iter_mut()
                .for_each(|blame| blame.process += group.processes.start);
            match blames.is_empty() {
                true => run.add_told(rerun, &group, &plain, script, divergence),
                false => run.add_cases(rerun, &group, blames, script),
            }
        }
        for group in unreached {
            run.add_told(rerun, &group, &plain, None, Some(Divergence::IsTooSlow));
        }
        Ok(run)
    }

    fn whole(&self, process: usize) -> Stretch {
        Stretch {
            process,
            events: 0..self.processes[process].record.events.len(),
        }
    }

    /// Adds the failures that the plain run tells of, for a group whose trace shows none of them.
    fn add_told(
        &mut self,
        rerun: Rerun,
        group: &Group,
        plain: &PlainFailure,
        script: Option<Test>,
        divergence: Option<Divergence>,
    ) {
        let ran_the_test = divergence.is_none_or(|divergence| divergence == Divergence::Passes);
        let within = if ran_the_test {
            group.processes.clone()
        } else {
            0..0
        };
        let is_test_file = |name: &str| plain.names.is_test_file(name);
        let mut told = match group.name() {
            Some(name) => plain.account.failures_in(Some(name), &is_test_file),
            None => plain.account.failures(&is_test_file),
        };
        told.truncate(MOST_TOLD);
        let blame = |told: &failure::Told| {
            diagnosis::of_cause(
                &told.cause,
                &self.processes,
                within.clone(),
                rerun,
                &|name| plain.names.find(name),
            )
        };
        let (blames, first_case): (Vec<Blame>, _) =
            (told.iter().map(blame).collect(), self.cases.len());
        if !blames.is_empty() && blames.iter().all(|blame| blame.span.is_some()) {
            self.add_cases(rerun, group, blames, script);
        } else {
            for (told, blame) in told.into_iter().zip(blames) {
                self.cases.push(Case {
                    name: Some(told.cause.case.or(told.test.clone()).unwrap_or_default()),
                    group: told.test,
                    stretches: within.clone().map(|process| self.whole(process)).collect(),
                    blame: Some(blame),
                    script: script.clone(),
                    divergence,
                });
            }
        }
        for case in self.cases[first_case..]
            .iter_mut()
            .filter(|case| case.blame.is_some())
        {
            case.divergence = divergence;
        }
    }

    fn add_cases(&mut self, rerun: Rerun, group: &Group, blames: Vec<Blame>, script: Option<Test>) {
        let group_name = group.name().map(str::to_owned);
        let case = |name, stretches, blame| Case {
            name,
            group: group_name.clone(),
            stretches,
            blame,
            script: None,
            divergence: None,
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
                    ..blame
                        .moment
                        .or(span.map(|span| span.events.end))
                        .unwrap_or(traced.record.events.len()),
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
