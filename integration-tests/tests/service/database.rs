//! The private database, and living through outages.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::Command;

use minthint_integration_tests::server::{
    Client, DataDir, Process, Server, descendants, eventually, is_alive, json, problem, send_signal,
};
use minthint_integration_tests::{binary, minthint, stderr_of};
use rustix::process::{Signal, geteuid};
use tempfile::TempDir;

use crate::programs::{asleep_in, endless, quick, sleeping, wait_until_gone};

const NOBODY: u32 = 65534;
const API_ONLY: [&str; 5] = ["serve", "--listen", "127.0.0.1:0", "--workers", "0"];

/// Starts a server twice: the job must outlive the first, and no process may outlive either.
fn assert_keeps_jobs(mut serve: Command) {
    let mut job = None;
    for signal in [Signal::TERM, Signal::INT] {
        let mut server = Process::start(&mut serve);
        let client = Client::new(&server.url());
        assert_eq!(
            json(client.get(job.get_or_insert_with(|| client.submit(quick()))))["status"],
            "queued"
        );
        let postgres = descendants(server.id());
        assert!(postgres.iter().any(|(_, name)| name == "postgres"));
        assert!(server.end(signal).success());
        assert!(!postgres.iter().any(|(process, _)| is_alive(*process)));
    }
}

#[test]
fn the_data_folder_may_be_new_relative_long_odd_and_closed_to_other_users() {
    let home = tempfile::Builder::new()
        .permissions(Permissions::from_mode(0o700))
        .tempdir()
        .unwrap();
    let mut serve = minthint();
    serve
        .args(API_ONLY)
        .current_dir(&home)
        .arg("--data-dir")
        .arg(format!("it's \"a\", $b é/{}", "long".repeat(50)));
    assert_keeps_jobs(serve);
}

#[test]
fn an_ordinary_user_gets_a_database_in_their_home_folder() {
    let home = TempDir::new().unwrap();
    let mut serve = Command::new(binary());
    if geteuid().is_root() {
        // The checkout may be out of this user's reach.
        fs::copy(binary(), home.path().join("minthint")).unwrap();
        chown(&home, Some(NOBODY), Some(NOBODY)).unwrap();
        serve = Command::new("sh");
        serve
            .args(["-c", r#"exec "$HOME/minthint" "$@""#, "sh"])
            .uid(NOBODY)
            .gid(NOBODY);
    }
    serve
        .args(API_ONLY)
        .current_dir("/")
        .env_clear()
        .env("HOME", home.path());
    assert_keeps_jobs(serve);
    assert!(home.path().join(".local/share/minthint/postgres").is_dir());
}

#[test]
fn a_server_that_is_killed_outright_leaves_no_process_and_loses_no_job() {
    let mut server = Server::start(&["--lease-seconds", "2"]);
    let job = server.submit(sleeping(2));
    let processes = asleep_in(&server.process);
    // The database dies too, so it has to recover from its log.
    send_signal(server.data.postgres().unwrap(), Signal::KILL);
    server.process.end(Signal::KILL);

    let mut again = Server::start_in(server.data.clone(), &[]);
    wait_until_gone(&processes);
    assert_eq!(again.job(&job, "succeeded")["attempt"], 2);

    let postgres = again.data.postgres().unwrap();
    again.process.end(Signal::KILL);
    wait_until_gone(&[postgres]);
}

#[test]
fn the_api_and_a_busy_worker_ride_out_a_database_that_crashes() {
    let server = Server::start(&["--workers", "0"]);
    let worker = server.worker(&[]);
    let job = server.submit(sleeping(3));
    asleep_in(&worker);
    let postgres = server.data.postgres().unwrap();
    send_signal(postgres, Signal::KILL);

    assert_eq!(server.job(&job, "succeeded")["attempt"], 1);
    assert_ne!(server.data.postgres(), Some(postgres));
    server.job(&server.submit(quick()), "succeeded");
}

#[test]
fn a_long_outage_is_a_503_and_a_result_waits_for_its_end() {
    let mut host = Server::start(&["--workers", "0"]);
    let url = host.data.database_url();
    let process = Process::start(minthint().args([
        "serve",
        "--listen",
        "127.0.0.1:0",
        "--database-url",
        &url,
    ]));
    let api = Client::new(&process.url());
    let job = api.submit(sleeping(2));
    asleep_in(&process);
    host.process.end(Signal::TERM);

    problem(api.get("/readyz"), 503, "unavailable");
    let refused = api.get(&job);
    assert!(refused.headers().contains_key("retry-after"));
    problem(refused, 503, "unavailable");
    assert_eq!(api.get("/healthz").status(), 200);

    let _host = Server::start_in(host.data.clone(), &["--workers", "0"]);
    assert_eq!(api.job(&job, "succeeded")["attempt"], 1);
    eventually("the server is ready again", || {
        api.get("/readyz").status().is_success().then_some(())
    });
}

#[test]
fn a_stopping_server_hands_its_job_back_before_it_stops_the_database() {
    let mut server = Server::start(&[]);
    let job = server.submit(endless());
    asleep_in(&server.process);
    assert!(server.process.end(Signal::TERM).success());
    let again = Server::start_in(server.data.clone(), &["--workers", "0"]);
    assert_eq!(json(again.get(&job))["status"], "queued");
}

#[test]
fn a_database_that_cannot_be_had_gets_an_error_that_says_why_and_shows_no_password() {
    let server = Server::start(&["--workers", "0"]);
    let error = |command: &mut Command| {
        let output = command.args(API_ONLY).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        stderr_of(&output)
    };
    let stranger = server
        .data
        .database_url()
        .replace("minthint@", "stranger:hunter2@");
    for (url, cause) in [
        (stranger.as_str(), "stranger"),
        ("minthint:hunter2@localhost", "postgres://"),
    ] {
        let error = error(minthint().env("DATABASE_URL", url));
        assert!(
            error.contains(cause) && !error.contains("hunter2"),
            "{error}"
        );
    }
    let empty = server.data.scratch();
    let without_binaries = error(
        minthint()
            .env("MINTHINT_DATA_DIR", &empty)
            .env("MINTHINT_POSTGRES_BIN", &empty),
    );
    assert!(without_binaries.contains("initdb"), "{without_binaries}");
}

#[test]
fn data_of_another_major_version_gets_both_versions_and_the_remedy() {
    let data = DataDir::new();
    let stamp = data.path().join("postgres/cluster/PG_VERSION");
    let installed = fs::read_to_string(&stamp).unwrap();
    fs::write(&stamp, "9.6\n").unwrap();
    let error = stderr_of(&data.command("serve").args(&API_ONLY[1..]).output().unwrap());
    let installed = format!("is {},", installed.trim());
    for words in [
        "PostgreSQL 9.6",
        &installed,
        "postgresql-9.6",
        "minthint restore",
    ] {
        assert!(error.contains(words), "{error}");
    }
}
