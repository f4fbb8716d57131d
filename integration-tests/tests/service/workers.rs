//! How workers start, stop, and stop jobs.

use std::process::Command;

use minthint_integration_tests::server::{Process, Server, descendants, json};
use minthint_integration_tests::{binary, minthint};
use reqwest::Method;
use rustix::process::Signal;

use crate::programs::{asleep_in, endless, quick, sleeping, wait_until_gone};

#[test]
fn cancelling_or_deleting_a_running_job_ends_its_processes_and_frees_the_worker() {
    let server = Server::start(&["--workers", "0"]);
    let worker = server.worker(&[]);
    let (cancelled, deleted) = (server.submit(endless()), server.submit(endless()));
    for (method, path) in [
        (Method::POST, format!("{cancelled}/cancel")),
        (Method::DELETE, deleted),
    ] {
        let processes = asleep_in(&worker);
        assert!(server.call(method, &path).status().is_success());
        wait_until_gone(&processes);
    }

    server.job(&server.submit(quick()), "succeeded");
    assert_eq!(json(server.get(&cancelled))["status"], "cancelled");
    assert_eq!(descendants(worker.id()), []);
    assert_eq!(std::fs::read_dir(server.data.scratch()).unwrap().count(), 0);
}

#[test]
fn sigterm_lets_a_short_job_finish_and_claims_no_other() {
    let server = Server::start(&["--workers", "0"]);
    let (running, waiting) = (server.submit(sleeping(2)), server.submit(quick()));
    let mut worker = server.worker(&["--drain-seconds", "100"]);
    asleep_in(&worker);
    assert!(worker.end(Signal::TERM).success());
    assert_eq!(json(server.get(&running))["status"], "succeeded");
    assert_eq!(json(server.get(&waiting))["attempt"], 0);
}

#[test]
fn sigterm_hands_a_long_job_back_without_spending_an_attempt() {
    let server = Server::start(&["--workers", "0", "--max-attempts", "1"]);
    let job = server.submit(endless());
    for attempt in 1..=2 {
        let mut worker = server.worker(&["--drain-seconds", "0"]);
        let processes = asleep_in(&worker);
        assert!(worker.end(Signal::TERM).success());
        let job = json(server.get(&job));
        assert_eq!(
            (&job["status"], &job["attempt"]),
            (&"queued".into(), &attempt.into())
        );
        wait_until_gone(&processes);
    }
}

#[test]
fn jobs_run_below_the_workers_priority() {
    let niceness = |process: u32| {
        rustix::process::getpriority_process(rustix::process::Pid::from_raw(process as i32))
    };
    let server = Server::start(&["--workers", "0"]);
    let worker = server.worker(&["--job-niceness", "3"]);
    server.submit(endless());
    let jobs: Vec<_> = asleep_in(&worker)
        .into_iter()
        .filter_map(|process| niceness(process).ok())
        .collect();
    let expected = (niceness(worker.id()).unwrap() + 3).min(19);
    assert!(
        !jobs.is_empty() && jobs.iter().all(|&niceness| niceness >= expected),
        "{jobs:?}"
    );
}

#[test]
fn a_worker_needs_nothing_but_a_database_url() {
    let server = Server::start(&["--workers", "0"]);
    let mut command = minthint();
    let worker = Process::start(
        command
            .arg("worker")
            .env("DATABASE_URL", server.data.database_url()),
    );
    server.job(&server.submit(quick()), "succeeded");
    worker.wait_for_log("job ended");
}

#[test]
fn a_worker_that_cannot_sandbox_refuses_to_start() {
    let folder = tempfile::tempdir().unwrap();
    // This stands for a host that forbids user namespaces.
    let mut host = Command::new("bwrap");
    host.args(
        "--dev-bind / / --unshare-user --uid 1000 --disable-userns --die-with-parent".split(' '),
    );
    let mut worker = Process::start(
        host.arg(binary())
            .args(["worker", "--data-dir"])
            .arg(folder.path()),
    );
    assert_eq!(worker.wait().code(), Some(1));
    assert!(
        worker
            .log()
            .contains("no worker was started: cannot start the sandbox"),
        "{}",
        worker.log()
    );
}
