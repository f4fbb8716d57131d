//! The engine's end of a fork server, whose other end is in `runtime/base.c`.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use minthint_sandbox::inner::{Exit, is_readable_within};

use super::stop::Stop;
use crate::model::Invocation;

pub(super) struct Server {
    /// The build that it runs.
    pub built: u64,
    pub invocation: Invocation,
    socket: UnixStream,
}

impl Server {
    pub fn new(built: u64, invocation: Invocation, socket: UnixStream) -> Self {
        Self {
            built,
            invocation,
            socket,
        }
    }

    /// Starts the test that the shared memory describes. If the server is gone, `wait` will say so.
    pub fn fork(&self) {
        let _ = (&self.socket).write(&[0]);
    }

    pub fn wait(&self, time: Duration) -> Option<Stop> {
        if !is_readable_within(&self.socket, time) {
            return None;
        }
        let mut reply = [[0; 8]; 3];
        if (&self.socket).read(reply.as_flattened_mut()).ok() != Some(size_of_val(&reply)) {
            return Some(Stop::ServerLost);
        }
        let [status, microseconds, has_strays] = reply.map(u64::from_ne_bytes);
        let exit = Exit {
            status: status as i32,
            cpu: Duration::from_micros(microseconds),
            ..Exit::default()
        };
        Some(Stop::Ended {
            exit,
            has_strays: has_strays != 0,
        })
    }
}
