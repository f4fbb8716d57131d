//! Holds a running program to its limits.
//!
//! Most runs end before the first look at them, so the limits cost those nothing.

use std::io;
use std::time::{Duration, Instant};

use minthint_sandbox::Limits;
use minthint_sandbox::inner::{Inner, MOST_LANES, Usage};

use super::Ending;
use super::patience::{Patience, Time, TimeOut};
use super::server::Server;
use super::shared::Shared;
use super::stop::Stop;
use crate::model::Limit;

const PERIOD: Duration = Duration::from_millis(10);
const SHORTEST_PERIOD: Duration = Duration::from_millis(1);

/// The clock ends a run that is awake only after this many times the time that it is allowed.
const TOLERATED_SLOWDOWN: u32 = 20;

const KILLED: Ending = Ending::Signalled(libc::SIGKILL);

#[derive(Clone, Copy, Debug)]
pub(super) struct RunLimits<'a> {
    pub limits: &'a Limits,
    pub time: Time,
    /// How much longer it may take, as long as it never goes `time` without progress.
    pub extension: Duration,
    pub memory_bytes: u64,
    /// The limit that `memory_bytes` follows from.
    pub memory_limit: Limit,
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
    allowed: &RunLimits,
) -> io::Result<Stop> {
    let (start, limits) = (Instant::now(), allowed.limits);
    let (mut spent, mut patience) = (
        Time::default(),
        Patience::new(allowed.time, allowed.extension),
    );
    // The count is the whole job's, so a kill is put down to this run only once it holds a fair share of the memory.
    let mut kills_before = None;
    loop {
        let period = patience.cpu_left(spent).clamp(SHORTEST_PERIOD, PERIOD);
        let stop = match server {
            Some(server) => server.wait(period),
            None => inner.wait(period)?.map(|exit| Stop::Ended {
                exit,
                has_strays: false,
            }),
        };
        let ended = |ending, limit, cpu| {
            Ok(Stop::Exceeded {
                ending,
                cpu,
                limit,
                was_asleep: false,
            })
        };
        if kills_before.is_some_and(|before| inner.memory_kills() > before) {
            return ended(
                Ending::MemoryLimit,
                Some(Limit::JobMemory(limits.memory_bytes)),
                spent.cpu,
            );
        }
        match stop {
            Some(Stop::Ended { exit, .. }) if exit.is_disk_full => {
                return ended(KILLED, Some(Limit::Disk(limits.disk_bytes)), exit.cpu);
            }
            Some(Stop::Ended { exit, .. }) if exit.may_have_been_crowded && exit.status != 0 => {
                return ended(KILLED, Some(Limit::Processes(limits.processes)), exit.cpu);
            }
            Some(stop) => return Ok(stop),
            None => {}
        }
        let usage = inner.measure()?;
        if usage.has_stopped_server {
            return Ok(Stop::ServerLost);
        }
        if usage.memory_bytes > limits.memory_bytes / MOST_LANES as u64 {
            kills_before.get_or_insert_with(|| inner.memory_kills());
        }
        // Threads other than the first show only in the time that they take.
        if !usage.is_runnable && usage.cpu.abs_diff(spent.cpu) < period / 4 {
            spent.asleep += period;
        }
        spent.cpu = usage.cpu;
        let streams = inner.streams();
        if shared.is_out_of_steps() {
            return ended(Ending::StepLimit, None, spent.cpu);
        } else if allowed.is_flooded(streams.stdout.size()?, streams.stderr.size()?) {
            return ended(Ending::OutputLimit, None, spent.cpu);
        } else if let Some((ending, limit)) = allowed.exceeded(&usage) {
            return ended(ending, Some(limit), spent.cpu);
        }
        patience.look(inner, spent)?;
        let is_late = start.elapsed() >= patience.longest().saturating_mul(TOLERATED_SLOWDOWN)
            || Instant::now() >= allowed.deadline;
        let time_out = patience.time_out(spent);
        if time_out.is_some() || is_late {
            let was_asleep = !spent.asleep.is_zero() && inner.activity()?.has_sleeper;
            return Ok(Stop::Exceeded {
                ending: Ending::TimedOut,
                cpu: spent.cpu,
                limit: (time_out == Some(TimeOut::StillProgressing))
                    .then(|| Limit::Time(patience.longest())),
                was_asleep,
            });
        }
    }
}

impl RunLimits<'_> {
    pub fn is_flooded(&self, stdout_bytes: u64, stderr_bytes: u64) -> bool {
        stdout_bytes > self.stdout_bytes as u64 || stderr_bytes > self.stderr_bytes as u64
    }

    /// The operator's limit on output, if that is what a flood went over. A test with an expected output has a
    /// bound of its own, and to go over that is a wrong answer.
    pub fn limit_on_flood(&self, stdout_bytes: u64) -> Option<Limit> {
        let most = self.limits.output_bytes;
        let bound = if stdout_bytes > self.stdout_bytes as u64 {
            self.stdout_bytes
        } else {
            self.stderr_bytes
        };
        (bound == most).then_some(Limit::Output(most as u64))
    }

    fn exceeded(&self, usage: &Usage) -> Option<(Ending, Limit)> {
        if usage.is_crowded || usage.threads > self.limits.processes {
            Some((KILLED, Limit::Processes(self.limits.processes)))
        } else if usage.memory_bytes > self.memory_bytes {
            Some((Ending::MemoryLimit, self.memory_limit))
        } else {
            usage
                .is_disk_full
                .then_some((KILLED, Limit::Disk(self.limits.disk_bytes)))
        }
    }
}
