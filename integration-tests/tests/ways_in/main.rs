//! The ways in besides the bare API: the command line, the pages, and the example bot and workflow.

mod each;
mod python;
mod run;
mod selection;
mod submit;

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use minthint_integration_tests::server::{descendants, eventually, is_alive, send_signal};
use minthint_integration_tests::{Job, stdout_of};
use rustix::process::Signal;
use serde_json::json;

/// What a command shows on a pseudo-terminal, both streams together.
fn on_a_terminal(command: Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    let line: Vec<String> = words.map(|word| format!("'{}'", word.display())).collect();
    let mut script = Command::new("script");
    script
        .args(["--quiet", "--command", &line.join(" "), "/dev/null"])
        .stdin(Stdio::null());
    script
        .current_dir(command.get_current_dir().unwrap())
        .env("TERM", "xterm")
        .env_remove("NO_COLOR");
    stdout_of(&script.output().unwrap())
}

fn job_that_builds_slowly() -> Job {
    Job::example().options(json!({"build": "sleep 110", "executable": "a.out"}))
}

/// Waits until that build runs below `ancestor`, and returns its process id.
fn slow_build_under(ancestor: u32) -> u32 {
    eventually("the build starts", || {
        descendants(ancestor)
            .into_iter()
            .find(|(_, name)| name == "sleep")
    })
    .0
}

fn interrupt(mut process: Child, build: u32) {
    send_signal(process.id(), Signal::INT);
    assert_eq!(process.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    eventually("the build ends", || (!is_alive(build)).then_some(()));
}
