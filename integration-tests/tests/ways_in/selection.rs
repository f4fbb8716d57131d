//! Which of a folder's files are sent, and what is said when they are too many.

use std::os::unix::fs::symlink;
use std::process::Command;

use minthint_integration_tests::server::Server;
use minthint_integration_tests::{Job, json_of, stderr_of};
use serde_json::json;

/// A checkout with ignored files of each kind. Its one test passes if the job's tree has just the files `expected`.
fn checkout(expected: &str) -> Job {
    let list =
        "find . -type f ! -name a.out ! -name main.c ! -name '*.o' | sort | cut -c3- | xargs";
    let job = Job::new()
        .source("main.c", "int main(void) { return 0; }\n")
        .source(".gitignore", ".env\n*.pem\nconfig.h\nlocal/\n")
        .source(".env", "PASSWORD=1")
        .source("config.h", "")
        .source("tracked.pem", "")
        .source("local/notes.txt", "")
        .source("local/deploy", "-----BEGIN OPENSSH PRIVATE KEY-----")
        .source("docs/manual.txt", "")
        .manifest(json!({"tests": [{"name": "files", "command": list, "stdout": expected}]}));
    symlink(".env", job.program().join("settings")).unwrap();
    let mut git = Command::new("sh");
    git.args(["-c", "git init -q && git add -f tracked.pem"])
        .current_dir(job.program());
    assert!(git.status().unwrap().success());
    job
}

#[test]
fn submit_leaves_ignored_secrets_behind_and_says_what_it_sends() {
    let server = Server::start(&["--max-upload-mb", "1"]);
    let submit = |job: &Job, flags: &[&str]| {
        let mut command = job.command("submit");
        command
            .args(["--server", &server.url, "--format", "json"])
            .args(flags)
            .output()
            .unwrap()
    };
    let output = submit(
        &checkout(".gitignore config.h local/notes.txt tracked.pem"),
        &["--exclude", "docs/"],
    );
    assert_eq!(
        json_of(&output)["outcome"],
        "all_tests_pass",
        "{:#}",
        json_of(&output)
    );
    let notes = stderr_of(&output);
    assert!(notes.contains("are sent: `config.h`, `local/`."), "{notes}");
    assert!(
        notes.contains("are not sent: `.env`, `local/deploy`. To send them, use --include-secrets"),
        "{notes}"
    );

    let all = checkout(".env .gitignore config.h docs/manual.txt tracked.pem");
    let output = submit(
        &all,
        &[
            "--include-secrets",
            "--exclude",
            "./local",
            "--exclude",
            "settings",
        ],
    );
    assert_eq!(
        json_of(&output)["outcome"],
        "all_tests_pass",
        "{:#}",
        json_of(&output)
    );
    assert!(
        stderr_of(&output).contains("are not sent: `local/`."),
        "{}",
        stderr_of(&output)
    );

    let noise = (0..3_u64 << 19).scan(1_u64, |state, _| {
        *state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        Some((*state >> 56) as u8)
    });
    let error = stderr_of(&submit(
        &all.source("docs/video", noise.collect::<Vec<_>>()),
        &[],
    ));
    assert!(
        error.contains("--max-upload-mb") && error.contains("largest folder is `docs/`"),
        "{error}"
    );
}

#[test]
fn an_error_of_size_names_the_flag_and_the_largest_folder() {
    for (flag, value) in [
        ("--max-upload-mb", "1"),
        ("--max-unpacked-mb", "1"),
        ("--max-archive-entries", "6"),
    ] {
        let job = (0..9).fold(Job::example(), |job, number| {
            job.source(&format!("data/dumps/{number}"), vec![b'x'; 300 << 10])
        });
        let error = job.flag(flag, value).error(2);
        assert!(
            error.contains(flag) && error.contains("`data/dumps/`"),
            "{error}"
        );
    }
}

#[test]
fn a_full_temporary_folder_is_named_as_such() {
    let job = Job::example()
        .source("large.txt", vec![b'x'; 1 << 20])
        .file("small/.keep", "");
    let small = job.path().join("small");
    let mut bubblewrap = Command::new("bwrap");
    bubblewrap
        .args(["--dev-bind", "/", "/", "--size", "65536", "--tmpfs"])
        .arg(&small)
        .env("TMPDIR", &small);
    bubblewrap
        .arg(minthint_integration_tests::binary())
        .args(["run", "program", "tests"]);
    let output = bubblewrap.current_dir(job.path()).output().unwrap();
    let error = stderr_of(&output);
    assert!(
        error.contains("small` is full") && error.contains("TMPDIR"),
        "{error}"
    );
    assert_eq!(output.status.code(), Some(1));
}
