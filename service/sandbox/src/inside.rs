//! The engine's side of the outer sandbox.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::{FromRawFd, RawFd};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use minthint_report::{Event, Failure, Inquiry, Options, Reply};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use serde::{Deserialize, Serialize};

use crate::bubblewrap::close_all_on_exec;
use crate::inner::{self, Blueprint};
use crate::{KleeInstall, Limits, Upload, inquiries, steps};

pub(crate) const PROBE_COMMAND: &str = "sandbox-probe";
pub(crate) const SCRATCH: &str = "/scratch";

/// The job, as the engine receives it.
#[derive(Debug)]
pub struct Assignment {
    pub program: Upload,
    pub tests: Upload,
    pub reference: Option<Upload>,
    pub changes: Option<Upload>,
    pub options: Options,
    pub limits: Limits,
    /// An empty folder of the engine's own. Builds and tests cannot see it.
    pub scratch: PathBuf,
    pub klee: Option<KleeInstall>,
    /// How to make inner sandboxes.
    pub blueprint: Blueprint,
}

/// What the host writes to the engine's standard input. Files are inherited descriptors.
#[derive(Serialize, Deserialize)]
pub(crate) struct Briefing {
    /// The program, the tests, the reference and the changes, each with its name.
    pub uploads: [Option<(String, RawFd)>; 4],
    pub options: Options,
    pub limits: Limits,
    pub klee: Option<KleeInstall>,
    /// Paths of the host beyond the toolchain.
    pub shown: Vec<PathBuf>,
    pub memory_kills: RawFd,
    pub logs_details: bool,
    pub executable: RawFd,
    pub events: RawFd,
    /// Present where the host has a proposer.
    pub replies: Option<RawFd>,
}

impl Briefing {
    fn receive() -> Self {
        let sandboxed = std::env::current_dir().is_ok_and(|folder| folder.as_os_str() == SCRATCH);
        let Some(briefing) = sandboxed
            .then(|| serde_json::from_reader(io::stdin().lock()).ok())
            .flatten()
        else {
            eprintln!("This command is internal. Use `minthint run`.");
            std::process::exit(2);
        };
        // Started by descriptor, it would show as a number.
        let _ = rustix::thread::set_name(c"minthint-engine");
        close_all_on_exec();
        let most_files = getrlimit(Resource::Nofile).maximum;
        let _ = setrlimit(
            Resource::Nofile,
            Rlimit {
                current: most_files,
                maximum: most_files,
            },
        );
        let _ = setrlimit(
            Resource::Core,
            Rlimit {
                current: Some(0),
                maximum: Some(0),
            },
        );
        rustix::process::umask(0o022.into());
        briefing
    }

    fn blueprint(&self) -> Blueprint {
        Blueprint {
            executable: Arc::new(adopt(self.executable)),
            limits: self.limits.clone(),
            shown: self.shown.clone(),
            memory_kills: Arc::new(adopt(self.memory_kills)),
        }
    }
}

fn adopt(descriptor: RawFd) -> File {
    // SAFETY: the host passed this descriptor for one use, and the briefing names it once.
    unsafe { File::from_raw_fd(descriptor) }
}

/// The engine's pipe to whoever started it.
#[derive(Clone, Debug)]
pub struct Reporter {
    pipe: Arc<File>,
    turn: Arc<Mutex<()>>,
    /// None where the host takes no inquiries, or has failed to reply to one.
    replies: Arc<Mutex<Option<File>>>,
}

impl Reporter {
    /// Also ends this process when the reader goes, in case it died before bubblewrap was watching it.
    fn new(pipe: File) -> Self {
        let pipe = Arc::new(pipe);
        let watched = Arc::clone(&pipe);
        std::thread::spawn(move || {
            while poll(&mut [PollFd::new(&watched, PollFlags::empty())], None).is_err() {}
            std::process::exit(1);
        });
        Self {
            pipe,
            turn: Arc::default(),
            replies: Arc::default(),
        }
    }

    fn replies(&self) -> MutexGuard<'_, Option<File>> {
        self.replies.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn takes_inquiries(&self) -> bool {
        self.replies().is_some()
    }

    /// Waits at most `time` for the host's reply. After none has come, the host takes no more inquiries.
    pub fn ask(&self, inquiry: &Inquiry, time: Duration) -> Option<Reply> {
        let mut replies = self.replies();
        // The pipe is given up unless the reply comes, since a late one would be taken for the next.
        let pipe = replies.take()?;
        self.send(&Event::Inquiry(inquiry.clone().into()));
        let reply = inquiries::receive(&pipe, time)?;
        *replies = Some(pipe);
        Some(reply)
    }

    pub fn send(&self, event: &Event) {
        let mut line = serde_json::to_vec(event).expect("events have string keys");
        line.push(b'\n');
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        // A closed pipe means that the job is being killed, so nobody is left to tell.
        let _ = self.pipe.as_ref().write_all(&line);
    }
}

/// Takes up the job. Exits when this process was not started by [`crate::Sandbox::run`].
pub fn enter() -> (Assignment, Reporter) {
    let briefing = Briefing::receive();
    let blueprint = briefing.blueprint();
    let [program, tests, reference, changes] = briefing.uploads.map(|upload| {
        upload.map(|(name, descriptor)| Upload {
            name,
            file: adopt(descriptor),
        })
    });
    let assignment = Assignment {
        program: program.expect("a job has a program"),
        tests: tests.expect("a job has tests"),
        reference,
        changes,
        options: briefing.options,
        limits: briefing.limits,
        scratch: SCRATCH.into(),
        klee: briefing.klee,
        blueprint,
    };
    let reporter = Reporter::new(adopt(briefing.events));
    *reporter.replies() = briefing.replies.map(adopt);
    steps::send_through(reporter.clone(), briefing.logs_details);
    (assignment, reporter)
}

/// Stands in for the engine, to show that a program runs in an inner sandbox. It tries KLEE if given one.
pub(crate) fn probe_main() -> ExitCode {
    let briefing = Briefing::receive();
    let program = briefing
        .klee
        .as_ref()
        .map_or("true".into(), |install| install.klee.clone());
    let event = match inner::try_out(&briefing.blueprint(), &program) {
        Ok(()) => Event::Finished(Box::default()),
        Err(error) => Event::Failed(Failure::new(Failure::SANDBOX_FAILED, error.to_string())),
    };
    Reporter::new(adopt(briefing.events)).send(&event);
    ExitCode::SUCCESS
}
