//! Decides when a run has had its time, and whether it was stuck by then or still making progress.

use std::io;
use std::time::Duration;

use minthint_sandbox::inner::Inner;

/// How often a quiet run's activity is looked at, in the time that it may stay quiet.
const LOOKS: u32 = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Time {
    pub cpu: Duration,
    /// While none of the run's processes wants a processor.
    pub asleep: Duration,
}

impl Time {
    pub fn total(self) -> Duration {
        self.cpu.saturating_add(self.asleep)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TimeOut {
    Stuck,
    StillProgressing,
}

/// A run makes progress when it writes anything, or starts a process or a thread.
pub(super) struct Patience {
    /// How long the run may go without progress.
    quiet: Time,
    /// How much longer progress lets it run. With none, progress is not looked for.
    extension: Duration,
    progress_at: Time,
    looked_at: Duration,
    /// The counts that progress changes, as they were at the last look.
    signs: [u64; 3],
}

impl Patience {
    pub fn new(quiet: Time, extension: Duration) -> Self {
        Self {
            quiet,
            extension,
            progress_at: Time::default(),
            looked_at: Duration::ZERO,
            signs: [0; 3],
        }
    }

    pub fn look(&mut self, inner: &mut Inner, spent: Time) -> io::Result<()> {
        if self.extension.is_zero()
            || spent.total().saturating_sub(self.looked_at) < self.quiet.cpu / LOOKS
        {
            return Ok(());
        }
        let (activity, printed) = (inner.activity()?, inner.streams().stdout.size()?);
        self.note(
            [activity.last_started, activity.written_bytes, printed],
            spent,
        );
        Ok(())
    }

    fn note(&mut self, signs: [u64; 3], spent: Time) {
        if std::mem::replace(&mut self.signs, signs) != signs {
            self.progress_at = spent;
        }
        self.looked_at = spent.total();
    }

    /// The processor time that is left unless the run makes progress.
    pub fn cpu_left(&self, spent: Time) -> Duration {
        self.progress_at
            .cpu
            .saturating_add(self.quiet.cpu)
            .saturating_sub(spent.cpu)
    }

    /// The most that the run can take, on the processor and asleep together.
    pub fn longest(&self) -> Duration {
        self.quiet
            .cpu
            .max(self.quiet.asleep)
            .saturating_add(self.extension)
    }

    pub fn time_out(&self, spent: Time) -> Option<TimeOut> {
        let asleep = spent.asleep.saturating_sub(self.progress_at.asleep);
        if self.cpu_left(spent).is_zero() || asleep >= self.quiet.asleep {
            Some(TimeOut::Stuck)
        } else {
            (!self.extension.is_zero() && spent.total() >= self.longest())
                .then_some(TimeOut::StillProgressing)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// When and how a run ends that sleeps all the time, and makes progress in each of its first seconds.
    fn ending(seconds_of_progress: u64) -> (u64, TimeOut) {
        let seconds = Duration::from_secs;
        let mut patience = Patience::new(
            Time {
                cpu: seconds(10),
                asleep: seconds(10),
            },
            seconds(50),
        );
        let after = |second: u64| {
            let spent = Time {
                cpu: Duration::ZERO,
                asleep: seconds(second),
            };
            patience.note([0, second.min(seconds_of_progress), 0], spent);
            Some((second, patience.time_out(spent)?))
        };
        (1..).find_map(after).unwrap()
    }

    #[test]
    fn a_run_is_stuck_only_if_it_was_quiet_for_all_of_its_allowance() {
        assert_eq!(ending(0), (10, TimeOut::Stuck));
        assert_eq!(ending(30), (40, TimeOut::Stuck));
        assert_eq!(ending(1000), (60, TimeOut::StillProgressing));
    }
}
