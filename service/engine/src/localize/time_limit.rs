//! Runs tests to their end without paying a whole time-out for each endless loop.

use std::cmp::Reverse;
use std::time::Duration;

use minthint_report::{Failure, Options};
use minthint_sandbox::Limits;

use crate::build::Built;
use crate::run::{Ending, Execution, Lanes, Request};
use crate::suite::Test;

/// The first limit is this, shared out among the tests, within `FIRST_LIMITS`.
const FIRST_ROUND: Duration = Duration::from_secs(20);
const FIRST_LIMITS: (Duration, Duration) = (Duration::from_millis(15), Duration::from_millis(40));

/// A test that takes this many times the slowest one that ended is probably endless.
const SLOWEST_MULTIPLE: u32 = 10;

/// How many of those get the whole time-out, to see whether they are.
const WITNESSES: usize = 2;

/// A whole suite may go without progress for this share of the job's time, within `SUITE_TIMES`.
const SUITE_SHARE: u32 = 8;
const SUITE_TIMES: (Duration, Duration) = (Duration::from_secs(10), Duration::from_secs(60));

/// How long a command that runs a whole suite may go without progress the first time. Later limits follow from that run.
pub fn suite_time(options: &Options, limits: &Limits) -> Duration {
    match options.test_timeout_ms {
        Some(_) => limits.test_time(options),
        None => (limits.job_time(options) / SUITE_SHARE).clamp(SUITE_TIMES.0, SUITE_TIMES.1),
    }
}

/// For the first run of a project's own suite. While it makes progress, it may take half of the job's time on top.
pub fn suite_request(options: &Options, limits: &Limits) -> Request<'static> {
    Request {
        extension: options
            .test_timeout_ms
            .is_none()
            .then(|| limits.job_time(options) / 2),
        ..Request::new(suite_time(options, limits), limits.output_bytes)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TimeLimit {
    pub timeout: Duration,
    /// Whether every test gets the whole time-out, because the user chose it.
    pub is_fixed: bool,
}

pub struct TimedRun<R> {
    /// What the caller kept of the execution.
    pub kept: R,
    /// On the processor.
    pub time: Duration,
    /// The limit at which it was ended, if it was.
    pub timed_out: Option<Duration>,
}

impl TimeLimit {
    /// Runs each of `tests` the ordinary way. `keep` takes from an execution what is worth its memory.
    pub fn run<R: Send>(
        self,
        lanes: &Lanes,
        built: &Built,
        tests: &[&Test],
        output_limit: impl Fn(&Test) -> usize + Sync,
        keep: impl Fn(&Test, Execution) -> R + Sync,
    ) -> Result<Vec<TimedRun<R>>, Failure> {
        let round = |indices: &[usize], limit: Duration| {
            lanes.map(indices, |lane, index| {
                let test = tests[*index];
                let execution = lane.run(built, test, &Request::new(limit, output_limit(test)))?;
                // A test that waits is given the whole time-out, whatever its limit on the processor.
                let had = if execution.cpu < limit / 2 {
                    self.timeout
                } else {
                    limit
                };
                let timed_out = (execution.ending == Ending::TimedOut).then_some(had);
                Ok(TimedRun {
                    time: execution.cpu,
                    kept: keep(test, execution),
                    timed_out,
                })
            })
        };
        let again = |runs: &mut [TimedRun<R>], indices: &[usize], limit| {
            indices
                .iter()
                .zip(round(indices, limit)?)
                .for_each(|(index, run)| runs[*index] = run);
            Ok::<(), Failure>(())
        };
        let undecided = |runs: &[TimedRun<R>]| -> Vec<usize> {
            (0..runs.len())
                .filter(|index| {
                    runs[*index]
                        .timed_out
                        .is_some_and(|limit| limit < self.timeout)
                })
                .collect()
        };

        let share = (FIRST_ROUND / tests.len().max(1) as u32).clamp(FIRST_LIMITS.0, FIRST_LIMITS.1);
        let mut limit = if self.is_fixed {
            self.timeout
        } else {
            share.min(self.timeout)
        };
        let mut runs = round(&(0..tests.len()).collect::<Vec<_>>(), limit)?;
        loop {
            let slowest = runs
                .iter()
                .filter(|run| run.timed_out.is_none())
                .map(|run| run.time)
                .max();
            let longer = (slowest.unwrap_or_default() * SLOWEST_MULTIPLE).min(self.timeout);
            let open = undecided(&runs);
            if longer < limit * 2 || open.len() <= WITNESSES {
                break;
            }
            limit = longer;
            again(&mut runs, &open, limit)?;
        }
        let witnesses = likeliest_to_end(undecided(&runs), tests);
        again(&mut runs, &witnesses, self.timeout)?;
        if witnesses
            .iter()
            .any(|index| runs[*index].timed_out.is_none())
        {
            let open = undecided(&runs);
            again(&mut runs, &open, self.timeout)?;
        }
        Ok(runs)
    }
}

/// The tests that ask the most work, judging by their size and by the longest number in them.
fn likeliest_to_end(mut open: Vec<usize>, tests: &[&Test]) -> Vec<usize> {
    let inputs = |index: usize| {
        tests[index]
            .invocation
            .words()
            .into_iter()
            .chain([&*tests[index].stdin])
    };
    let size = |index: usize| {
        inputs(index)
            .chain(tests[index].stdout.as_deref())
            .map(<[u8]>::len)
            .sum::<usize>()
    };
    let digits = |index: usize| {
        inputs(index)
            .flat_map(|text| text.split(|byte| !byte.is_ascii_digit()))
            .map(<[u8]>::len)
            .max()
    };
    open.sort_by_cached_key(|index| Reverse(size(*index)));
    if let Some(rest) = open.get_mut(1..) {
        rest.sort_by_cached_key(|index| Reverse(digits(*index)));
    }
    open.truncate(WITNESSES);
    open
}
