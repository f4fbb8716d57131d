//! Chooses which of a long suite's tests to trace: the failing ones, and the passing ones nearest to them.
//!
//! A traced run takes many times as long as a plain one, and a test of another area says little about a failure.

use crate::failure::Account;
use crate::failure::frameworks::Record;
use crate::project::test_files::words;

/// A suite with no more tests than this is traced whole, and so is one with more failures than `MOST_FAILING`.
const FEW_TESTS: usize = 64;
const MOST_FAILING: usize = 16;
const PASSING_PER_FAILURE: usize = 16;
const MOST_PASSING: usize = 48;

/// A command that has the suite's runner run only those tests. None where the whole suite is to be traced.
pub fn command(plain: &Account) -> Option<String> {
    let tests: Vec<&Record> = plain.tests_that_run_alone().collect();
    let (failing, mut passing): (Vec<usize>, Vec<usize>) =
        (0..tests.len()).partition(|test| tests[*test].verdict.is_failure());
    let mut failures = plain
        .results
        .iter()
        .filter(|result| result.is_from_runner && !result.has_passed());
    if tests.len() <= FEW_TESTS
        || !(1..=MOST_FAILING).contains(&failing.len())
        || failures
            .any(|result| result.verdict.is_failure() && plain.rerun_of(&result.name).is_none())
    {
        return None;
    }
    let names: Vec<Vec<String>> = tests.iter().map(|test| words(&test.name)).collect();
    let mut chosen = Vec::new();
    for &failure in &failing {
        // Tests of one area share the words of their names, and are listed together.
        passing.sort_by_cached_key(|&test| {
            let missing = names[failure]
                .iter()
                .filter(|word| !names[test].contains(word));
            (missing.count(), test.abs_diff(failure))
        });
        let share = PASSING_PER_FAILURE.min(MOST_PASSING / failing.len());
        chosen.extend(passing.drain(..share.min(passing.len())));
    }
    let steps = chosen
        .iter()
        .chain(&failing)
        .filter_map(|test| tests[*test].rerun.as_ref());
    let steps: String = steps
        .map(|rerun| format!("({rerun}) || status=1\n"))
        .collect();
    Some(format!("status=0\n{steps}exit $status"))
}

/// Whether a run of that command has every failure of the plain run. A test may need the others, or the suite's flags.
pub fn is_faithful(traced: &Account, plain: &Account) -> bool {
    let mut failures = plain
        .results
        .iter()
        .filter(|result| result.is_from_runner && result.verdict.is_failure());
    failures.all(|result| {
        traced
            .verdict_of(&result.name)
            .is_some_and(|verdict| verdict.is_failure())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::failure::frameworks::Verdict;
    use crate::model::Ending;

    fn suite(count: usize, failing: &[usize]) -> Account {
        let record = |number: usize| {
            let name = format!("{}_{number}", ["read", "write"][number % 2]);
            Record {
                verdict: if failing.contains(&number) {
                    Verdict::Failed
                } else {
                    Verdict::Passed
                },
                output: Vec::new(),
                rerun: Some(format!("run {name}")),
                path: String::new(),
                name,
            }
        };
        Account::of_failed_suite(
            Ending::Exited(1),
            Vec::new(),
            (0..count).map(record).collect(),
        )
    }

    #[test]
    fn a_long_suite_is_cut_to_its_failure_and_the_nearest_tests_of_the_same_name() {
        let command = command(&suite(200, &[101])).unwrap();
        let steps: Vec<&str> = command
            .lines()
            .filter(|line| line.starts_with("(run"))
            .collect();
        assert_eq!(steps.len(), 1 + PASSING_PER_FAILURE);
        assert!(
            steps.iter().all(|step| step.contains("write_")),
            "{command}"
        );
        assert!(
            command.contains("write_99)") && !command.contains("write_1)"),
            "{command}"
        );
    }

    #[test]
    fn a_short_suite_and_one_that_fails_widely_are_traced_whole() {
        assert_eq!(command(&suite(FEW_TESTS, &[1])), None);
        assert_eq!(
            command(&suite(200, &Vec::from_iter(0..=MOST_FAILING))),
            None
        );
    }
}
