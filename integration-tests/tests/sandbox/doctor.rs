//! `minthint doctor`, and the refusals that go with what it checks.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use minthint_integration_tests::{Job, binary, minthint, repository, stderr_of, stdout_of};
use serde_json::json;

use crate::NOTHING;

fn mark_of<'a>(report: &'a str, check: &str) -> Option<&'a str> {
    report
        .lines()
        .map(str::split_whitespace)
        .find_map(|mut words| words.next().filter(|_| words.next() == Some(check)))
}

/// The binary, run where no user namespace can be made.
fn without_namespaces(arguments: &[&str]) -> Command {
    let mut command = Command::new("bwrap");
    command.args([
        "--unshare-user",
        "--uid",
        "1000",
        "--dev-bind",
        "/",
        "/",
        "--cap-add",
        "CAP_SYS_RESOURCE",
        "--",
    ]);
    command.args([
        "sh",
        "-c",
        "echo 0 >/proc/sys/user/max_user_namespaces && exec setpriv --ambient-caps -all \"$@\"",
    ]);
    command
        .arg("sh")
        .arg(binary())
        .args(arguments)
        .env_remove("DATABASE_URL");
    command
}

#[test]
fn doctor_tries_everything_that_a_job_and_the_server_need() {
    let output = minthint().arg("doctor").output().unwrap();
    let report = stdout_of(&output);
    for check in ["gcc", "gcov", "clang", "sandbox", "analysis", "PostgreSQL"] {
        assert_eq!(mark_of(&report, check), Some("ok"), "{report}");
    }
    assert!(
        output.status.success() && matches!(mark_of(&report, "KLEE"), Some("ok" | "absent")),
        "{report}"
    );
}

#[test]
fn doctor_says_how_to_mend_the_sandbox_and_klee() {
    let output = without_namespaces(&["doctor", "--klee", "/no/klee"])
        .output()
        .unwrap();
    let report = stdout_of(&output);
    assert_eq!(output.status.code(), Some(1), "{}", stderr_of(&output));
    assert_eq!(
        [mark_of(&report, "sandbox"), mark_of(&report, "KLEE")],
        [Some("FAILED"); 2],
        "{report}"
    );
    assert!(
        report.contains("user.max_user_namespaces") && report.contains("Install KLEE"),
        "{report}"
    );
}

#[test]
fn neither_a_job_nor_a_worker_runs_without_the_sandbox() {
    let job = Job::new().source("main.c", NOTHING).case("one", "", "");
    for arguments in [
        &["run", "program", "tests"][..],
        &["worker", "--data-dir", "data"],
    ] {
        let output = without_namespaces(arguments)
            .current_dir(job.path())
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(
            stderr_of(&output).contains("cannot start the sandbox"),
            "{}",
            stderr_of(&output)
        );
    }
}

#[test]
fn asking_for_a_klee_that_is_not_there_fails_with_how_to_get_it() {
    let job = Job::new()
        .source("main.c", NOTHING)
        .case("one", "", "")
        .options(json!({"solver": "klee"}));
    assert!(
        job.flag("--klee", "/no/klee")
            .error(1)
            .contains("Install KLEE")
    );
}

#[test]
fn the_check_before_the_demo_passes_here_and_has_the_cure_for_each_complaint_of_bubblewrap() {
    let check = || Command::new(repository().join("scripts/check-sandbox"));
    let here = check().output().unwrap();
    assert!(here.status.success(), "{}", stderr_of(&here));

    let folder = tempfile::tempdir().unwrap();
    let stand_in = folder.path().join("bwrap");
    fs::write(&stand_in, "#!/bin/sh\necho \"bwrap: $COMPLAINT\"; exit 1\n").unwrap();
    for path in [folder.path(), &stand_in] {
        fs::set_permissions(path, Permissions::from_mode(0o755)).unwrap();
    }
    for (complaint, cure) in [
        ("Unknown option --size", "meson install"),
        ("setting up uid map: Permission denied", "apparmor_parser"),
        ("Can't mount proc on /newroot/proc", "unmask"),
    ] {
        let settings = [
            ("BWRAP", stand_in.to_str().unwrap()),
            ("COMPLAINT", complaint),
        ];
        let output = check().envs(settings).output().unwrap();
        let advice = stderr_of(&output);
        assert!(
            advice.contains(complaint) && advice.contains(cure),
            "{advice}"
        );
        assert_eq!(output.status.code(), Some(1));
    }
}
