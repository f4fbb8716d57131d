//! Workers whose machines fail, and what becomes of their jobs.

use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use minthint_integration_tests::binary;
use minthint_integration_tests::server::{
    Client, Process, Server, descendants, eventually, form, json, problem, send_signal,
};
use reqwest::Method;
use rustix::process::Signal;

use crate::operations::assert_metrics;
use crate::programs::{asleep_in, endless, passing, quick};

const MIB: u64 = 1 << 20;
const DISK_BYTES: u64 = 4 * MIB;

/// A worker that has these mounts of bubblewrap's to itself.
fn worker_with(server: &Server, mounts: &[&OsStr], flags: &[&str]) -> Process {
    let mut command = Command::new("bwrap");
    command.args(["--dev-bind", "/", "/", "--die-with-parent"]);
    command.args(mounts).arg(binary());
    command.args(["worker", "--workers=1", "--metrics-listen=127.0.0.1:0"]);
    command
        .args(flags)
        .arg("--data-dir")
        .arg(server.data.path());
    let worker = Process::start(command.env_clear().env("TMPDIR", server.data.scratch()));
    worker.wait_for_log("waiting for jobs");
    worker
}

/// A worker whose temporary folder is a small disk.
pub struct Cramped {
    pub worker: Process,
    /// A file on that disk.
    filler: PathBuf,
}

impl Cramped {
    pub fn start(server: &Server, flags: &[&str]) -> Self {
        let (size, folder) = (DISK_BYTES.to_string(), server.data.scratch());
        let mounts = ["--size", &size, "--tmpfs", folder.to_str().unwrap()];
        let worker = worker_with(server, &mounts.map(OsStr::new), flags);
        let (inside, _) = descendants(worker.id())[0];
        let filler = format!("/proc/{inside}/root{}/filler", folder.display()).into();
        Self { worker, filler }
    }

    pub fn leave_free(&self, bytes: u64) {
        let mut filler = File::create(&self.filler).unwrap();
        // It may end early, when a running job has some of the space.
        io::copy(&mut io::repeat(0).take(DISK_BYTES - bytes), &mut filler).ok();
    }

    pub fn empty(&self) {
        self.leave_free(DISK_BYTES);
    }
}

/// Why a worker is not ready, once it is not.
fn complaint_of(worker: &Process) -> String {
    let probes = Client::new(&worker.url());
    let answer = eventually("it is not ready", || {
        Some(probes.get("/readyz")).filter(|answer| answer.status() != 200)
    });
    assert_metrics(&probes, &["minthint_worker_ready 0"]);
    problem(answer, 503, "unavailable")
}

fn assert_resumes(server: &Server, worker: &Process, job: &str) {
    server.job(job, "succeeded");
    worker.wait_for_log("worker well again");
    assert_eq!(Client::new(&worker.url()).get("/readyz").status(), 200);
}

/// Kills the sandbox of a job that sleeps, as a machine that is short of memory might.
fn kill_sandbox_of(worker: &Process) {
    asleep_in(worker);
    let mut processes = descendants(worker.id()).into_iter();
    let (outermost, _) = processes.find(|(_, name)| name == "bwrap").unwrap();
    send_signal(outermost, Signal::KILL);
}

#[test]
fn a_worker_whose_disk_fills_costs_no_job_an_attempt_and_resumes_when_there_is_space() {
    let server = Server::start(&["--workers", "0", "--max-attempts", "1"]);
    let large = || form(&passing("one").source("padding.txt", vec![b' '; MIB as usize]));
    let cramped = Cramped::start(&server, &[]);
    // Enough for the worker to think itself well, and too little for these jobs.
    cramped.leave_free(MIB / 2);
    let jobs = [(); 4].map(|()| server.submit(large()));
    let complaint = complaint_of(&cramped.worker);
    let folder = server.data.scratch();
    assert!(
        complaint.contains(&format!("{} is full", folder.display())),
        "{complaint}"
    );

    let healthy = server.worker(&[]);
    for job in &jobs {
        server.job(job, "succeeded");
    }
    assert_eq!(cramped.worker.logged("job started").len(), 1);
    drop(healthy);

    let waiting = server.submit(large());
    cramped.empty();
    assert_resumes(&server, &cramped.worker, &waiting);
    // An idle worker notices by itself.
    cramped.leave_free(0);
    assert!(complaint_of(&cramped.worker).contains("0 KiB free"));
}

#[test]
fn a_worker_whose_sandbox_breaks_does_the_same() {
    let server = Server::start(&["--workers", "0", "--max-attempts", "1"]);
    let places = ["/usr/local/bin/bwrap", "/usr/bin/bwrap"].map(Path::new);
    let real = places.into_iter().find(|path| path.exists()).unwrap();
    let copy = server.data.scratch().join("bwrap");
    // By another process, so that no child of this one inherits it open for writing.
    assert!(
        Command::new("cp")
            .arg(real)
            .arg(&copy)
            .status()
            .unwrap()
            .success()
    );
    let mounts = ["--ro-bind".as_ref(), copy.as_os_str(), real.as_os_str()];
    let worker = worker_with(&server, &mounts, &[]);

    fs::set_permissions(&copy, Permissions::from_mode(0o644)).unwrap();
    let job = server.submit(quick());
    assert!(complaint_of(&worker).contains("cannot start the sandbox"));
    fs::set_permissions(&copy, Permissions::from_mode(0o755)).unwrap();
    assert_resumes(&server, &worker, &job);
}

#[test]
fn a_server_is_not_ready_without_its_temporary_folder() {
    let server = Server::start(&["--workers", "0"]);
    fs::remove_dir(server.data.scratch()).unwrap();
    let complaint = problem(server.get("/readyz"), 503, "unavailable");
    assert!(complaint.contains(server.data.scratch().to_str().unwrap()));
}

#[test]
fn a_retry_waits_and_is_left_to_another_worker_until_it_has_failed_on_all() {
    let server = Server::start(&["--workers", "0"]);
    let (second, blocker) = (server.worker(&[]), server.submit(endless()));
    asleep_in(&second);
    let (first, job) = (server.worker(&[]), server.submit(endless()));
    eventually("both are known to be ready", || {
        (server.data.sql("SELECT count(*) FROM ready_workers") == "2").then_some(())
    });
    // Checks that the job was told to wait, and spares the test that wait.
    let skip_wait = |seconds: u32| {
        server.job(&job, "queued");
        let update = format!(
            "UPDATE jobs SET run_after = created_at
             WHERE status = 'queued' AND run_after > started_at + interval '{seconds} s' RETURNING true"
        );
        assert_eq!(server.data.sql(&update), "t");
    };

    kill_sandbox_of(&first);
    skip_wait(3);
    // The first worker passes it over for a later job, although the second is busy.
    server.job(&server.submit(quick()), "succeeded");
    assert_eq!(json(server.get(&job))["attempt"], 1);

    json(server.call(Method::POST, &format!("{blocker}/cancel")));
    server.job(&job, "running");
    first.signal(Signal::STOP);
    kill_sandbox_of(&second);
    second.wait_for_log("job handed back");
    drop(second);
    skip_wait(9);
    first.signal(Signal::CONT);

    kill_sandbox_of(&first);
    let failed = server.job(&job, "failed");
    assert_eq!(failed["error"]["code"], "sandbox_failed");
    assert_eq!(failed["attempt"], 3);
}

#[test]
fn a_worker_rests_when_job_after_job_fails_for_no_cause_that_it_can_find() {
    let server = Server::start(&["--workers", "0", "--max-attempts", "1"]);
    let worker = server.worker(&[]);
    for _ in 0..3 {
        let job = server.submit(endless());
        kill_sandbox_of(&worker);
        server.job(&job, "failed");
    }
    let complaint = &worker.wait_for_log("worker unwell")["error"];
    assert!(complaint.as_str().unwrap().contains("in a row"));
}
