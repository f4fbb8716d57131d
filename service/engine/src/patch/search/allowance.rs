//! How much more a search may spend on validations that give no complete patch.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Each validation takes a clean build and the whole suite, which in a project is slow.
const REJECTIONS: usize = 40;
const REJECTIONS_IN_A_PROJECT: usize = 5;

pub struct Allowance(Mutex<Left>);

struct Left {
    rejections: usize,
    spent: Duration,
}

impl Allowance {
    pub fn new(is_project: bool) -> Self {
        let rejections = if is_project {
            REJECTIONS_IN_A_PROJECT
        } else {
            REJECTIONS
        };
        Self(Mutex::new(Left {
            rejections,
            spent: Duration::ZERO,
        }))
    }

    fn left(&self) -> MutexGuard<'_, Left> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_used_up(&self) -> bool {
        self.left().rejections == 0
    }

    pub fn count_rejection(&self) {
        let mut left = self.left();
        left.rejections = left.rejections.saturating_sub(1);
    }

    /// Where builds take minutes, the job ends with what it has and does not run into its time limit.
    pub fn count_time(&self, taken: Duration, time_left: Duration) {
        let mut left = self.left();
        left.spent += taken;
        if left.spent > time_left / 3 {
            left.rejections = 0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_ends_by_rejections_or_by_a_third_of_the_time_left() {
        let allowance = Allowance::new(true);
        for _ in 0..REJECTIONS_IN_A_PROJECT {
            assert!(!allowance.is_used_up());
            allowance.count_rejection();
        }
        assert!(allowance.is_used_up());

        let (allowance, seconds) = (Allowance::new(true), Duration::from_secs);
        allowance.count_time(seconds(35), seconds(180));
        assert!(!allowance.is_used_up());
        allowance.count_time(seconds(35), seconds(145));
        assert!(allowance.is_used_up());
    }
}
