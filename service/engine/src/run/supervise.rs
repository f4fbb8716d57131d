//! Holds a running program to its limits.
//!
//! Most runs end before the first look at them, so the limits cost those nothing.

use std::io;
use std::time::{Duration, Instant};

use minthint_sandbox::inner::{Inner, Usage};

use super::Ending;
use super::outcome::Outcome;
use super::server::Server;
use super::shared::Shared;

const PERIOD: Duration = Duration::from_millis(10);
const SHORTEST_PERIOD: Duration = Duration::from_millis(1);

/// The clock ends a run that is awake only after this many times its allowance.
const TOLERATED_SLOWDOWN: u32 = 20;

#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub cpu: Duration,
    /// How much longer it may take, as long as it never goes `cpu` without printing.
    pub extension: Duration,
    /// For as long as none of its processes wants a processor.
    pub sleep: Duration,
    pub memory_bytes: u64,
    pub threads: u64,
    pub stdout_bytes: usize,
    pub stderr_bytes: usize,
    /// How much of the standard error to return.
    pub kept_stderr_bytes: usize,
    /// The job's.
    pub deadline: Instant,
}

/// Waits for the test that `server` forked, or else for the program that the agent started.
pub(super) fn supervise(
    inner: &mut Inner,
    server: Option<&Server>,
    shared: &Shared,
    allowance: &Allowance,
) -> io::Result<Outcome> {
    let start = Instant::now();
    let (mut cpu, mut asleep) = (Duration::ZERO, Duration::ZERO);
    let (mut printed, mut allowance) = (0, *allowance);
    let (quiet, longest) = (
        allowance.cpu,
        allowance.cpu.saturating_add(allowance.extension),
    );
    loop {
        let period = allowance
            .cpu
            .saturating_sub(cpu)
            .clamp(SHORTEST_PERIOD, PERIOD);
        let outcome = match server {
            Some(server) => server.wait(period),
            None => inner.wait(period)?.map(|exit| Outcome::Ended {
                exit,
                has_strays: false,
            }),
        };
        if let Some(outcome) = outcome {
            return Ok(outcome);
        }
        let usage = inner.measure()?;
        if usage.has_stopped_server {
            return Ok(Outcome::ServerLost);
        }
        // Threads other than the first show only in the time that they take.
        if !usage.is_runnable && usage.cpu.abs_diff(cpu) < period / 4 {
            asleep += period;
        }
        cpu = usage.cpu;
        let streams = inner.streams();
        let size = streams.stdout.size()?;
        if std::mem::replace(&mut printed, size) < size {
            allowance.cpu = cpu.saturating_add(quiet).min(longest);
        }
        let ending = if shared.is_out_of_steps() {
            Some(Ending::StepLimit)
        } else if allowance.is_flooded(size, streams.stderr.size()?) {
            Some(Ending::OutputLimit)
        } else {
            allowance.exceeded(&usage, asleep, start.elapsed())
        };
        if let Some(ending) = ending {
            return Ok(Outcome::Exceeded { ending, cpu });
        }
    }
}

impl Allowance {
    pub fn is_flooded(&self, stdout_bytes: u64, stderr_bytes: u64) -> bool {
        stdout_bytes > self.stdout_bytes as u64 || stderr_bytes > self.stderr_bytes as u64
    }

    fn exceeded(&self, usage: &Usage, asleep: Duration, elapsed: Duration) -> Option<Ending> {
        let longest = self.cpu.max(self.sleep).saturating_mul(TOLERATED_SLOWDOWN);
        if usage.memory_bytes > self.memory_bytes {
            Some(Ending::MemoryLimit)
        } else if usage.threads > self.threads {
            Some(Ending::Signalled(libc::SIGKILL))
        } else {
            let is_late = elapsed >= longest || Instant::now() >= self.deadline;
            (usage.cpu >= self.cpu || asleep >= self.sleep || is_late).then_some(Ending::TimedOut)
        }
    }
}
