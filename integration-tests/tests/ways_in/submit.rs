//! `minthint submit`, against a real server.

use std::net::TcpListener;
use std::process::{Command, Stdio};

use minthint_integration_tests::server::{Server, eventually, json};
use minthint_integration_tests::{Job, stderr_of, stdout_of};
use rustix::process::Signal;

use crate::{interrupt, job_that_builds_slowly, on_a_terminal, slow_build_under};

fn submit(job: &Job, server: &str) -> Command {
    let mut command = job.command("submit");
    command.args(["--server", server]);
    command
}

#[track_caller]
fn assert_fails(mut command: Command, exit_code: i32, cause: &str) {
    let output = command.output().unwrap();
    assert_eq!(
        output.status.code(),
        Some(exit_code),
        "{}",
        stderr_of(&output)
    );
    assert!(stderr_of(&output).contains(cause), "{}", stderr_of(&output));
}

#[test]
fn submit_prints_what_run_prints() {
    let (server, job) = (Server::start(&[]), Job::example());
    let key = server.create_key("student");
    let output = submit(&job, &server.url)
        .env("MINTHINT_API_KEY", &key)
        .output()
        .unwrap();
    assert_eq!(
        (output.status.code(), stderr_of(&output)),
        (Some(0), String::new())
    );
    assert_eq!(stdout_of(&output), stdout_of(&job.run("text")));

    let shown = on_a_terminal(submit(&job.flag("--api-key", key), &server.url));
    assert!(
        shown.contains("Uploading") && shown.contains("\x1b[32m+ int hours"),
        "{shown:?}"
    );
}

#[test]
fn each_failure_has_its_exit_code_and_its_cause() {
    let server = Server::start(&[]);
    let broken = Job::example().source("parking.c", "int main() { return nothing; }");
    assert_fails(submit(&broken, &server.url), 1, "undeclared");
    assert_fails(
        submit(&Job::new().source("main.c", "int main() {}"), &server.url),
        2,
        "test",
    );
    server.create_key("someone-else");
    assert_fails(submit(&broken, &server.url), 1, "MINTHINT_API_KEY");

    let hangs_up = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = hangs_up.local_addr().unwrap().to_string();
    std::thread::spawn(move || hangs_up.accept().map(drop));
    assert_fails(
        submit(&broken, &address),
        1,
        "Is `minthint serve` running there?",
    );
}

#[test]
fn ctrl_c_cancels_the_job_on_the_server() {
    let (server, job) = (Server::start(&[]), job_that_builds_slowly());
    let process = submit(&job, &server.url).spawn().unwrap();
    interrupt(process, slow_build_under(server.process.id()));
    assert_eq!(
        json(server.get("/v1/jobs"))["jobs"][0]["status"],
        "cancelled"
    );
}

#[test]
fn a_job_that_is_deleted_meanwhile_is_not_called_cancelled() {
    let (server, job) = (Server::start(&["--workers", "0"]), Job::example());
    let process = submit(&job, &server.url)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    eventually("the job is followed", || {
        server.process.log().contains("/events").then_some(())
    });
    let id = json(server.get("/v1/jobs"))["jobs"][0]["id"].take();
    server.call(
        reqwest::Method::DELETE,
        &format!("/v1/jobs/{}", id.as_str().unwrap()),
    );
    let error = stderr_of(&process.wait_with_output().unwrap());
    assert!(error.ends_with("was deleted\n"), "{error}");
}

#[test]
fn submit_follows_its_job_through_a_restart_of_the_server() {
    let (mut server, job) = (Server::start(&["--workers", "0"]), Job::example());
    let process = submit(&job, &server.url)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    eventually("the job is followed", || {
        server.process.log().contains("/events").then_some(())
    });
    server.process.end(Signal::TERM);
    let _restarted = Server::start_in(
        server.data.clone(),
        &["--listen", server.url.trim_start_matches("http://")],
    );
    let output = process.wait_with_output().unwrap();
    assert!(output.status.success() && stdout_of(&output).contains("patch: passes all 13 tests"));
}
