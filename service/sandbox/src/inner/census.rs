//! Tells the agent cheaply whether a run has more processes and threads than it may.
//!
//! A fork bomb leaves the agent almost no processor time, so it cannot count them in `/proc`. And a burst of threads
//! may meet the kernel's bound and be gone again between two looks.

use std::io;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use super::SPARE_PROCESSES;
use crate::processes;

/// The agent and its fork servers need a few processes too.
const OWN_PROCESSES: u64 = 32;

pub(super) struct Census {
    limit: u64,
    /// The kernel's bound on the sandbox's processes and threads, where it has one.
    bound: Option<u64>,
    /// The newest id, and how many threads there were, at the last look.
    last_started: u64,
    threads: u64,
    /// The most threads that can have existed just before the last look. `threads` may be too low, since a process may
    /// end while its threads are being counted.
    most_before: u64,
    may_have_met_bound: bool,
}

impl Census {
    /// Sets the bound, which every program inherits.
    pub fn start(limit: u64) -> io::Result<Self> {
        let wanted = limit + limit.min(SPARE_PROCESSES) + OWN_PROCESSES;
        let most = getrlimit(Resource::Nproc).maximum.unwrap_or(u64::MAX);
        let bound = counts_processes_by_namespace().then_some(wanted.min(most));
        bound.map_or(Ok(()), |bound| allow(bound, bound))?;
        Ok(Self {
            limit,
            bound,
            last_started: 0,
            threads: 0,
            most_before: 0,
            may_have_met_bound: false,
        })
    }

    /// Whether a burst could reach the kernel's bound between two looks. With all of the spare processes, none can.
    fn has_little_to_spare(&self) -> bool {
        self.limit < SPARE_PROCESSES
    }

    pub fn begin_run(&mut self) {
        (self.threads, self.most_before, self.may_have_met_bound) = (0, 0, false);
        if self.has_little_to_spare() {
            self.last_started = processes::last_started();
        }
    }

    /// Whether there are too many now. If so, all of them are stopped, which frees the processor.
    pub fn is_over_limit(&mut self) -> bool {
        let started = self.newly_started();
        let Some(bound) = self
            .bound
            .filter(|_| started > 0 && self.threads + started > self.limit)
        else {
            return false;
        };
        // Let the kernel count: lower the bound for a moment, and see whether it refuses one more thread.
        let is_over = allow(bound.min(self.limit + OWN_PROCESSES), bound).is_ok()
            && std::thread::Builder::new().spawn(|| ()).is_err();
        let _ = allow(bound, bound);
        if is_over {
            // SAFETY: this reaches only the other processes of this sandbox.
            unsafe { libc::kill(-1, libc::SIGSTOP) };
        }
        is_over
    }

    pub fn note_threads(&mut self, threads: u64) {
        self.threads = threads;
    }

    /// Whether the run that just ended started processes or threads so fast that the kernel may have refused one.
    pub fn end_run(&mut self) -> bool {
        if self.has_little_to_spare() {
            self.newly_started();
        }
        self.may_have_met_bound
    }

    /// How many processes and threads were started since the last look.
    fn newly_started(&mut self) -> u64 {
        let before = std::mem::replace(&mut self.last_started, processes::last_started());
        let started = self.last_started.saturating_sub(before);
        let earlier = std::mem::replace(&mut self.most_before, self.threads + started);
        self.may_have_met_bound |= self.has_little_to_spare()
            && earlier.max(self.threads) + started > 2 * self.limit + OWN_PROCESSES / 2;
        started
    }
}

fn allow(current: u64, maximum: u64) -> io::Result<()> {
    Ok(setrlimit(
        Resource::Nproc,
        Rlimit {
            current: Some(current),
            maximum: Some(maximum),
        },
    )?)
}

/// Before Linux 5.14 the limit counted all of the user's processes on the host.
fn counts_processes_by_namespace() -> bool {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    let mut numbers = release.split('.').map(|number| number.parse().unwrap_or(0));
    (numbers.next(), numbers.next()) >= (Some(5), Some(14))
}
