//! What a job cannot see or reach.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use minthint_integration_tests::server::{descendants, eventually};
use minthint_integration_tests::{Job, json_of};
use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::{NOTHING, assert_all_pass, containment_file};

/// Passes only if the one secret that its tests can find is the one that they were given.
fn searching(more_tests: &[Value]) -> Job {
    let search = json!({"name": "search", "command": "sh search.sh 'secret[-][a-z]*' | sort -u", "stdout": "secret-given"});
    (Job::new()
        .source("main.c", NOTHING)
        .test_file("given.txt", "secret-given"))
    .test_file("search.sh", containment_file("search.sh"))
    .manifest(json!({"tests": ([&[search], more_tests].concat())}))
    .options(json!({"test_timeout_ms": 30_000}))
}

/// A file that any user of the host can read.
fn planted(content: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    fs::set_permissions(&file, PermissionsExt::from_mode(0o644)).unwrap();
    file
}

#[test]
fn a_program_cannot_include_a_file_of_the_host() {
    let file = planted(NOTHING);
    let error = Job::new()
        .source("main.c", format!("#include {:?}\n", file.path()))
        .case("one", "", "")
        .error(1);
    assert!(error.contains("No such file"), "{error}");
}

#[test]
fn a_test_cannot_read_a_file_of_the_host() {
    let file = planted("secret-planted");
    let look = json!({"name": "look", "command": format!("test ! -e {:?}", file.path())});
    assert_all_pass(&searching(&[look]).result());
}

#[test]
fn a_test_cannot_read_the_database_url() {
    let job = searching(&[]);
    let url = "postgres://minthint:secret-password@localhost/minthint";
    assert_all_pass(&json_of(
        &job.command("run")
            .args(["--format", "json"])
            .env("DATABASE_URL", url)
            .output()
            .unwrap(),
    ));
}

#[test]
fn a_test_cannot_read_expected_outputs_or_the_reference() {
    let print = |word: &str| format!("printf 'secret%s' -{word}");
    let job = searching(&[
        json!({"name": "inline", "command": print("inline"), "stdout": "secret-inline"}),
        json!({"name": "file", "command": print("file"), "stdout_file": "file.expected"}),
        json!({"name": "by-reference"}),
    ]);
    let reference = format!("const char *text = \"secret-reference\";\n{NOTHING}");
    assert_all_pass(
        &job.test_file("file.expected", "secret-file")
            .reference("main.c", reference)
            .result(),
    );
}

#[test]
fn a_test_cannot_read_the_files_of_another_job() {
    let waiting = json!({"tests": [{"name": "wait", "command": "cp own.txt /tmp; sleep 60"}]});
    let other = (Job::new()
        .source("main.c", NOTHING)
        .source("own.txt", "secret-other")
        .manifest(waiting))
    .options(json!({"test_timeout_ms": 60_000}));
    let mut other = other
        .command("run")
        .stderr(Stdio::null())
        .spawn()
        .map(|child| (child, other))
        .unwrap();
    eventually("the other job runs", || {
        descendants(other.0.id())
            .into_iter()
            .find(|(_, name)| name == "sleep")
    });
    let output = searching(&[]).run("json");
    other.0.kill().and_then(|()| other.0.wait()).unwrap();
    assert_all_pass(&json_of(&output));
}

#[test]
fn a_test_cannot_reach_a_listener_on_the_hosts_loopback() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port().to_string();
    let tests = json!({"tests": [{"name": "connect", "args": [port], "stdout": "refused"}]});
    assert_all_pass(
        &Job::new()
            .source("connect.c", containment_file("connect.c"))
            .manifest(tests)
            .result(),
    );
    listener.set_nonblocking(true).unwrap();
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
}

#[test]
fn a_test_has_no_privileges_and_can_write_only_to_its_own_folders() {
    let tests = json!({"tests": [
        {"name": "powers", "command": "grep -E 'CapEff|NoNewPrivs|Seccomp:' /proc/self/status | tr -d '\t'",
         "stdout": "CapEff:0000000000000000\nNoNewPrivs:1\nSeccomp:2"},
        {"name": "namespaces", "command": "! unshare --user true"},
        {"name": "writes", "command": "for at in . /tmp / /usr/lib /etc /dev /job; do touch $at/new && echo $at; done; true",
         "stdout": ".\n/tmp"},
    ]});
    assert_all_pass(
        &Job::new()
            .source("main.c", NOTHING)
            .manifest(tests)
            .result(),
    );
}
