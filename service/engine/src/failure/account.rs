//! All that one run says of itself: how it ended, what it printed, and what its runners wrote down.

use std::sync::OnceLock;

use super::cause::Cause;
use super::frameworks::{Record, Verdict};
use super::line::{self, Says};
use super::results::{self, CaseResult};
use super::signature::{Likeness, Sign, Signature};
use super::{checkers, output_of, overruling};
use crate::model::{Ending, Execution, Suite, Test};

/// How many of a run's failures are told apart.
const MOST_FAILURES: usize = 200;

#[derive(Debug)]
pub struct Account {
    pub ending: Ending,
    pub has_failed: bool,
    /// What fails the run although it exits with 0, in words that follow "but".
    pub overruling: Option<String>,
    pub output: Vec<u8>,
    /// The verdicts that it printed, and then those that it only wrote down.
    pub results: Vec<CaseResult>,
    records: Vec<Record>,
    told: OnceLock<Vec<Told>>,
}

/// A failure, as a run tells of it.
#[derive(Clone, Debug)]
pub struct Told {
    /// The runner's test that it is in.
    pub test: Option<String>,
    pub cause: Cause,
}

impl Told {
    pub fn signature(&self) -> Signature {
        Signature {
            test: self.test.clone(),
            sign: self.cause.sign.clone(),
        }
    }
}

impl Account {
    pub fn of(suite: &Suite, test: &Test, execution: &Execution, records: Vec<Record>) -> Self {
        let output = output_of(test, execution).into_owned();
        let has_ended_well = suite.passes(test, execution);
        let overruling = match has_ended_well && test.invocation.reports_cases() {
            true => overruling::of(&output, &records),
            false => None,
        };
        Self {
            has_failed: !has_ended_well || overruling.is_some(),
            overruling,
            ..Self::of_failed_suite(execution.ending, output, records)
        }
    }

    pub fn of_failed_suite(ending: Ending, output: Vec<u8>, mut records: Vec<Record>) -> Self {
        let mut results = results::all_in(&output);
        // A framework may write down under other names the cases that it prints too.
        if results.iter().any(|result| !result.has_passed()) {
            records.retain(|record| {
                record.rerun.is_some() || results.iter().any(|result| result.name == record.name)
            });
        }
        let is_printed =
            |record: &&Record| results.iter().any(|result| is_about(record, &result.name));
        let unprinted: Vec<CaseResult> = (records.iter().filter(|record| !is_printed(record)))
            .map(|record| CaseResult {
                name: record.name.clone(),
                verdict: record.verdict,
                offset: output.len(),
                is_from_runner: true,
            })
            .collect();
        results.extend(unprinted);
        Self {
            ending,
            has_failed: true,
            overruling: None,
            output,
            results,
            records,
            told: OnceLock::new(),
        }
    }

    /// The worst verdict on the test of that name.
    pub fn verdict_of(&self, name: &str) -> Option<Verdict> {
        let verdicts = self
            .results
            .iter()
            .filter(|result| result.name == name)
            .map(|result| result.verdict);
        verdicts.max_by_key(|verdict| verdict.is_failure())
    }

    fn record_of(&self, name: &str) -> Option<&Record> {
        self.records
            .iter()
            .find(|record| record.verdict.is_failure() && is_about(record, name))
    }

    /// The command with which its runner runs a failed test alone.
    pub fn rerun_of(&self, name: &str) -> Option<&str> {
        self.record_of(name)?.rerun.as_deref()
    }

    /// The records of the tests that their runner can run alone, in the order of the run.
    pub fn tests_that_run_alone(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(|record| record.rerun.is_some())
    }

    /// What a failed test printed, as far as that can be told from the rest. None where its runner does not show it.
    fn output_of(&self, name: Option<&str>) -> Option<&[u8]> {
        let is_meant = |result: &CaseResult| {
            Some(&*result.name) == name && result.is_from_runner && !result.has_passed()
        };
        let Some(index) = self.results.iter().position(is_meant) else {
            return Some(&self.output);
        };
        if let Some(record) = self.record_of(&self.results[index].name) {
            return Some(&record.output);
        }
        let end = self
            .results
            .get(index + 1)
            .map_or(self.output.len(), |next| next.offset);
        let section = self.output.get(self.results[index].offset..end)?;
        let shown = &section[memchr::memchr(b'\n', section)? + 1..];
        // Automake prints nothing between its verdicts, and then sums up.
        let is_shown =
            !shown.is_empty() && !section.starts_with(b"FAIL") && !section.starts_with(b"ERROR");
        is_shown.then_some(shown)
    }

    /// How the run, or one of its runner's tests, ended.
    pub fn ending_of(&self, test: Option<&str>) -> Ending {
        match test.and_then(|name| self.verdict_of(name)) {
            None => self.ending,
            Some(Verdict::Passed | Verdict::Skipped) => Ending::Exited(0),
            Some(Verdict::Failed) => Ending::Exited(1),
            Some(Verdict::NotRun) => Ending::Exited(127),
            Some(Verdict::Crashed) => Ending::Signalled(0),
            Some(Verdict::TimedOut) => Ending::TimedOut,
        }
    }

    /// Whether the run, or one of its runner's tests, has failed.
    pub fn fails(&self, test: Option<&str>) -> bool {
        test.and_then(|name| self.verdict_of(name))
            .map_or(self.has_failed, Verdict::is_failure)
    }

    /// The failures, in the order of the run.
    pub fn failures(&self, is_test_file: &dyn Fn(&str) -> bool) -> Vec<Told> {
        let failed = self
            .results
            .iter()
            .filter(|result| result.is_from_runner && !result.has_passed());
        let mut tests: Vec<Option<&str>> = failed.map(|result| Some(&*result.name)).collect();
        if tests.is_empty() && self.has_failed {
            tests.push(None);
        }
        let all = tests
            .into_iter()
            .flat_map(|test| self.failures_in(test, is_test_file));
        all.take(MOST_FAILURES).collect()
    }

    /// The failures of one failed test, or of the whole run if `test` is `None`. There is at least one.
    pub fn failures_in(
        &self,
        test: Option<&str>,
        is_test_file: &dyn Fn(&str) -> bool,
    ) -> Vec<Told> {
        let ending = self.ending_of(test);
        let has_own_output = test.is_some_and(|name| {
            self.results
                .iter()
                .any(|each| each.name == name && each.is_from_runner)
        });
        let ended = match (test, ending) {
            (Some(_), Ending::Signalled(_)) => "its runner reports that it crashed".to_owned(),
            (Some(_), Ending::Exited(_)) => "its runner reports that it failed".to_owned(),
            (_, Ending::Exited(0)) => self.overruling.clone().unwrap_or_default(),
            (_, Ending::Exited(code)) => format!("the tests exited with {code}"),
            _ => super::verdict::describe_ending(ending),
        };
        let mut causes = Cause::all_in(
            self.output_of(test).unwrap_or_default(),
            ending,
            &ended,
            is_test_file,
        );
        if !has_own_output
            && causes
                .iter()
                .any(|cause| cause.case.as_deref() == test && test.is_some())
        {
            causes.retain(|cause| cause.case.as_deref() == test);
        }
        let told = |cause| Told {
            test: test.map(str::to_owned),
            cause,
        };
        causes.into_iter().map(told).collect()
    }

    /// Whether this run has the failure too.
    pub fn shows(&self, Signature { test, sign }: &Signature, likeness: Likeness) -> bool {
        let test = test.as_deref();
        if !self.fails(test) {
            return false;
        }
        let Some(output) = self.output_of(test) else {
            return true;
        };
        match sign {
            Sign::Line(text) => likeness.finds(text, output),
            Sign::Defect(reason, message) => checkers::first_in(output).is_some_and(|report| {
                report.reason == *reason
                    && (likeness == Likeness::SameCheck || report.message == *message)
            }),
            Sign::Crash => has_crashed(self.ending_of(test), output),
            Sign::Hang => matches!(self.ending_of(test), Ending::TimedOut | Ending::StepLimit),
            Sign::Silent => test.is_none_or(|name| self.verdict_of(name).is_some()),
        }
    }

    /// Whether this run got as far as `before` did, and `is_known` accepts each of its failures.
    pub fn is_no_worse_than(&self, before: &Self, is_known: impl Fn(&Signature) -> bool) -> bool {
        let passes = |account: &Self| {
            account
                .results
                .iter()
                .filter(|result| result.has_passed())
                .count()
        };
        let sums_up = |account: &Self| {
            super::lines(&account.output).any(|(_, text)| line::says(&text) == Says::Summary)
        };
        passes(self) >= passes(before)
            && (sums_up(self) || !sums_up(before))
            && self.told().iter().all(|told| is_known(&told.signature()))
    }

    fn told(&self) -> &[Told] {
        self.told.get_or_init(|| self.failures(&|_| true))
    }

    /// Whether the run reports this very failure. [`Self::shows`] asks less: that its output has the failure's line.
    pub fn tells_of(&self, signature: &Signature, likeness: Likeness) -> bool {
        let is_alike = |told: &&Told| match (&told.cause.sign, &signature.sign) {
            (Sign::Line(own), Sign::Line(other)) => likeness.finds(other, own.as_bytes()),
            // A runner that shows no output tells only that its test has failed.
            (own, other) => own == other || (told.test.is_some() && *other == Sign::Silent),
        };
        self.told()
            .iter()
            .filter(is_alike)
            .any(|told| told.test == signature.test)
    }
}

/// Whether the verdict called `name` belongs to `record`. Automake's TAP driver prints a verdict for each result of a
/// test, so `name` may go on after the record's name.
fn is_about(record: &Record, name: &str) -> bool {
    name.strip_prefix(&record.name)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with(' '))
}

fn has_crashed(ending: Ending, output: &[u8]) -> bool {
    let is_named = |text: &str| {
        line::is_crash(text)
            || [
                "SIG",
                "ignal ",
                "Aborted",
                "CRASH",
                "Sanitizer",
                "Floating point exception",
                "Illegal instruction",
                "Bus error",
            ]
            .iter()
            .any(|mark| text.contains(mark))
    };
    matches!(
        ending,
        Ending::Signalled(_) | Ending::MemoryLimit | Ending::Exited(129..=159)
    ) || super::lines(output).any(|(_, text)| is_named(&text))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failed(output: &str) -> Account {
        Account::of_failed_suite(Ending::Exited(1), output.into(), Vec::new())
    }

    fn line(test: Option<&str>, text: &str) -> Signature {
        Signature {
            test: test.map(String::from),
            sign: Sign::Line(text.into()),
        }
    }

    const CTEST: &str = "1/2 Test #1: push ....***Failed  0.00 sec\nt.c:4: FAIL: size\n2/2 Test #2: pop ....   Passed  0.00 sec\n";

    #[test]
    fn a_runner_s_test_fails_by_what_it_printed_itself() {
        let told = failed(CTEST).failures(&|_| true);
        let [only] = &told[..] else {
            panic!("{told:?}")
        };
        assert_eq!(
            (only.test.as_deref(), &*only.cause.message),
            (Some("push"), "t.c:4: FAIL: size")
        );
    }

    #[test]
    fn a_record_gives_the_output_that_automake_holds_back() {
        let record = Record {
            name: "pop".into(),
            verdict: Verdict::Failed,
            output: b"opening: error as planned\nstack is empty (line 4)\n".into(),
            rerun: Some("make check TESTS=pop".into()),
            path: "pop.trs".into(),
        };
        let account = Account::of_failed_suite(
            Ending::Exited(2),
            b"FAIL: pop\n# TOTAL: 1\n".into(),
            vec![record],
        );
        assert_eq!(
            account.failures(&|_| true)[0].cause.message,
            "stack is empty (line 4)"
        );
        assert_eq!(account.rerun_of("pop"), Some("make check TESTS=pop"));
    }

    #[test]
    fn a_failure_is_shown_only_by_the_test_that_had_it() {
        let account = failed(CTEST);
        assert!(account.shows(
            &line(Some("push"), "t.c:4: FAIL: size"),
            Likeness::SameValues
        ));
        assert!(!account.shows(
            &line(Some("pop"), "t.c:4: FAIL: size"),
            Likeness::SameValues
        ));
        assert!(!account.shows(
            &Signature {
                test: Some("push".into()),
                sign: Sign::Hang
            },
            Likeness::SameCheck
        ));
    }

    #[test]
    fn a_run_that_ends_early_has_not_mended_what_it_left_out() {
        let before = failed("FAIL: first 1\nFAIL: second 2\nTests failed: 2\n");
        let is_no_worse = |output| {
            failed(output)
                .is_no_worse_than(&before, |each| before.tells_of(each, Likeness::SameValues))
        };
        assert!(is_no_worse("FAIL: first 1\nTests failed: 1\n"));
        assert!(!is_no_worse("FAIL: first 1\n"));
        assert!(!is_no_worse("FAIL: first 3\nTests failed: 1\n"));
    }
}
