//! How much the search for patches may spend. It follows from what one clean build costs.

use crate::localize::Judge;

/// A program with more units than this takes as long to build as a project's tests do.
const QUICK_UNITS: usize = 64;

/// Costs are in bits, as `patch::cost` gives them.
#[derive(Debug, PartialEq)]
pub struct Budgets {
    /// How many assessments may end without a complete patch.
    pub rejections: usize,
    /// How many further patches are assessed beside the best.
    pub alternatives: usize,
    /// A patch that costs no more than this is of so common a kind that the search eases off.
    pub convincing_cost: f32,
    /// Costlier candidates are so seldom right that they are not tried.
    pub unlikely_cost: f32,
    /// How many more tests a candidate runs in its shared build, before it gets a clean one.
    pub further_tests: usize,
    /// Whether the compiler's warnings are checked before the clean build, because that is far slower.
    pub checks_warnings_first: bool,
}

/// One compiler run builds the program, and its tests are data.
const QUICK_BUILD: Budgets = Budgets {
    rejections: 40,
    alternatives: 3,
    convincing_cost: 4.5,
    unlikely_cost: 12.0,
    further_tests: 400,
    checks_warnings_first: false,
};

/// A build system builds the program and its test programs. Far more wrong candidates pass such tests, too.
const SLOW_BUILD: Budgets = Budgets {
    rejections: 5,
    alternatives: 1,
    convincing_cost: 3.0,
    unlikely_cost: 8.0,
    further_tests: 0,
    checks_warnings_first: true,
};

impl Budgets {
    /// The cost is counted and not timed, so that a result does not depend on the machine.
    pub fn of(judge: Judge, units: usize) -> &'static Self {
        match judge.is_test_code() || units > QUICK_UNITS {
            true => &SLOW_BUILD,
            false => &QUICK_BUILD,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_small_program_with_expected_outputs_is_quick_to_build() {
        assert_eq!(Budgets::of(Judge::Output, QUICK_UNITS), &QUICK_BUILD);
        assert_eq!(Budgets::of(Judge::Output, QUICK_UNITS + 1), &SLOW_BUILD);
        assert_eq!(Budgets::of(Judge::Checks, 1), &SLOW_BUILD);
        assert_eq!(Budgets::of(Judge::Suite, 0), &SLOW_BUILD);
    }
}
