//! How many more assessments a search may spend on candidates that give no complete patch.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub struct Rejections(Mutex<Left>);

struct Left {
    rejections: usize,
    spent: Duration,
}

impl Rejections {
    pub fn allowing(rejections: usize) -> Self {
        Self(Mutex::new(Left {
            rejections,
            spent: Duration::ZERO,
        }))
    }

    fn left(&self) -> MutexGuard<'_, Left> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn are_used_up(&self) -> bool {
        self.left().rejections == 0
    }

    /// Takes a survivor out to assess it. One that cannot be assessed stays, so that it still counts as a rival.
    pub fn admit<T>(&self, survivors: &mut Vec<T>, position: usize) -> Option<T> {
        (!self.are_used_up()).then(|| survivors.remove(position))
    }

    pub fn count_one(&self) {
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
    fn a_survivor_that_cannot_be_assessed_stays_a_rival() {
        let (rejections, mut survivors) = (Rejections::allowing(1), vec!["first", "rival"]);
        assert_eq!(rejections.admit(&mut survivors, 0), Some("first"));
        rejections.count_one();
        assert_eq!(rejections.admit(&mut survivors, 0), None);
        assert_eq!(survivors, ["rival"]);
    }

    #[test]
    fn it_ends_by_rejections_or_by_a_third_of_the_time_left() {
        let rejections = Rejections::allowing(5);
        for _ in 0..5 {
            assert!(!rejections.are_used_up());
            rejections.count_one();
        }
        assert!(rejections.are_used_up());

        let (rejections, seconds) = (Rejections::allowing(5), Duration::from_secs);
        rejections.count_time(seconds(35), seconds(180));
        assert!(!rejections.are_used_up());
        rejections.count_time(seconds(35), seconds(145));
        assert!(rejections.are_used_up());
    }
}
