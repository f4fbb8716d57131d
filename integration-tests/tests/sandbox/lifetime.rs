//! Where the sandbox starts, and that nothing outlives it.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use minthint_integration_tests::server::{descendants, eventually, is_alive, send_signal};
use minthint_integration_tests::{Job, json_of};
use rustix::process::Signal;
use serde_json::json;

use crate::{NOTHING, assert_all_pass, run_unprivileged};

fn passing() -> Job {
    Job::new().source("main.c", NOTHING).case("one", "", "")
}

/// The folders of the control groups that MintHint has put `process` in.
fn control_groups(process: u32) -> Vec<PathBuf> {
    let memberships = fs::read_to_string(format!("/proc/{process}/cgroup")).unwrap();
    let own = memberships
        .lines()
        .filter(|line| line.contains("/minthint-"));
    own.filter_map(|line| line.split_once(':')?.1.split_once(':'))
        .map(|(controller, path)| format!("/sys/fs/cgroup/{controller}{path}").into())
        .collect()
}

fn assert_nothing_is_left_after(signal: Signal) {
    let tests = json!({"tests": [{"name": "wait", "command": "setsid sleep 60 & sleep 60"}]});
    let job = Job::new()
        .source("main.c", NOTHING)
        .manifest(tests)
        .options(json!({"test_timeout_ms": 60_000}));
    let temporary = tempfile::tempdir().unwrap();
    let mut run = job
        .command("run")
        .env("TMPDIR", temporary.path())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (sleeper, _) = eventually("the test runs", || {
        descendants(run.id())
            .into_iter()
            .find(|(_, name)| name == "sleep")
    });
    let status = fs::read_to_string(format!("/proc/{sleeper}/status")).unwrap();
    let (processes, groups) = (descendants(run.id()), control_groups(sleeper));

    send_signal(run.id(), signal);
    run.wait().unwrap();
    assert!(!status.contains("Uid:\t0\t"), "the test ran as root");
    let start = std::time::Instant::now();
    eventually("every process is gone", || {
        processes.iter().all(|(id, _)| !is_alive(*id)).then_some(())
    });
    assert!(start.elapsed().as_secs() < 50, "the test ended by itself");
    assert!(!groups.iter().any(|group| group.exists()), "{groups:?}");
    assert_eq!(fs::read_dir(temporary.path()).unwrap().count(), 0);
}

#[test]
fn a_cancelled_job_leaves_nothing_behind() {
    assert_nothing_is_left_after(Signal::TERM);
}

#[test]
fn a_job_whose_owner_is_killed_outright_leaves_nothing_behind() {
    assert_nothing_is_left_after(Signal::KILL);
}

#[test]
fn an_ordinary_user_can_run_a_job() {
    assert_all_pass(&json_of(&run_unprivileged(&passing()).output().unwrap()));
}

#[test]
fn a_binary_that_only_its_owner_can_run_works_on_one_core() {
    let job = passing();
    let script = "install -m 700 \"$0\" ./private && core=$(cut -d' ' -f39 /proc/self/stat) && \
                  exec taskset -c $core ./private run program tests --format json";
    let mut shell = Command::new("sh");
    shell
        .args(["-c", script])
        .arg(minthint_integration_tests::binary())
        .current_dir(job.path());
    assert_all_pass(&json_of(&shell.output().unwrap()));
}

#[test]
fn the_internal_commands_do_nothing_outside_a_sandbox() {
    for command in ["engine", "sandbox-agent", "sandbox-probe"] {
        let output = minthint_integration_tests::minthint()
            .arg(command)
            .output()
            .unwrap();
        assert!(
            !output.status.success()
                && String::from_utf8_lossy(&output.stderr).contains("internal"),
            "{command}"
        );
    }
}
