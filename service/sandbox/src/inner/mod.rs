//! Inner sandboxes, where builds, tests and tools run out of the engine's reach.

mod agent;
mod census;
mod channel;
mod layer;
mod spawn;
mod streams;
mod view;

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::sync::Arc;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::inotify;

pub(crate) use agent::main as agent_main;
pub use channel::{Activity, Exit, Launch, Usage};
use channel::{Reply, Request};
pub use layer::{Entry, Kind, Layer, LayerWriter};
pub use streams::Streams;

use crate::Limits;
use crate::bubblewrap::Bubblewrap;
pub use crate::bubblewrap::SYSTEM_PATH;
use crate::descriptors::{memory_file, sealable_file};
use crate::memory_kills;
use crate::seccomp::Level;
pub use crate::seccomp::{Experiment, refused_call, refused_calls};

pub(crate) const AGENT_COMMAND: &str = "sandbox-agent";

/// The program's tree, where tests start.
pub const TREE: &str = "/job/tree";
/// What builds need and make that does not belong in the tree.
pub const BUILD: &str = "/job/build";
/// Empty at the start of every run.
pub const SCRATCH: &str = "/tmp";
/// Where POSIX shared memory and semaphores lie.
const SHARED_MEMORY: &str = "/dev/shm";
/// All that can be written to.
const FOLDERS: [&str; 4] = [TREE, BUILD, SCRATCH, SHARED_MEMORY];

/// The kernel's bounds lie up to this far beyond the operator's limits. So the engine sees that a test is over a limit,
/// and ends it, before `fork` or `write` fails in a way that looks like a fault of the code.
pub(crate) const SPARE_PROCESSES: u64 = 1024;
const SPARE_DISK_BYTES: u64 = 256 << 20;

/// Where a program finds the memory that it shares with the engine.
pub const SHARED_DESCRIPTOR: RawFd = 198;
/// Where a fork server finds its socket.
pub const SERVER_DESCRIPTOR: RawFd = 199;

/// How many inner sandboxes a job may have.
pub const MOST_LANES: usize = 8;

/// The largest output of a tool.
pub const TOOL_OUTPUT_BYTES: usize = 300 << 20;

/// How long an agent may take over a request before it is given up for lost.
const PATIENCE: Duration = Duration::from_secs(120);

/// What all of a job's inner sandboxes have in common.
#[derive(Clone, Debug)]
pub struct Blueprint {
    pub(crate) executable: Arc<File>,
    pub(crate) limits: Limits,
    /// Paths of the host beyond the toolchain.
    pub(crate) shown: Vec<PathBuf>,
    pub(crate) memory_kills: Arc<File>,
}

/// The engine's handle on an inner sandbox. After an error it is of no further use.
#[derive(Debug)]
pub struct Inner {
    bubblewrap: Child,
    socket: UnixStream,
    streams: Streams,
    memory_kills: Arc<File>,
    /// The agent's inotify instance, which becomes readable once something in the sandbox has been written.
    inotify: Option<OwnedFd>,
    layers: Vec<Layer>,
    /// Whether the agent has already taken notice of writes.
    is_written: bool,
    /// How the running program ended, if that news arrived while we waited for another reply.
    ended: Option<Exit>,
}

impl Inner {
    /// Starts one, with room for a tree of `tree_bytes`. It does not wait for it to be ready.
    pub fn start(blueprint: &Blueprint, tree_bytes: u64, shared: &File) -> io::Result<Self> {
        let Blueprint {
            executable,
            limits,
            shown,
            memory_kills,
        } = blueprint;
        let mut bubblewrap = Bubblewrap::new(Level::Inner)?;
        // Its `/dev` has pseudo-terminals of its own.
        bubblewrap.args([
            "--as-pid-1",
            "--dev",
            "/dev",
            "--symlink",
            SCRATCH,
            "/var/tmp",
        ]);
        let folder_bytes = limits.disk_bytes + SPARE_DISK_BYTES;
        bubblewrap.show(&["/usr", "/bin", "/lib", "/lib64", "/etc"]);
        for folder in FOLDERS {
            bubblewrap.writable_folder(
                folder,
                folder_bytes + if folder == TREE { tree_bytes } else { 0 },
            );
        }
        bubblewrap.args(["--remount-ro", "/dev"]);
        let shown: Vec<_> = shown
            .iter()
            .filter(|path| !path.starts_with("/usr") && !path.starts_with("/etc"))
            .cloned()
            .collect();
        bubblewrap.show(&shown);
        let (socket, socket_inside) = UnixStream::pair()?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let mut command = bubblewrap.running(executable, AGENT_COMMAND);
        let bubblewrap = command
            .stdin(OwnedFd::from(socket_inside))
            .stderr(Stdio::piped())
            .spawn()?;

        let inotify =
            inotify::init(inotify::CreateFlags::CLOEXEC | inotify::CreateFlags::NONBLOCK).ok();
        let streams = Streams::new()?;
        let mut files = streams.descriptors().to_vec();
        files.push(shared.as_fd());
        files.extend(inotify.as_ref().map(AsFd::as_fd));
        let largest_output = limits.output_bytes.max(TOOL_OUTPUT_BYTES) as u64 + 1;
        let file_bytes = largest_output.max(folder_bytes + tree_bytes);
        let setup = Request::Setup {
            shown,
            processes: limits.processes,
            file_bytes,
        };
        // Ignore an error here. If bubblewrap has failed already, the first request fails too, and is explained.
        let _ = channel::send(&socket, &setup, &files);
        Ok(Self {
            bubblewrap,
            socket,
            streams,
            memory_kills: Arc::clone(memory_kills),
            inotify,
            layers: Vec::new(),
            is_written: false,
            ended: None,
        })
    }

    pub fn streams(&self) -> &Streams {
        &self.streams
    }

    /// Makes the writable folders hold exactly `layers`. One system call, if they already do.
    pub fn show(&mut self, layers: &[Layer]) -> io::Result<()> {
        let is_quiet = |inotify| rustix::io::ioctl_fionread(inotify) == Ok(0);
        if self.layers == layers && !self.is_written && self.inotify.as_ref().is_some_and(is_quiet)
        {
            return Ok(());
        }
        let keep = self
            .layers
            .iter()
            .zip(layers)
            .take_while(|(old, new)| old == new)
            .count();
        let added: Vec<_> = layers[keep..]
            .iter()
            .map(|layer| layer.file().as_fd())
            .collect();
        let Reply::Shown { notices_writes } = self.call(&Request::Show { keep }, &added)? else {
            return Err(confused());
        };
        self.inotify.take_if(|_| !notices_writes);
        self.layers = layers.to_vec();
        self.is_written = false;
        Ok(())
    }

    /// What has been written since [`Self::show`], or why it cannot be kept.
    pub fn capture(&mut self) -> io::Result<Result<Layer, String>> {
        let file = sealable_file("layer")?;
        self.is_written = true;
        match self.call(&Request::Capture, &[file.as_fd()])? {
            Reply::Captured(Ok(())) => Layer::open(file).map(Ok),
            Reply::Captured(Err(cause)) => Ok(Err(cause)),
            _ => Err(confused()),
        }
    }

    /// Starts a program, after ending any fork servers. Whatever it leaves running is killed at its end.
    pub fn run(&mut self, launch: Launch) -> io::Result<()> {
        self.ended = None;
        channel::send(&self.socket, &Request::Run(launch), &[])
    }

    /// Waits at most `time` for the running program to end.
    pub fn wait(&mut self, time: Duration) -> io::Result<Option<Exit>> {
        if self.ended.is_some() || !is_readable_within(&self.socket, time) {
            return Ok(self.ended.take());
        }
        match channel::receive(&self.socket)?.0 {
            Reply::Ended(exit) => Ok(Some(exit)),
            _ => Err(confused()),
        }
    }

    /// Starts a fork server, and returns the other end of its socket.
    pub fn serve(&mut self, launch: Launch) -> io::Result<UnixStream> {
        let (socket, socket_inside) = UnixStream::pair()?;
        channel::send(
            &self.socket,
            &Request::Serve(launch),
            &[socket_inside.as_fd()],
        )?;
        Ok(socket)
    }

    pub fn measure(&mut self) -> io::Result<Usage> {
        match self.call(&Request::Measure, &[])? {
            Reply::Measured(usage) => Ok(usage),
            _ => Err(confused()),
        }
    }

    /// It costs more than [`Self::measure`], so ask seldom.
    pub fn activity(&mut self) -> io::Result<Activity> {
        match self.call(&Request::Observe, &[])? {
            Reply::Observed(activity) => Ok(activity),
            _ => Err(confused()),
        }
    }

    /// How many processes, of any lane, have been killed because the whole job ran out of memory.
    pub fn memory_kills(&self) -> u64 {
        memory_kills::count_in(&self.memory_kills)
    }

    /// Ends every process but the agent, fork servers too, and waits until they are gone.
    pub fn kill_all(&mut self) -> io::Result<()> {
        self.call(&Request::KillAll, &[]).map(drop)
    }

    fn call(&mut self, request: &Request, files: &[BorrowedFd]) -> io::Result<Reply> {
        channel::send(&self.socket, request, files)?;
        loop {
            match channel::receive(&self.socket)?.0 {
                Reply::Ended(exit) => self.ended = Some(exit),
                reply => return Ok(reply),
            }
        }
    }

    /// Ends the sandbox after `error`, and explains that with what bubblewrap or the agent said.
    pub fn explain(&mut self, error: &io::Error) -> String {
        let _ = self.socket.shutdown(std::net::Shutdown::Both);
        let mut words = [0; 1024];
        let stderr = self
            .bubblewrap
            .stderr
            .as_mut()
            .filter(|pipe| is_readable_within(pipe, Duration::from_secs(1)));
        let count = stderr
            .and_then(|pipe| pipe.read(&mut words).ok())
            .unwrap_or(0);
        if count == 0 {
            error.to_string()
        } else {
            String::from_utf8_lossy(&words[..count]).trim().to_owned()
        }
    }
}

impl Drop for Inner {
    /// The agent ends when its socket closes, and takes the sandbox with it. Nothing waits for that.
    fn drop(&mut self) {
        let _ = self.bubblewrap.kill();
        let _ = self.bubblewrap.wait();
    }
}

pub fn is_readable_within(file: &impl AsFd, time: Duration) -> bool {
    let time = Timespec {
        tv_sec: time.as_secs() as _,
        tv_nsec: time.subsec_nanos().into(),
    };
    poll(&mut [PollFd::new(file, PollFlags::IN)], Some(&time)).is_ok_and(|ready| ready > 0)
}

fn confused() -> io::Error {
    io::Error::other("the agent gave the wrong reply")
}

/// Runs `program --version` in a new inner sandbox.
pub(crate) fn try_out(blueprint: &Blueprint, program: &Path) -> io::Result<()> {
    let mut inner = Inner::start(blueprint, 0, &memory_file("shared")?)?;
    let arguments = vec![program.into(), "--version".into()];
    let launch = Launch {
        program: program.into(),
        arguments,
        directory: TREE.into(),
        ..Launch::default()
    };
    match inner.run(launch).and_then(|()| inner.wait(PATIENCE)) {
        Ok(Some(Exit { status: 0, .. })) => Ok(()),
        Ok(_) => Err(io::Error::other(
            String::from_utf8_lossy(&inner.streams.stderr.read(1024)?.0)
                .trim()
                .to_owned(),
        )),
        Err(error) => Err(io::Error::other(inner.explain(&error))),
    }
}
