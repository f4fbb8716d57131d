//! Starts one process of a recorded run again, by itself.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use minthint_report::Failure;

use super::record::{Command, Process};
use super::recording::{Recorder, Recording};
use crate::failure;
use crate::model::{Built, Invocation, Part, Suite, Test};
use crate::run::{Lane, TREE};

/// Programs that run many tests and judge each by its exit code.
const RUNNERS: [&str; 8] = [
    "make",
    "gmake",
    "ninja",
    "ctest",
    "meson",
    "test-driver",
    "tap-driver.sh",
    "prove",
];

const FOLDERS_UP: usize = 2;

/// What recording a test takes.
#[derive(Clone, Copy)]
pub struct Rerun<'a> {
    pub recorder: &'a Recorder<'a>,
    /// As the tests left it, and with every executable traced.
    pub tree: &'a Built,
    pub timeout: Duration,
}

impl Rerun<'_> {
    /// The innermost script above `process` that fails when it is run alone, with the record of that run.
    pub fn enclosing_failure(
        &self,
        lane: &mut Lane,
        process: &Process,
        whole: usize,
    ) -> Result<Option<(Test, Recording)>, Failure> {
        let mut scripts: Vec<&Command> = scripts_above(process).collect();
        // A subshell has the words of its shell.
        scripts.dedup_by(|outer, inner| outer.arguments == inner.arguments);
        // A script may have gone down from the folder in which it was started.
        let starts = scripts.into_iter().flat_map(|command| {
            command
                .directory
                .ancestors()
                .take(FOLDERS_UP + 1)
                .map(move |folder| (command, folder))
        });
        let mut has_run = None;
        for (command, folder) in starts.filter(|(_, folder)| folder.starts_with(TREE)) {
            if has_run == Some(command.pid) {
                continue;
            }
            let mut part = part_of(command, whole);
            // Its two streams must be one, as those of the whole were.
            part.arguments
                .splice(0..0, ["sh", "-c", "exec \"$@\" 2>&1", "sh"].map(Into::into));
            (part.program, part.directory) = ("/bin/sh".into(), folder.to_owned());
            let mut test = self.test_of(String::new(), part, command);
            let recording = self.recorder.record(lane, self.tree, &test, self.timeout)?;
            has_run = (!recording.processes.is_empty()).then_some(command.pid);
            if has_run.is_some() && !has_passed(&test, &recording) {
                let name = command
                    .arguments
                    .iter()
                    .find(|word| word.to_string_lossy().contains('.'));
                test.name = name
                    .and_then(|word| Path::new(word).file_name())
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned();
                return Ok(Some((test, recording)));
            }
        }
        Ok(None)
    }

    /// The test that `part` is, with the input that `command` had if that was a file.
    pub fn test_of(&self, name: String, part: Part, command: &Command) -> Test {
        Test {
            name,
            invocation: Invocation::Part(Arc::new(part)),
            stdin: self.tree.file(&command.input).unwrap_or_default().into(),
            stdout: None,
            exit_code: Some(0),
        }
    }
}

pub fn has_passed(test: &Test, recording: &Recording) -> bool {
    failure::passes(&Suite::default(), test, &recording.execution)
}

pub fn part_of(command: &Command, whole: usize) -> Part {
    Part {
        whole,
        program: command.arguments.first().cloned().unwrap_or_default(),
        arguments: command.arguments.clone(),
        directory: command.directory.clone(),
        environment: command.environment.clone(),
        ..Part::default()
    }
}

/// The commands between a process and its runner, innermost first. They may judge what it prints.
pub fn scripts_above(process: &Process) -> impl Iterator<Item = &Command> {
    let is_runner = |command: &&Command| {
        let mut names = command
            .arguments
            .iter()
            .take(2)
            .filter_map(|word| Path::new(word).file_name());
        names.any(|name| RUNNERS.iter().any(|runner| name == *runner))
    };
    // The topmost is the whole test.
    let above = process
        .commands
        .get(1..process.commands.len().saturating_sub(1))
        .unwrap_or_default();
    above.iter().take_while(move |command| !is_runner(command))
}
