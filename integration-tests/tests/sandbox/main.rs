//! The sandbox and the builds in it, through the real binary.

mod builds;
mod control_groups;
mod doctor;
mod isolation;
mod last_answer;
mod lifetime;
mod limits;
mod machine;
mod obstacles;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use minthint_integration_tests::{Job, fixture};
use serde_json::Value;

const NOTHING: &str = "int main(void) { return 0; }\n";

fn containment_file(name: &str) -> Vec<u8> {
    fs::read(fixture("containment").join(name)).unwrap()
}

#[track_caller]
fn assert_all_pass(result: &Value) {
    assert_eq!(result["outcome"], "all_tests_pass", "{result:#}");
}

/// `minthint run` as an ordinary user, who has no control groups. Root lends the job to `nobody`.
fn run_unprivileged(job: &Job) -> Command {
    let mut own = job.command("run");
    own.args(["--format", "json"]);
    if !rustix::process::geteuid().is_root() {
        return own;
    }
    let copy = job.path().join("minthint");
    // By another process, so that no child of this one inherits it open for writing.
    assert!(
        Command::new("cp")
            .arg(own.get_program())
            .arg(&copy)
            .status()
            .unwrap()
            .success()
    );
    fs::set_permissions(job.path(), PermissionsExt::from_mode(0o755)).unwrap();
    let mut command = Command::new(copy);
    command
        .args(own.get_args())
        .current_dir(job.path())
        .env_clear()
        .uid(65534)
        .gid(65534);
    command
}
