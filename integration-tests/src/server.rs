//! Real servers, workers and databases. Each stops when it is dropped.

mod client;
mod data_dir;
mod process;

use std::ops::Deref;
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

pub use client::{Client, form, json, problem};
pub use data_dir::DataDir;
pub use process::{Process, descendants, is_alive, send_signal};

/// How long anything may take on a loaded machine before a test gives up.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// `minthint serve` on a free loopback port. It derefs to a [`Client`] without a key.
pub struct Server {
    client: Client,
    pub process: Process,
    pub data: Arc<DataDir>,
}

impl Server {
    /// With an empty private database.
    pub fn start(flags: &[&str]) -> Self {
        Self::start_in(Arc::new(DataDir::new()), flags)
    }

    pub fn start_in(data: Arc<DataDir>, flags: &[&str]) -> Self {
        let process = Process::start(
            data.command("serve")
                .env("MINTHINT_LISTEN", "127.0.0.1:0")
                .args(flags),
        );
        Self {
            client: Client::new(&process.url()),
            process,
            data,
        }
    }

    /// A `minthint worker` on this server's database, ready for jobs.
    pub fn worker(&self, flags: &[&str]) -> Process {
        let worker = Process::start(
            self.data
                .command("worker")
                .env("MINTHINT_WORKERS", "1")
                .args(flags),
        );
        worker.wait_for_log("waiting for jobs");
        worker
    }

    /// From here on, the server refuses requests without a key.
    pub fn create_key(&self, name: &str) -> String {
        self.data.keys(&["create", name]).trim_end().to_owned()
    }

    /// A client with a new key.
    pub fn user(&self, name: &str) -> Client {
        self.with_key(&self.create_key(name))
    }
}

impl Deref for Server {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

/// Asks until there is an answer.
#[track_caller]
pub fn eventually<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(answer) = ask() {
            return answer;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting until {what}");
        sleep(Duration::from_millis(50));
    }
}
