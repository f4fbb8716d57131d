//! Control groups of version 2, in the ways that operators set them up.
//!
//! These tests start services and make groups, so `make test-cgroups` gives them a machine of their own.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use minthint_integration_tests::server::{descendants, eventually, send_signal};
use minthint_integration_tests::{Job, json_of, stderr_of};
use rustix::process::Signal;
use serde_json::json;

use crate::{NOTHING, assert_all_pass};

const ROOT: &str = "/sys/fs/cgroup";
const LIMIT_MIB: u64 = 128;

/// A job that ends with its build, which spares an emulated machine the compiler.
fn job_building_with(build: &str) -> Job {
    let job = Job::new().source("main.c", NOTHING).case("one", "", "");
    fs::set_permissions(job.path(), PermissionsExt::from_mode(0o755)).unwrap();
    job.options(json!({"build": build, "executable": "a.out", "solver": "native"}))
        .flag("--max-memory-mb", LIMIT_MIB.to_string())
}

/// A file in memory and a process that each fit the limit, and together do not. Only the kernel counts both.
fn greedy() -> Job {
    // The file has no name, so that it goes with the build and is not kept as one of its products.
    job_building_with(
        "exec 3>file; rm file; head -c 70M /dev/zero >&3; dd if=/dev/zero of=/dev/null bs=70M count=1; exit 1",
    )
}

/// Runs the job through a command such as `systemd-run`.
fn through(mut launcher: Command, job: &Job) -> Command {
    let run = job.command("run");
    launcher.arg(run.get_program()).args(run.get_args());
    launcher.current_dir(job.path());
    launcher
}

/// After the job, the service prints how it ended and how many processes the kernel killed in its group.
fn as_service(job: &Job, properties: &[&str]) -> Command {
    let report = format!(
        "--property=ExecStopPost=/bin/sh -c 'echo result $$SERVICE_RESULT >&2; cat {ROOT}/system.slice/job.service/memory.events >&2'"
    );
    let mut service = Command::new("systemd-run");
    // `systemd-run` waits for a service of this type to end.
    service.args([
        "--unit=job",
        "--collect",
        "--same-dir",
        "--service-type=oneshot",
    ]);
    service.args([
        "--property=DefaultDependencies=no",
        "--property=StandardOutput=null",
    ]);
    let log = job.path().join("log");
    service.arg(format!("--property=StandardError=append:{}", log.display()));
    service.arg(report);
    service.args(properties.iter().map(|each| format!("--property={each}")));
    through(service, job)
}

/// The log of a service whose job outgrows its memory. The job must live to report its failure.
#[track_caller]
fn log_of_greedy_service(properties: &[&str]) -> String {
    let job = greedy();
    let output = as_service(&job, properties).output().unwrap();
    let log = fs::read_to_string(job.path().join("log")).unwrap_or_default() + &stderr_of(&output);
    assert!(
        log.contains("does not build") && log.contains("result exit-code"),
        "{log}"
    );
    log
}

/// A group that an operator made by hand.
fn new_group(name: &str) -> PathBuf {
    let root = Path::new(ROOT);
    fs::write(root.join("cgroup.subtree_control"), "+memory +pids").unwrap();
    fs::create_dir(root.join(name)).unwrap();
    root.join(name)
}

/// The job, alone in that group, on a host without systemd. A container with a writable group is like that.
fn alone_in(group: &Path, job: &Job) -> Command {
    let script = r#"mount -t tmpfs none /run && echo $$ >"$0/cgroup.procs" && exec "$@""#;
    let mut shell = Command::new("unshare");
    shell.args(["--mount", "sh", "-c", script]).arg(group);
    through(shell, job)
}

fn group_of(process: u32) -> PathBuf {
    let membership = fs::read_to_string(format!("/proc/{process}/cgroup")).unwrap();
    format!("{ROOT}{}", membership.trim().trim_start_matches("0::")).into()
}

#[test]
#[ignore = "`make test-cgroups` runs it"]
fn in_a_delegated_service_the_kernel_bounds_each_job_and_the_service_lives_on() {
    for user in ["User=root", "User=nobody"] {
        let log = log_of_greedy_service(&["Delegate=yes", user]);
        assert!(log.contains("\noom_kill 1\n"), "{log}");
    }
}

/// systemd would stop such a service as soon as the kernel killed one of its processes.
#[test]
#[ignore = "`make test-cgroups` runs it"]
fn a_service_that_is_not_delegated_makes_no_group_even_as_root() {
    let log = log_of_greedy_service(&["User=root"]);
    assert!(log.contains("\noom_kill 0\n"), "{log}");
}

#[test]
#[ignore = "`make test-cgroups` runs it"]
fn a_jobs_group_lies_within_the_operators_and_goes_however_the_job_ends() {
    for (name, signal) in [("minthint", Signal::TERM), ("other", Signal::KILL)] {
        let (own, job) = (new_group(name), job_building_with("sleep 1000"));
        let mut run = alone_in(&own, &job).stderr(Stdio::null()).spawn().unwrap();
        let (build, _) = eventually("the build runs", || {
            assert_eq!(run.try_wait().unwrap(), None);
            let mut processes = descendants(run.id()).into_iter();
            processes.find(|(_, name)| name == "sleep")
        });
        let group = group_of(build);
        let [memory, swap, processes] = ["memory.max", "memory.swap.max", "pids.max"].map(|file| {
            fs::read_to_string(group.join(file))
                .unwrap()
                .trim()
                .parse::<u64>()
        });

        send_signal(run.id(), signal);
        run.wait().unwrap();
        assert_eq!(group.parent(), Some(own.as_path()));
        assert_eq!((memory, swap), (Ok(LIMIT_MIB << 20), Ok(0)));
        assert!(processes.is_ok(), "the processes have no limit");
        eventually("the group is gone", || (!group.exists()).then_some(()));
    }
}

#[test]
#[ignore = "`make test-cgroups` runs it"]
fn a_program_is_built_and_tested_in_a_group() {
    let own = new_group("whole");
    let job = Job::new().source("main.c", NOTHING).case("one", "", "");
    let job = job.flag("--format", "json");
    assert_all_pass(&json_of(&alone_in(&own, &job).output().unwrap()));
    let controllers = fs::read_to_string(own.join("cgroup.subtree_control")).unwrap();
    assert_eq!(controllers.trim(), "memory pids");
}
