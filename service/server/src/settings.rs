//! What the operator decides. `minthint serve --help` lists the flags.

use std::net::SocketAddr;
use std::time::Duration;

use crate::TargetPolicy;

pub struct ServerSettings {
    pub listen: SocketAddr,
    /// Where users reach the server, for the links in webhooks. By default, where the job was submitted.
    pub public_url: Option<String>,
    pub queue: QueueLimits,
    /// How long a job is kept after it ends. `None` keeps it for good.
    pub retention: Option<Duration>,
    pub webhook_targets: TargetPolicy,
}

#[derive(Clone, Copy)]
pub struct QueueLimits {
    /// Jobs that wait for a worker.
    pub total: u32,
    /// Those of one key, so that no key can fill the queue.
    pub per_key: u32,
    /// How many times a job may lose its worker or its sandbox.
    pub attempts: u16,
}

#[derive(Clone, Copy)]
pub struct StorageLimits {
    /// All uploads and results together, as they are stored.
    pub quota_bytes: u64,
    /// What uploads must leave free on a private database's disk. `None` suits it to the disk's size.
    pub reserve_bytes: Option<u64>,
}

impl Default for StorageLimits {
    fn default() -> Self {
        Self {
            quota_bytes: 100 << 30,
            reserve_bytes: None,
        }
    }
}

pub struct WorkerSettings {
    /// How many jobs run at once.
    pub count: usize,
    pub lease: Duration,
    /// How long running jobs get to finish at shutdown, before they go back to the queue.
    pub drain: Duration,
    /// How far below this process's CPU priority jobs run.
    pub niceness: u8,
    pub sandbox: minthint_sandbox::Settings,
}
