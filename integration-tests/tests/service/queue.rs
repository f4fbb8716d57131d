//! Leases, fencing and fairness.

use minthint_integration_tests::server::{Server, json};
use rustix::process::Signal;

use crate::programs::{asleep_in, endless, quick, sleeping, wait_until_gone};

const SHORT_LEASE: &[&str] = &["--lease-seconds", "2"];

#[test]
fn heartbeats_keep_a_job_that_outlasts_its_lease() {
    let server = Server::start(&["--lease-seconds", "4"]);
    assert_eq!(
        server.job(&server.submit(sleeping(6)), "succeeded")["attempt"],
        1
    );
}

#[test]
fn a_killed_workers_job_is_finished_by_another_and_leaves_nothing_behind() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.submit(sleeping(2));
    let mut first = server.worker(SHORT_LEASE);
    let processes = asleep_in(&first);
    first.end(Signal::KILL);
    wait_until_gone(&processes);

    let _second = server.worker(&[]);
    assert_eq!(server.job(&job, "succeeded")["attempt"], 2);
    assert_eq!(std::fs::read_dir(server.data.scratch()).unwrap().count(), 0);
}

#[test]
fn a_worker_that_was_frozen_past_its_lease_overwrites_nothing() {
    let server = Server::start(&["--workers", "0"]);
    let job = server.submit(sleeping(2));
    let frozen = server.worker(SHORT_LEASE);
    asleep_in(&frozen);
    frozen.signal(Signal::STOP);

    // It wakes while the job is running again, when only the attempt tells the two claims apart.
    let second = server.worker(&[]);
    asleep_in(&second);
    second.signal(Signal::STOP);
    frozen.signal(Signal::CONT);
    frozen.wait_for_log("job dropped");
    let untouched = json(server.get(&job));
    assert_eq!(
        (&untouched["status"], &untouched["attempt"]),
        (&"running".into(), &2.into())
    );

    second.signal(Signal::CONT);
    assert_eq!(server.job(&job, "succeeded")["attempt"], 2);
    second.wait_for_log("job ended");
    assert!(frozen.logged("job ended").is_empty());
}

#[test]
fn a_job_that_keeps_killing_workers_fails_with_a_clear_error() {
    let server = Server::start(&["--workers", "0", "--max-attempts", "2"]);
    let job = server.submit(endless());
    for _attempt in 0..2 {
        let mut worker = server.worker(SHORT_LEASE);
        worker.wait_for_log("job started");
        worker.end(Signal::KILL);
    }
    let error = &server.job(&job, "failed")["error"];
    assert_eq!(error["code"], "worker_lost");
    assert!(
        error["message"].as_str().unwrap().contains("attempt 2"),
        "{error}"
    );
}

#[test]
fn keys_take_turns_so_that_a_class_does_not_starve_a_bot() {
    let server = Server::start(&["--workers", "0"]);
    let (class, bot) = (server.user("class"), server.user("bot"));
    // These fail as soon as they are opened, which is all that the order of claims needs.
    let junk = || {
        reqwest::blocking::multipart::Form::new()
            .text("program", "?")
            .text("tests", "?")
    };
    let backlog: Vec<_> = (0..300).map(|_| class.submit(junk())).collect();
    let reviews = [bot.submit(quick()), bot.submit(quick())];

    let worker = server.worker(&[]);
    bot.job(&reviews[1], "succeeded");
    let started = worker.logged("job started");
    let order: Vec<_> = started
        .iter()
        .map(|line| format!("/v1/jobs/{}", line["span"]["job_id"].as_str().unwrap()))
        .collect();
    let (of_bot, of_class): (Vec<_>, Vec<_>) = order
        .iter()
        .take(4)
        .cloned()
        .partition(|job| reviews.contains(job));
    assert_eq!(of_bot, reviews);
    assert_eq!(of_class, backlog[..of_class.len()]);
}
