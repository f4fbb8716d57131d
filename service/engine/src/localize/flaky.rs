//! Tests that fail by chance: how often they do, and how often they have to pass to rule out luck.

use std::collections::BTreeMap;

use minthint_report::{Failure, Flakiness};

/// About how many runs go into finding flaky tests among many failing ones, unless one is found.
const SAMPLED_RUNS: usize = 32;
const RUNS_TO_FIND: usize = 4;
/// How many times a quick test is repeated for its rate. One that fails half of the time is then all but sure to pass once.
pub const RUNS_FOR_A_RATE: usize = 16;
/// How likely it may be that a change without effect passes as often as is asked of it.
const LUCK: f64 = 1e-4;

/// How many times in a row a flaky test has to pass before a change is credited with it.
pub fn passes_needed(rate: Flakiness) -> u32 {
    // One more passing run errs towards asking too much.
    let passing = 1.0 - f64::from(rate.failed) / f64::from(rate.runs + 1);
    (LUCK.ln() / passing.ln()).ceil() as u32
}

/// Runs a sample of `failing` again, and all of them if one then passes.
///
/// `passes` runs each test of a list once, and `is_quick` says which are worth running more than once.
pub fn among(
    failing: &[usize],
    is_quick: impl Fn(usize) -> bool,
    passes: impl Fn(&[usize]) -> Result<Vec<bool>, Failure>,
) -> Result<BTreeMap<usize, Flakiness>, Failure> {
    let mut rates: BTreeMap<usize, Flakiness> = failing
        .iter()
        .map(|test| (*test, Flakiness::new(1, 1)))
        .collect();
    let mut repeat = |tests: &[usize], times: usize| {
        let times_for = |test: usize| if is_quick(test) { times } else { 1 };
        let runs: Vec<usize> = tests
            .iter()
            .flat_map(|test| std::iter::repeat_n(*test, times_for(*test)))
            .collect();
        for (test, has_passed) in runs.iter().zip(passes(&runs)?) {
            let rate = rates.entry(*test).or_default();
            rate.runs += 1;
            rate.failed += u32::from(!has_passed);
        }
        let flaky = rates.iter().filter(|(_, rate)| rate.failed < rate.runs);
        Ok::<Vec<usize>, Failure>(flaky.map(|(test, _)| *test).collect())
    };
    let sample: Vec<usize> = failing
        .iter()
        .copied()
        .step_by(failing.len().div_ceil(SAMPLED_RUNS).max(1))
        .collect();
    if !repeat(
        &sample,
        (SAMPLED_RUNS / sample.len().max(1)).min(RUNS_TO_FIND),
    )?
    .is_empty()
    {
        let flaky = repeat(failing, RUNS_TO_FIND)?;
        repeat(&flaky[..flaky.len().min(SAMPLED_RUNS)], RUNS_FOR_A_RATE)?;
    }
    rates.retain(|_, rate| rate.failed < rate.runs);
    Ok(rates)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_that_seldom_fails_has_to_pass_more_often() {
        assert_eq!(passes_needed(Flakiness::new(9, 17)), 14);
        assert_eq!(passes_needed(Flakiness::new(1, 17)), 162);
    }

    #[test]
    fn only_a_test_that_has_passed_has_a_rate() {
        let every_other_run_of_7 = |runs: &[usize]| {
            Ok(runs
                .iter()
                .enumerate()
                .map(|(run, test)| *test == 7 && run % 2 == 0)
                .collect())
        };
        let rates = among(&[3, 7], |_| true, every_other_run_of_7).unwrap();
        assert_eq!(Vec::from_iter(rates), [(7, Flakiness::new(13, 25))]);
    }
}
