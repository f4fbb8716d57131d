//! How many loop turns and calls a changed program may take on each test before it counts as endless.

use crate::localize::{Baseline, Spectrum};
use crate::run::Ending;
use crate::suite::{Suite, Test};

const LEAST: u64 = 20_000;

/// For a test with checks of its own that failed. It may have stopped before most of its work.
const LEAST_AFTER_CHECK: u64 = 1_000_000;
/// For a test that did not end, when no passing test is like it.
const UNKNOWN: u64 = 300_000;

/// A step is a few blocks, so this leaves a fix room for about ten times the work of the fault.
const STEPS_PER_BLOCK: u64 = 3;

pub struct StepLimits(Vec<u64>);

impl StepLimits {
    pub fn new(suite: &Suite, baseline: &Baseline, spectrum: &Spectrum) -> Self {
        let size =
            |test: &Test| (test.stdin.len() + test.stdout.as_ref().map_or(0, Vec::len)) as u64;
        let passing = suite
            .tests
            .iter()
            .enumerate()
            .filter(|(index, _)| baseline.passed(*index));
        let mut most_by_size: Vec<(u64, u64)> = passing
            .map(|(index, test)| (size(test), spectrum.blocks_run(index)))
            .collect();
        most_by_size.sort_unstable();
        for position in 1..most_by_size.len() {
            most_by_size[position].1 = most_by_size[position].1.max(most_by_size[position - 1].1);
        }
        let limit = |(index, test): (usize, &Test)| {
            let alike = most_by_size.partition_point(|&(other, _)| other <= 4 * size(test) + 64);
            let like_others = alike
                .checked_sub(1)
                .map(|last| STEPS_PER_BLOCK * most_by_size[last].1.min(u64::MAX / 4096));
            let own = match spectrum.is_uncounted(index) {
                true => u64::MAX / 1024,
                false => STEPS_PER_BLOCK
                    .saturating_mul(spectrum.blocks_run(index))
                    .min(u64::MAX / 1024),
            };
            if spectrum.is_from_cases() && !baseline.passed(index) {
                let is_endless = baseline.hung(index)
                    || baseline
                        .failure(index)
                        .is_some_and(|run| run.ending == Ending::Signalled(libc::SIGKILL));
                return LEAST_AFTER_CHECK
                    + if is_endless {
                        9 * LEAST_AFTER_CHECK
                    } else {
                        own
                    };
            }
            let allowance = match baseline.failure(index).map(|run| run.ending) {
                None | Some(Ending::Exited(_)) => own,
                Some(Ending::Signalled(_)) => own.min(UNKNOWN).max(like_others.unwrap_or(0)),
                Some(_) => like_others.unwrap_or(UNKNOWN),
            };
            LEAST + allowance + 8 * size(test)
        };
        Self(suite.tests.iter().enumerate().map(limit).collect())
    }

    pub fn of(&self, test: usize) -> u64 {
        self.0[test]
    }
}
