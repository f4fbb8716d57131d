//! What can be tested without KLEE: the harness, run natively, and the reader, on logs that KLEE 3.2 wrote.

mod native;

use super::Solution;
use super::log::{Reading, read};
use crate::model::value::Value;

const BUDGET: u64 = 100_000;

macro_rules! reading {
    ($name:literal) => {
        read(include_str!(concat!("logs/", $name, ".txt")), BUDGET)
    };
}

#[track_caller]
fn check_unsupported(reading: Reading, cause: &str) {
    let is_right = matches!(&reading, Reading::Finished(Solution::Unsupported(reason)) if reason.contains(cause));
    assert!(is_right, "{reading:?}");
}

#[test]
fn a_solution_lists_each_execution_in_order() {
    assert_eq!(
        reading!("solved"),
        Reading::Finished(Solution::Solved([1, -20, 3].map(Value).to_vec()))
    );
}

#[test]
fn a_complete_search_is_impossible_even_if_paths_crash() {
    assert_eq!(
        reading!("impossible"),
        Reading::Finished(Solution::Impossible)
    );
}

#[test]
fn a_search_that_meets_a_limit_has_timed_out() {
    assert_eq!(
        reading!("out_of_instructions"),
        Reading::Finished(Solution::TimedOut)
    );
    assert_eq!(
        reading!("out_of_forks"),
        Reading::Finished(Solution::TimedOut)
    );
}

#[test]
fn what_klee_cannot_follow_is_unsupported_and_never_impossible() {
    check_unsupported(reading!("floating_point"), "floating-point");
    check_unsupported(reading!("external_call"), "`getpid`");
    check_unsupported(reading!("out_of_bounds"), "out of bound");
}

#[test]
fn a_log_that_is_cut_short_proves_nothing() {
    let log = include_str!("logs/impossible.txt");
    check_unsupported(
        read(log.split("KLEE: done").next().unwrap(), BUDGET),
        "abnormally",
    );
}

#[test]
fn a_request_for_a_file_names_it() {
    assert_eq!(
        reading!("needs_file"),
        Reading::NeedsFile(b"rates.txt".to_vec())
    );
}
