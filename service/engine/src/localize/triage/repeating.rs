//! Repeats failing cases on the plain build. That finds the narrowest command that shows each, and the flaky ones.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use minthint_report::{Failure, FailureReason, Flakiness};
use shell_words::join;

use crate::build::Built;
use crate::failure::frameworks::records_in;
use crate::failure::{Account, Likeness};
use crate::localize::cases::{FailedCase, Repeat};
use crate::localize::flaky::RUNS_FOR_A_RATE;
use crate::localize::{Baseline, Setting};
use crate::model::paths::in_tree;
use crate::model::{Ending, Invocation, Test};
use crate::project::Workspace;
use crate::run::{Lane, Lanes, Request};

/// How long the repeats of one command may take together. A slower command is run once.
const TIME_FOR_A_COMMAND: Duration = Duration::from_secs(2);
/// How many times as long as the suite one command may take.
const SLOWDOWN: u32 = 2;
/// No run may take more than this share of the job's remaining time.
const SHARE_OF_TIME_LEFT: u32 = 10;

pub struct Repeater<'a> {
    lanes: &'a Lanes,
    built: &'a Built,
    workspace: &'a Workspace,
    baseline: &'a Baseline,
    /// The runs of each command that has been tried.
    runs: BTreeMap<String, Runs>,
}

#[derive(Default)]
struct Runs {
    /// The command, after the one that makes its program if the build has not.
    command: String,
    accounts: Vec<Account>,
}

impl<'a> Repeater<'a> {
    pub fn new(setting: Setting<'a>) -> Self {
        Self {
            lanes: setting.lanes,
            built: setting.builder.original(),
            workspace: setting.workspace,
            baseline: setting.baseline,
            runs: BTreeMap::new(),
        }
    }

    fn suite_command(&self) -> String {
        String::from_utf8_lossy(&self.workspace.suite.tests[0].invocation.words().concat())
            .into_owned()
    }

    /// After the first case, new commands are tried for about as long as the suite takes.
    pub fn repeat_all(mut self, cases: &mut [FailedCase]) -> Result<(), Failure> {
        let deadline = Instant::now() + self.baseline.cpu(0).max(2 * TIME_FOR_A_COMMAND);
        let first_run = self.baseline.account(&self.workspace.suite, 0);
        for (index, case) in cases.iter_mut().enumerate() {
            let whole = Repeat {
                command: self.suite_command(),
                program: None,
                signature: case.signature.clone(),
            };
            case.failure.rerun = Some(whole.command.clone());
            // Each repeat of a hang would take its whole time limit.
            if case.failure.reason == FailureReason::Timeout {
                continue;
            }
            let is_affordable = self.baseline.cpu(0) <= self.lanes.time_left() / SHARE_OF_TIME_LEFT;
            for repeat in case.repeats.iter().chain(is_affordable.then_some(&whole)) {
                if !self.runs.contains_key(&repeat.command)
                    && (index == 0 || Instant::now() < deadline)
                {
                    let runs = self.run_several_times(repeat)?;
                    self.runs.insert(repeat.command.clone(), runs);
                }
                let Some(Runs { command, accounts }) = self.runs.get(&repeat.command) else {
                    continue;
                };
                let shows =
                    |account: &Account| account.shows(&repeat.signature, Likeness::SameCheck);
                let shown = accounts.iter().filter(|account| shows(account)).count() as u32;
                if shown == 0 && repeat.command != whole.command {
                    continue;
                }
                // A run that fails in other words is no sign that the case has passed.
                let has_passed = |account: &&Account| {
                    let is_known = |signature: &_| {
                        first_run
                            .is_some_and(|first| first.tells_of(signature, Likeness::SameCheck))
                    };
                    !shows(account)
                        && account
                            .failures(&|_| true)
                            .iter()
                            .all(|told| is_known(&told.signature()))
                };
                let passed = accounts.iter().filter(has_passed).count() as u32;
                case.failure.flaky =
                    (passed > 0).then(|| Flakiness::new(1 + shown, 1 + shown + passed));
                case.failure.rerun = Some(command.clone());
                break;
            }
        }
        Ok(())
    }

    fn run_several_times(&self, repeat: &Repeat) -> Result<Runs, Failure> {
        let Some((command, built)) = self.with_program(repeat)? else {
            return Ok(Runs::default());
        };
        let run = |lane: &mut Lane| {
            self.run(lane, &built, &repeat.command)
                .map(|(account, _)| account)
        };
        let start = Instant::now();
        let mut accounts = vec![self.lanes.with(run)?];
        let affordable = TIME_FOR_A_COMMAND.div_duration_f64(start.elapsed()) as usize;
        if !matches!(accounts[0].ending, Ending::Exited(126 | 127)) {
            accounts.extend(self.lanes.map(
                &vec![(); affordable.min(RUNS_FOR_A_RATE - 1)],
                |lane, ()| run(lane),
            )?);
        }
        Ok(Runs { command, accounts })
    }

    /// The whole command, and the tree that has its program. None if there is no making that.
    fn with_program(&self, repeat: &Repeat) -> Result<Option<(String, Built)>, Failure> {
        let Some(program) = repeat
            .program
            .as_ref()
            .filter(|path| self.built.file(&in_tree(path)).is_none())
        else {
            return Ok(Some((repeat.command.clone(), self.built.clone())));
        };
        for make in ways_to_make(program, &self.suite_command()) {
            let (_, made) = self.lanes.with(|lane| self.run(lane, self.built, &make))?;
            if made.file(&in_tree(program)).is_some() {
                return Ok(Some((format!("{make} && {}", repeat.command), made)));
            }
        }
        Ok(None)
    }

    /// What a command says, and the tree as it leaves it.
    fn run(
        &self,
        lane: &mut Lane,
        built: &Built,
        command: &str,
    ) -> Result<(Account, Built), Failure> {
        let test = Test {
            invocation: Invocation::Suite(command.to_owned()),
            exit_code: Some(0),
            ..Test::default()
        };
        // A command that takes far longer than the whole suite did is not doing a part of that.
        let timeout = SLOWDOWN * self.baseline.cpu(0) + TIME_FOR_A_COMMAND;
        let request = Request {
            timeout: timeout.min(self.lanes.time_left() / SHARE_OF_TIME_LEFT),
            extension: Some(Duration::ZERO),
            ..self.baseline.full_request(0)
        };
        let execution = lane.run(built, &test, &request)?;
        let written = lane.written_layer()?;
        let account = Account::of(
            &self.workspace.suite,
            &test,
            &execution,
            records_in(written.as_ref()),
        );
        Ok((
            account,
            Built::new(
                [built.layers(), written.as_slice()].concat(),
                None,
                None,
                false,
            ),
        ))
    }
}

/// The calls of make that may build a program which a suite that is run by make builds for itself.
fn ways_to_make(program: &str, suite_command: &str) -> Vec<String> {
    let words = shell_words::split(suite_command).unwrap_or_default();
    let Some(start) = words.iter().position(|word| word == "make") else {
        return Vec::new();
    };
    let own: Vec<&str> = words[start..]
        .iter()
        .map(String::as_str)
        .take_while(|word| !["&&", "||", ";", "|"].contains(word))
        .collect();
    let variables = own
        .iter()
        .copied()
        .filter(|word| word.contains('=') && !word.starts_with('-'));
    let given_folder = own
        .windows(2)
        .find(|pair| pair[0] == "-C")
        .map_or("", |pair| pair[1]);
    let own_folder = program.rsplit_once('/').map_or("", |(folder, _)| folder);
    let call = |folder: &str| {
        let target = Path::new(program).strip_prefix(folder).ok()?.to_str()?;
        let start = if folder.is_empty() {
            "make".to_owned()
        } else {
            join(["make", "-C", folder])
        };
        Some(format!(
            "{start} {}",
            join(variables.clone().chain([target]))
        ))
    };
    let mut calls: Vec<String> = [given_folder, own_folder]
        .into_iter()
        .filter_map(call)
        .collect();
    calls.dedup();
    calls
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_program_is_made_from_the_suite_s_folder_or_from_its_own() {
        assert_eq!(
            ways_to_make("tests/unit", "make -k check CC=gcc"),
            ["make 'CC=gcc' tests/unit", "make -C tests 'CC=gcc' unit"]
        );
        assert_eq!(
            ways_to_make("tests/unit", "make -C tests check"),
            ["make -C tests unit"]
        );
        assert_eq!(ways_to_make("unit", "sh run.sh"), [""; 0]);
    }
}
