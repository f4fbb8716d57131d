//! The messages between the engine and an agent, and the socket that carries them.

use std::ffi::OsString;
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::Duration;

use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, recvmsg, sendmsg,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::seccomp::Experiment;

const MOST_FILES: usize = 32;
const LONGEST_MESSAGE: usize = 64 << 20;

/// A program to start, on the sandbox's three streams.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Launch {
    /// A path, or a name to find in the system's folders.
    pub program: OsString,
    /// From `argv[0]` on.
    pub arguments: Vec<OsString>,
    /// All of it, as `NAME=value`.
    pub environment: Vec<String>,
    pub directory: OsString,
    pub randomize_addresses: bool,
    /// Whether it inherits the shared memory, as [`super::SHARED_DESCRIPTOR`].
    pub shares_memory: bool,
    pub experiment: Option<Experiment>,
}

/// What the running program and all that it started are using. Fork servers do not count.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Usage {
    pub cpu: Duration,
    pub memory_bytes: u64,
    pub threads: u64,
    /// Whether it has far more processes and threads than it may. Nothing else is measured then.
    pub is_crowded: bool,
    /// Whether any process wants a processor.
    pub is_runnable: bool,
    /// Whether a signal has stopped a fork server.
    pub has_stopped_server: bool,
    /// Whether a folder holds more than the limit on files.
    pub is_disk_full: bool,
}

/// What tells a slow program from a stuck one.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Activity {
    /// The id of the newest process or thread.
    pub last_started: u64,
    /// Bytes written to files, pipes and terminals.
    pub written_bytes: u64,
    /// Whether a thread is in a sleep that will end by itself.
    pub has_sleeper: bool,
}

/// How a program ended.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Exit {
    /// As `wait` gives it.
    pub status: i32,
    pub cpu: Duration,
    /// Whether it started processes or threads so fast that some may have been refused.
    pub may_have_been_crowded: bool,
    /// As in [`Usage`].
    pub is_disk_full: bool,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Request {
    /// The first message, with the three streams, the shared memory and perhaps inotify. No reply.
    Setup {
        shown: Vec<PathBuf>,
        processes: u64,
        file_bytes: u64,
    },
    /// Keeps the first `keep` layers. The layers to lay over them come with the message, as files.
    Show {
        keep: usize,
    },
    /// Writes what has changed as a layer, into the file that comes with the message.
    Capture,
    /// Starts a program. `Ended` answers when it ends, unless it is killed first.
    Run(Launch),
    /// Starts a fork server, whose socket comes with the message. No reply.
    Serve(Launch),
    Measure,
    Observe,
    KillAll,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Reply {
    Shown { notices_writes: bool },
    Captured(Result<(), String>),
    Ended(Exit),
    Measured(Usage),
    Observed(Activity),
    Killed,
}

pub(super) fn send(
    mut socket: &UnixStream,
    message: &impl Serialize,
    files: &[BorrowedFd],
) -> io::Result<()> {
    let mut bytes = vec![0; 4];
    serde_json::to_writer(&mut bytes, message)?;
    let length = bytes.len() as u32 - 4;
    bytes[..4].copy_from_slice(&length.to_ne_bytes());

    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(MOST_FILES))];
    let mut attached = SendAncillaryBuffer::new(&mut space);
    if !files.is_empty() && !attached.push(SendAncillaryMessage::ScmRights(files)) {
        return Err(io::Error::other("too many files for one message"));
    }
    let sent = sendmsg(
        socket,
        &[IoSlice::new(&bytes)],
        &mut attached,
        SendFlags::NOSIGNAL,
    )?;
    socket.write_all(&bytes[sent..])
}

pub(super) fn receive<T: DeserializeOwned>(
    mut socket: &UnixStream,
) -> io::Result<(T, Vec<OwnedFd>)> {
    let mut length = [0; 4];
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(MOST_FILES))];
    let mut attached = RecvAncillaryBuffer::new(&mut space);
    let flags = RecvFlags::CMSG_CLOEXEC;
    let received = rustix::io::retry_on_intr(|| {
        recvmsg(
            socket,
            &mut [IoSliceMut::new(&mut length)],
            &mut attached,
            flags,
        )
    })?;
    socket.read_exact(&mut length[received.bytes..])?;
    let mut files = Vec::new();
    for message in attached.drain() {
        if let RecvAncillaryMessage::ScmRights(more) = message {
            files.extend(more);
        }
    }
    let mut bytes = vec![0; (u32::from_ne_bytes(length) as usize).min(LONGEST_MESSAGE)];
    socket.read_exact(&mut bytes)?;
    Ok((serde_json::from_slice(&bytes)?, files))
}
