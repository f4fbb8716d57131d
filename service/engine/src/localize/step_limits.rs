//! How many loop turns and calls a changed program may take on each test before it counts as endless.

use super::judge::Judge;
use super::known::{KnownTest, KnownTests};
use crate::model::{Ending, Test};

const LEAST: u64 = 20_000;

/// For a test with checks of its own that failed. It may have stopped before most of its work.
const LEAST_AFTER_CHECK: u64 = 1_000_000;
/// For a test that did not end, when no passing test is like it.
const UNKNOWN: u64 = 300_000;
/// For a test whose blocks were not counted. Callers may still multiply it.
const UNLIMITED: u64 = u64::MAX / 1024;

/// A step is a few blocks, so this leaves a fix room for about ten times the work of the fault.
const STEPS_PER_BLOCK: u64 = 3;

#[derive(Default)]
pub struct StepLimits(Vec<u64>);

impl StepLimits {
    pub fn new(tests: KnownTests, judge: Judge) -> Self {
        let size =
            |test: &Test| (test.stdin.len() + test.stdout.as_ref().map_or(0, Vec::len)) as u64;
        let passing = tests.all().filter(|test| test.passed());
        let mut most_by_size: Vec<(u64, u64)> =
            (passing.map(|test| (size(&test), test.profile.blocks))).collect();
        most_by_size.sort_unstable();
        for position in 1..most_by_size.len() {
            most_by_size[position].1 = most_by_size[position].1.max(most_by_size[position - 1].1);
        }
        let limit = |test: KnownTest| {
            let alike = most_by_size.partition_point(|&(other, _)| other <= 4 * size(&test) + 64);
            let like_others = alike
                .checked_sub(1)
                .map(|last| STEPS_PER_BLOCK * most_by_size[last].1.min(UNLIMITED / 4));
            let own = match test.profile.is_uncounted {
                true => UNLIMITED,
                false => (STEPS_PER_BLOCK.saturating_mul(test.profile.blocks)).min(UNLIMITED),
            };
            let allowed = match test.failure().map(|run| run.ending) {
                Some(Ending::TimedOut | Ending::Signalled(libc::SIGKILL))
                    if judge.is_test_code() =>
                {
                    return 10 * LEAST_AFTER_CHECK;
                }
                Some(_) if judge.is_test_code() => return LEAST_AFTER_CHECK + own,
                None | Some(Ending::Exited(_)) => own,
                Some(Ending::Signalled(_)) => own.min(UNKNOWN).max(like_others.unwrap_or(0)),
                Some(_) => like_others.unwrap_or(UNKNOWN),
            };
            LEAST + allowed + 8 * size(&test)
        };
        Self(tests.all().map(limit).collect())
    }

    /// There is no limit before the job has been localized.
    pub fn of(&self, test: KnownTest) -> u64 {
        self.0.get(test.position).copied().unwrap_or(UNLIMITED)
    }
}
