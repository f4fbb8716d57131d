//! The outer sandbox, which holds a whole job.

use std::fs::File;
use std::io::{self, Seek};
use std::os::unix::process::CommandExt;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use minthint_report::{Analysis, Failure, Options, Preview, Progress, Solver};

use crate::bubblewrap::{Bubblewrap, leave_terminal};
use crate::cgroup::{Cgroup, Hierarchy};
use crate::descriptors::{file_of, memory_file};
use crate::inner::{MOST_LANES, SPARE_PROCESSES};
use crate::inquiries::{Proposer, Replier};
use crate::inside::{Briefing, PROBE_COMMAND, SCRATCH};
use crate::machine::{self, TOOLCHAIN};
use crate::monitor::Monitor;
use crate::seccomp::Level;
use crate::{Cancel, JobInput, KleeInstall, Limits, Unfinished, Upload, executable, klee, steps};

/// Who jobs run as when this process is root, whom process limits do not bind.
const NOBODY: u32 = 65534;

/// How long a job may overrun its time, beyond a quarter of that time, to return what it has.
const GRACE: Duration = Duration::from_secs(30);

/// The devices from which bubblewrap makes an inner sandbox's `/dev`.
const DEVICES: [&str; 6] = [
    "/dev/null",
    "/dev/zero",
    "/dev/full",
    "/dev/random",
    "/dev/urandom",
    "/dev/tty",
];

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub limits: Limits,
    /// The `klee` executable. By default it is looked for on `PATH`.
    pub klee: Option<PathBuf>,
    /// Further folders of the host that every job can read. Each must be [`crate::showable`].
    pub shown_folders: Vec<PathBuf>,
}

impl Settings {
    /// Whether a job finds the host's `path` in its sandbox.
    pub fn shows(&self, path: &Path) -> bool {
        machine::shows(&self.shown_folders, path)
    }
}

/// Runs jobs, each in a sandbox of its own. Any number of threads may share it.
#[derive(Debug)]
pub struct Sandbox {
    settings: Settings,
    executable: File,
    cgroups: Option<Hierarchy>,
    klee: OnceLock<Result<KleeInstall, Failure>>,
    /// It runs on a thread of its own, so a panic in a job cannot leave it half done.
    proposer: Option<AssertUnwindSafe<Arc<dyn Proposer>>>,
}

/// What to start in an outer sandbox.
#[derive(Default)]
struct Task<'a> {
    subcommand: &'a str,
    uploads: [Option<Upload>; 4],
    options: Options,
    klee: Option<KleeInstall>,
}

impl Sandbox {
    /// Makes both sandboxes once. Fails, saying how to mend it, where that cannot be done.
    pub fn new(settings: Settings) -> Result<Self, Failure> {
        let sandbox = Self::untried(settings)?;
        sandbox.check()?;
        Ok(sandbox)
    }

    /// Whether both sandboxes can be made now.
    pub fn check(&self) -> Result<(), Failure> {
        self.probe(None)
    }

    /// For a single job, which fails in the same way where sandboxes cannot be made.
    pub fn untried(settings: Settings) -> Result<Self, Failure> {
        let user = rustix::process::geteuid();
        let executable = executable::open_for(if user.is_root() {
            NOBODY
        } else {
            user.as_raw()
        });
        let executable = executable.map_err(|error| cannot_start(&error.to_string()))?;
        Ok(Self {
            settings,
            executable,
            cgroups: Hierarchy::find(),
            klee: OnceLock::new(),
            proposer: None,
        })
    }

    /// Lets every job that finds no `high` patch ask `proposer` for one.
    pub fn with_proposer(self, proposer: Arc<dyn Proposer>) -> Self {
        Self {
            proposer: Some(AssertUnwindSafe(proposer)),
            ..self
        }
    }

    pub fn limits(&self) -> &Limits {
        &self.settings.limits
    }

    /// Whether the kernel bounds a job's total memory. Where it does not, a watchdog does.
    pub fn has_cgroups(&self) -> bool {
        self.cgroups.is_some()
    }

    pub fn klee(&self) -> Option<&KleeInstall> {
        self.find_klee().ok()
    }

    /// The KLEE that jobs use, or why there is none.
    pub fn find_klee(&self) -> Result<&KleeInstall, Failure> {
        let find = || {
            let install = KleeInstall::find(self.settings.klee.as_deref())?;
            self.probe(Some(install.clone())).map_err(|failure| {
                let (path, cause) = (
                    install.klee.display(),
                    failure.message.lines().next().unwrap_or_default(),
                );
                klee::unavailable(&format!(
                    "{path} must be readable by any user, and run in the sandbox ({cause})"
                ))
            })?;
            Ok(install)
        };
        self.klee.get_or_init(find).as_ref().map_err(Failure::clone)
    }

    /// Runs one job to its end. If its engine dies, the result is what it had found.
    ///
    /// The sandbox dies with the calling thread.
    pub fn run(
        &self,
        job: JobInput,
        cancel: &Cancel,
        progress: impl FnMut(Progress),
    ) -> Result<Analysis, Failure> {
        self.run_with_preview(job, cancel, progress, |_| {})
    }

    /// The same, and tells of the failures and the suspicious code as soon as those are known.
    pub fn run_with_preview(
        &self,
        job: JobInput,
        cancel: &Cancel,
        progress: impl FnMut(Progress),
        preview: impl FnMut(Preview),
    ) -> Result<Analysis, Failure> {
        self.attempt(job, cancel, progress, preview)
            .or_else(Unfinished::salvage)
    }

    /// The same, for a caller that may prefer another attempt to a partial result.
    pub fn attempt(
        &self,
        job: JobInput,
        cancel: &Cancel,
        progress: impl FnMut(Progress),
        preview: impl FnMut(Preview),
    ) -> Result<Analysis, Unfinished> {
        job.check_size(self.limits().upload_bytes)?;
        let klee = match job.options.solver {
            Solver::Native => None,
            Solver::Auto => self.klee().cloned(),
            Solver::Klee => Some(self.find_klee()?.clone()),
        };
        let uploads = [
            Some(job.program),
            Some(job.tests),
            job.reference,
            job.changes,
        ];
        self.perform(
            Task {
                subcommand: "engine",
                uploads,
                options: job.options,
                klee,
            },
            cancel,
            progress,
            preview,
        )
    }

    fn probe(&self, klee: Option<KleeInstall>) -> Result<(), Failure> {
        self.perform(
            Task {
                subcommand: PROBE_COMMAND,
                klee,
                ..Task::default()
            },
            &Cancel::new(),
            |_| {},
            |_| {},
        )
        .map(drop)
        .map_err(|unfinished| unfinished.failure)
    }

    fn perform(
        &self,
        task: Task,
        cancel: &Cancel,
        progress: impl FnMut(Progress),
        preview: impl FnMut(Preview),
    ) -> Result<Analysis, Unfinished> {
        let limits = self.limits();
        let processes = (limits.processes + SPARE_PROCESSES + 32) * (MOST_LANES as u64 + 1);
        // Without a group, the monitor's watchdog takes over.
        let cgroup = self
            .cgroups
            .as_ref()
            .and_then(|cgroups| cgroups.create(limits.memory_bytes, processes).ok());
        let time = limits.job_time(&task.options);
        let kills = cgroup
            .as_ref()
            .map_or_else(|| memory_file("kills"), Cgroup::memory_kills);
        let kills = kills.map_err(|error| cannot_start(&error.to_string()))?;
        let monitor = self
            .start(task, cgroup.as_ref(), &kills)
            .map_err(|error| cannot_start(&error.to_string()))?;
        monitor.follow(
            limits,
            time + time / 4 + GRACE,
            cgroup.is_none().then_some(&kills),
            cancel,
            progress,
            preview,
        )
    }

    fn start(&self, task: Task, cgroup: Option<&Cgroup>, kills: &File) -> io::Result<Monitor> {
        let Task {
            subcommand,
            uploads,
            options,
            klee,
        } = task;
        let limits = self.limits().clone();
        let mut bubblewrap = Bubblewrap::new(Level::Outer)?;
        bubblewrap.args([
            "--die-with-parent",
            "--chdir",
            SCRATCH,
            "--setenv",
            "TMPDIR",
            SCRATCH,
            "--dir",
            "/tmp",
        ]);
        for device in DEVICES {
            bubblewrap.args(["--dev-bind", device, device]);
        }
        bubblewrap.show(TOOLCHAIN);
        for (path, text) in machine::files() {
            bubblewrap.add_file(path, &text)?;
        }
        // The program's tree and the reference's each hold the tests too.
        bubblewrap.writable_folder(
            SCRATCH,
            limits
                .unpacked_bytes
                .saturating_mul(4)
                .saturating_add(limits.disk_bytes),
        );
        let mut shown = machine::with_real_paths(&self.settings.shown_folders);
        let for_klee = klee.iter().flat_map(|klee| &klee.paths);
        let for_klee: Vec<_> = for_klee
            .filter(|path| !shown.iter().any(|folder| path.starts_with(folder)))
            .cloned()
            .collect();
        shown.splice(0..0, for_klee);
        bubblewrap.show(&shown);
        for upload in uploads.iter().flatten() {
            (&upload.file).rewind()?;
        }

        let (events, events_inside) = io::pipe()?;
        let (errors, errors_inside) = io::pipe()?;
        let (replies_inside, replies) = io::pipe()?;
        let replier =
            (self.proposer.as_deref().cloned()).map(|proposer| Replier::start(proposer, replies));
        let briefing = Briefing {
            uploads: uploads.each_ref().map(|each| {
                each.as_ref()
                    .map(|it| (it.name.clone(), bubblewrap.pass(&it.file)))
            }),
            options,
            limits,
            klee,
            shown,
            memory_kills: bubblewrap.pass(kills),
            logs_details: steps::wants_details(),
            executable: bubblewrap.pass(&self.executable),
            events: bubblewrap.pass(&events_inside),
            replies: replier.is_some().then(|| bubblewrap.pass(&replies_inside)),
        };
        let mut command = bubblewrap.running(&self.executable, subcommand);
        command
            .stdin(file_of("briefing", &serde_json::to_vec(&briefing)?)?)
            .stderr(errors_inside);
        if let Some(cgroup) = cgroup {
            cgroup.admit(&mut command)?;
        }
        leave_terminal(&mut command);
        give_up_root(&mut command);
        Ok(Monitor::new(command.spawn()?, events, errors).replying_by(replier))
    }
}

/// Unlike `Command::uid`, this takes effect after the process has joined its control group.
fn give_up_root(command: &mut Command) {
    let become_nobody = || {
        // SAFETY: these calls take no memory but an empty list.
        let failed = unsafe {
            libc::setgroups(0, std::ptr::null()) < 0
                || libc::setgid(NOBODY) < 0
                || libc::setuid(NOBODY) < 0
        };
        if failed {
            Err(io::Error::last_os_error())
        } else {
            Ok(())
        }
    };
    if rustix::process::geteuid().is_root() {
        // SAFETY: the closure makes system calls only.
        unsafe { command.pre_exec(become_nobody) };
    }
}

/// The failure for a sandbox that could not be made, with the cure for the usual causes.
pub(crate) fn cannot_start(cause: &str) -> Failure {
    let cure = crate::cures::for_cause(cause);
    Failure::new(
        Failure::SANDBOX_FAILED,
        format!("cannot start the sandbox: {}\n{cure}", cause.trim()),
    )
}
