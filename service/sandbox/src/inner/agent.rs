//! The first process of an inner sandbox, which does what the engine asks there.
//!
//! As the first process of its namespace it cannot be signalled by a test, and inherits every orphan.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::process::{
    DumpableBehavior, Pid, Resource, Rlimit, getrlimit, set_dumpable_behavior, setrlimit,
};

use super::census::Census;
use super::channel::{self, Activity, Exit, Launch, Reply, Request, Usage};
use super::layer::Layer;
use super::spawn::spawn;
use super::view::View;
use super::{SCRATCH, SERVER_DESCRIPTOR, SHARED_DESCRIPTOR, SHARED_MEMORY, SPARE_DISK_BYTES, TREE};
use crate::bubblewrap::close_all_on_exec;
use crate::processes::{self, Process};

/// For each process, unless the host allows fewer.
const OPEN_FILES: u64 = 65_536;

struct Agent {
    socket: UnixStream,
    /// Readable when a child has ended.
    child_signals: File,
    streams: [File; 3],
    shared: OwnedFd,
    view: View,
    census: Census,
    running: Option<Pid>,
    servers: Vec<Pid>,
    /// The processor time of the running program's orphans that have ended.
    orphans_time: Duration,
}

pub(crate) fn main() -> ExitCode {
    match Agent::start().and_then(Agent::serve) {
        Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

impl Agent {
    fn start() -> io::Result<Self> {
        // The agent kills every other process that it can reach, so it must run only inside a sandbox.
        if !rustix::process::getpid().is_init() {
            return Err(io::Error::other(
                "This command is internal. Use `minthint run`.",
            ));
        }
        let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
        let (
            Request::Setup {
                shown,
                processes,
                file_bytes,
            },
            files,
        ) = channel::receive(&socket)?
        else {
            return Err(io::Error::other("the agent was not set up"));
        };
        let mut files = files.into_iter();
        let mut next = || {
            files
                .next()
                .ok_or_else(|| io::Error::other("the agent lacks a stream"))
        };
        let (streams, shared) = ([next()?.into(), next()?.into(), next()?.into()], next()?);
        let view = View::new(next().ok(), shown);
        rustix::thread::set_name(c"minthint-agent")?;
        restrict(file_bytes)?;
        let child_signals = default_signals()?;
        let (running, servers, orphans_time) = (None, Vec::new(), Duration::ZERO);
        Ok(Self {
            socket,
            child_signals,
            streams,
            shared,
            view,
            census: Census::start(processes)?,
            running,
            servers,
            orphans_time,
        })
    }

    fn serve(mut self) -> io::Result<()> {
        loop {
            let mut sources = [
                PollFd::new(&self.socket, PollFlags::IN),
                PollFd::new(&self.child_signals, PollFlags::IN),
            ];
            rustix::io::retry_on_intr(|| poll(&mut sources, None))?;
            let [has_request, has_ended] = sources.map(|source| !source.revents().is_empty());
            let reply = if has_request {
                let (request, files) = channel::receive(&self.socket)?;
                self.answer(request, files)?
            } else if has_ended {
                self.child_signals
                    .read_exact(&mut [0; size_of::<libc::signalfd_siginfo>()])?;
                self.reap().map(Reply::Ended)
            } else {
                None
            };
            if let Some(reply) = reply {
                channel::send(&self.socket, &reply, &[])?;
            }
        }
    }

    fn answer(&mut self, request: Request, mut files: Vec<OwnedFd>) -> io::Result<Option<Reply>> {
        let mut only_file = || {
            files
                .pop()
                .ok_or_else(|| io::Error::other("a request lacks its file"))
        };
        Ok(match request {
            Request::Setup { .. } => None,
            Request::Show { keep } => {
                let layers = files
                    .into_iter()
                    .map(|file| Layer::open(file.into()))
                    .collect::<io::Result<_>>()?;
                self.view.show(keep, layers)?;
                Some(Reply::Shown {
                    notices_writes: self.view.notices_writes(),
                })
            }
            Request::Capture => Some(Reply::Captured(
                self.view
                    .capture(only_file()?.into())
                    .map_err(|error| error.to_string()),
            )),
            Request::Run(launch) => {
                // End the fork servers first. Any child that outlives this run is then known to be a stray.
                if !self.servers.is_empty() {
                    self.kill_all();
                }
                self.orphans_time = Duration::ZERO;
                self.census.begin_run();
                self.running = self.launch(&launch, None);
                self.running.is_none().then_some(Reply::Ended(Exit {
                    status: 127 << 8,
                    ..Exit::default()
                }))
            }
            Request::Serve(launch) => {
                self.orphans_time = Duration::ZERO;
                let server = self.launch(&launch, Some(only_file()?.as_fd()));
                self.servers.extend(server);
                None
            }
            Request::Measure => Some(Reply::Measured(self.measure())),
            Request::Observe => Some(Reply::Observed(activity())),
            Request::KillAll => {
                self.kill_all();
                Some(Reply::Killed)
            }
        })
    }

    /// A program that cannot start says why on its standard error, as under a shell.
    fn launch(&self, launch: &Launch, server: Option<BorrowedFd>) -> Option<Pid> {
        let mut descriptors: Vec<_> = self.streams.iter().map(AsFd::as_fd).zip(0..).collect();
        descriptors.extend(
            launch
                .shares_memory
                .then(|| (self.shared.as_fd(), SHARED_DESCRIPTOR)),
        );
        descriptors.extend(server.map(|socket| (socket, SERVER_DESCRIPTOR)));
        let complain = |error: &io::Error| {
            drop(writeln!(
                &self.streams[2],
                "{}: {error}",
                launch.program.display()
            ))
        };
        spawn(launch, &descriptors).inspect_err(complain).ok()
    }

    /// Collects the children that have ended. When the running program is among them, its strays are killed.
    fn reap(&mut self) -> Option<Exit> {
        let mut ended = None;
        let has_children = loop {
            match wait(libc::WNOHANG) {
                Ok(Some((id, exit))) if Some(id) == self.running => ended = Some(exit),
                Ok(Some((id, _))) if self.servers.contains(&id) => {
                    self.servers.retain(|server| *server != id)
                }
                Ok(Some((_, exit))) => self.orphans_time += exit.cpu,
                outcome => break outcome.is_ok(),
            }
        };
        if ended.is_some() {
            self.running = None;
            if has_children {
                self.kill_all();
            }
        }
        ended.map(|exit| Exit {
            is_disk_full: is_disk_full(),
            may_have_been_crowded: self.census.end_run(),
            ..exit
        })
    }

    fn kill_all(&mut self) {
        // SAFETY: this reaches only the other processes of this sandbox.
        unsafe { libc::kill(-1, libc::SIGKILL) };
        while wait(0).is_ok() {}
        self.running = None;
        self.servers.clear();
    }

    fn measure(&mut self) -> Usage {
        if self.census.is_over_limit() {
            return Usage {
                is_crowded: true,
                ..Usage::default()
            };
        }
        let mut usage = Usage {
            cpu: self.orphans_time,
            is_disk_full: is_disk_full(),
            ..Usage::default()
        };
        for process in others().filter_map(Process::of) {
            usage.is_runnable |= matches!(process.state, 'R' | 'D');
            if self.servers.contains(&process.id) {
                usage.has_stopped_server |= process.state == 'T';
            } else {
                usage.cpu += process.own_time() + process.children_time;
                usage.memory_bytes += process.resident_bytes;
                usage.threads += process.threads;
            }
        }
        self.census.note_threads(usage.threads);
        usage
    }
}

/// Every process of the sandbox but the agent.
fn others() -> impl Iterator<Item = Pid> {
    processes::ids().filter(|id| !id.is_init())
}

fn activity() -> Activity {
    Activity {
        last_started: processes::last_started(),
        written_bytes: others().map(processes::written_bytes).sum(),
        has_sleeper: others().any(processes::is_in_timed_sleep),
    }
}

/// Whether a folder that tests write to is full. The build's folder does not count, since what fills it is the engine's
/// own data, such as traces.
fn is_disk_full() -> bool {
    let mut folders = [TREE, SCRATCH, SHARED_MEMORY]
        .into_iter()
        .flat_map(rustix::fs::statvfs);
    folders.any(|space| space.f_bavail * space.f_frsize < SPARE_DISK_BYTES)
}

/// Fails when there are no children at all.
fn wait(flags: i32) -> io::Result<Option<(Pid, Exit)>> {
    let mut status = 0;
    // SAFETY: zeroes are a valid `rusage`, and the call writes only through its two references.
    let (id, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (
            libc::wait4(-1, &mut status, flags | libc::__WALL, &mut usage),
            usage,
        )
    };
    if id < 0 {
        return Err(io::Error::last_os_error());
    }
    let time = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    Ok(Pid::from_raw(id).map(|id| {
        (
            id,
            Exit {
                status,
                cpu: time(usage.ru_utime) + time(usage.ru_stime),
                ..Exit::default()
            },
        )
    }))
}

/// Sets what every program inherits, and shuts tests out of this process.
fn restrict(file_bytes: u64) -> io::Result<()> {
    close_all_on_exec();
    // When the job runs out of memory, a test should die rather than the engine.
    let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    // Have rustix cache the page size now. Before Linux 6.4 it reads that from /proc/self/auxv, which the next line
    // makes unreadable even to this process.
    let _ = rustix::param::page_size();
    set_dumpable_behavior(DumpableBehavior::NotDumpable)?;
    rustix::process::setpgid(None, None)?;
    crate::seccomp::forbid_other_ids(rustix::process::getuid().as_raw().into())
        .map_err(io::Error::other)?;
    let limit = |resource, wanted: u64, most: u64| {
        let most = most.min(getrlimit(resource).maximum.unwrap_or(u64::MAX));
        setrlimit(
            resource,
            Rlimit {
                current: Some(wanted.min(most)),
                maximum: Some(most),
            },
        )
    };
    limit(Resource::Stack, 8 << 20, u64::MAX)?;
    limit(Resource::Nofile, OPEN_FILES, OPEN_FILES)?;
    limit(Resource::Fsize, file_bytes, file_bytes)?;
    Ok(())
}

/// Undoes whatever was ignored or handled, and turns `SIGCHLD` into a file.
fn default_signals() -> io::Result<File> {
    // SAFETY: default actions run no code here, and the descriptor is new.
    unsafe {
        for signal in 1..=libc::SIGRTMAX() {
            libc::signal(signal, libc::SIG_DFL);
        }
        let mut signals = std::mem::zeroed();
        libc::sigaddset(&mut signals, libc::SIGCHLD);
        libc::sigprocmask(libc::SIG_SETMASK, &signals, std::ptr::null_mut());
        match libc::signalfd(-1, &signals, libc::SFD_CLOEXEC) {
            -1 => Err(io::Error::last_os_error()),
            descriptor => Ok(File::from_raw_fd(descriptor)),
        }
    }
}
