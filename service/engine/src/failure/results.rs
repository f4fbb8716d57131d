//! The verdicts that an output states for single cases, and their totals.

use std::collections::BTreeSet;

use super::frameworks::{self, Framework, Statement, Verdict};

/// One case's verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaseResult {
    pub name: String,
    pub verdict: Verdict,
    /// Where its line starts in the output.
    pub offset: usize,
    /// Whether a runner printed it. A runner holds a case's output back until the case has ended.
    pub is_from_runner: bool,
}

impl CaseResult {
    pub fn has_passed(&self) -> bool {
        !self.verdict.is_failure()
    }

    fn of((framework, statement): (&Framework, Statement), offset: usize) -> Option<Self> {
        let Statement::Case(name, verdict) = statement else {
            return None;
        };
        Some(Self {
            name,
            verdict,
            offset,
            is_from_runner: framework.is_runner,
        })
    }
}

/// The result that a line states, read without the rest of the output.
pub fn of_line(text: &str) -> Option<CaseResult> {
    CaseResult::of(frameworks::read(text)?, 0)
}

/// The results in `output`, in order. If a runner such as ctest printed any, only the runner's count, since the others
/// come from the test logs that it quotes.
pub fn all_in(output: &[u8]) -> Vec<CaseResult> {
    let read = frameworks::reader(output);
    let mut results: Vec<CaseResult> = super::lines(output)
        .filter_map(|(offset, text)| CaseResult::of(read(&text)?, offset))
        .collect();
    if results.iter().any(|result| result.is_from_runner) {
        results.retain(|result| result.is_from_runner);
    }
    // Runners and frameworks end with a list of the cases that did not simply pass.
    let mut listed = BTreeSet::new();
    results
        .retain(|result| result.verdict == Verdict::Passed || listed.insert(result.name.clone()));
    results
}

/// How many cases a run says it had.
pub fn count_in(output: &[u8]) -> Option<usize> {
    let total = |(_, text): (usize, String)| match frameworks::read(&text)? {
        (_, Statement::Tally { total, .. }) => usize::try_from(total?).ok(),
        (_, Statement::Passes(count)) => usize::try_from(count).ok(),
        _ => None,
    };
    let count = match all_in(output).len() {
        0 => super::lines(output)
            .filter_map(total)
            .fold(0, usize::saturating_add),
        listed => listed,
    };
    (count > 0).then_some(count)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(output: &str, expected: &[(&str, bool)]) {
        let results = all_in(output.as_bytes());
        let found: Vec<_> = results
            .iter()
            .map(|each| (each.name.as_str(), each.has_passed()))
            .collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn a_runner_s_results_hide_those_in_its_logs() {
        check(
            "1/2 Test #1: push ......   Passed    0.00 sec\n2/2 Test #2: pop .......***Exception: SegFault  0.01 sec\nok 1 - inner\n",
            &[("push", true), ("pop", false)],
        );
    }

    #[test]
    fn the_list_at_the_end_adds_no_cases() {
        check(
            "PASS: push\nSKIP: slow\nFAIL: t/pop.sh\n# TOTAL: 3\n# FAIL:  1\nSKIP: slow\nFAIL: t/pop.sh\n",
            &[("push", true), ("slow", true), ("t/pop.sh", false)],
        );
    }

    #[test]
    fn totals_count_the_cases_that_are_not_listed() {
        assert_eq!(
            count_in(b"100%: Checks: 7, Failures: 0, Errors: 0\n"),
            Some(7)
        );
        assert_eq!(
            count_in(b"OK (5 tests, 5 ran, 9 checks, 0 ignored)\n4 tests passed\n"),
            Some(9)
        );
        assert_eq!(count_in(b"done\n"), None);
    }
}
