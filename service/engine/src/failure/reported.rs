//! The failures that a suite's output reports, which its exit code may not.

use std::collections::BTreeSet;

use super::line::{self, Says};
use super::{message_of, results};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reported {
    /// The names of failed cases, and the lines that tell of a failure, as [`Self::key`] spells them.
    failures: BTreeSet<String>,
    /// Whether a tally counts a failure, or the cases are fewer than were announced.
    is_tally_bad: bool,
    /// How many cases are said to pass.
    passes: usize,
}

impl Reported {
    pub fn in_output(output: &[u8]) -> Self {
        let mut reported = Self::default();
        // A test of error handling may print "FAILED" too, so a tally of 0 clears the lines before it.
        let mut untallied = Vec::new();
        let (mut announced, mut verdicts) = (0usize, 0);
        for (_, text) in super::lines(output) {
            let result = results::of_line(&text, 0);
            match (&result, line::says(&text)) {
                (Some(result), _) if result.has_passed => reported.passes += 1,
                (Some(result), _) => _ = reported.failures.insert(Self::key(&result.name)),
                (_, Says::Failed) if line::is_crash(&text) => {
                    _ = reported.failures.insert(Self::key(&text))
                }
                (_, Says::Failed) => untallied.push(Self::key(&text)),
                (_, Says::NoneFailed) => untallied.clear(),
                (_, Says::Summary) => {
                    reported.is_tally_bad = true;
                    reported.failures.extend(untallied.drain(..));
                }
                _ => {}
            }
            let tap_plan = text
                .strip_prefix("1..")
                .and_then(|count| count.parse().ok());
            announced = announced.saturating_add(tap_plan.unwrap_or(0));
            verdicts += usize::from(text.starts_with("ok") || text.starts_with("not ok"));
        }
        reported.failures.extend(untallied);
        reported.is_tally_bad |= verdicts < announced;
        reported
    }

    /// A message without the addresses, process ids and times that differ from run to run.
    fn key(text: &str) -> String {
        let message = message_of([text]);
        let is_stable = |word: &&str| {
            let is_number = word
                .trim_start_matches(['(', '='])
                .starts_with(|c: char| c.is_ascii_digit());
            !(is_number && (word.contains(['.', 'x', '=']) || line::is_crash(text)))
        };
        message
            .split(' ')
            .filter(is_stable)
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn has_failure(&self) -> bool {
        self.is_tally_bad || !self.failures.is_empty()
    }

    /// Whether it has no failure that `before` lacks, and no fewer passes.
    pub fn is_no_worse_than(&self, before: &Self) -> bool {
        self.failures.is_subset(&before.failures) && self.passes >= before.passes
    }

    /// The failures that are about the case of that name and message, or else about the runner's test that holds it.
    pub fn about(&self, case: &str, message: &str, test: Option<&str>) -> Self {
        let message = Self::key(message);
        // A case that is named by its command line is known to its script by the file that it takes.
        let file = case
            .rsplit_once(' ')
            .map(|(_, last)| last)
            .filter(|last| last.contains('.'));
        let is_own = |key: &&String| {
            *key == case
                || key.split(' ').any(|word| Some(word) == file)
                || line::words(key).any(|word| word == case)
                || message.contains(key.as_str())
        };
        let mut failures: BTreeSet<String> = self.failures.iter().filter(is_own).cloned().collect();
        if failures.is_empty() {
            failures.extend(
                test.and_then(|name| self.failures.get(&Self::key(name)))
                    .cloned(),
            );
        }
        Self {
            failures,
            ..Self::default()
        }
    }

    /// Whether it has failures, and `later` has none of them.
    pub fn is_gone_from(&self, later: &Self) -> bool {
        !self.failures.is_empty() && self.failures.is_disjoint(&later.failures)
    }
}
