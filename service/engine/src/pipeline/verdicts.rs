//! Writes how the tests went into the result: their counts, their verdicts, and why those that failed did.

use minthint_report::{Analysis, TestCounts, TestFailure, TestVerdict, Verdict};

use crate::failure::{self, Cause, Told};
use crate::job::Job;
use crate::localize::cases::{Verdicts, failure_of};
use crate::localize::{Baseline, Localization};
use crate::model::{Invocation, Test};
use crate::project::Workspace;

const LISTED_FAILURES: usize = 200;
/// How much of a test's input and of its wrong output is quoted. A longer input is left out of `rerun`.
const QUOTED_BYTES: usize = 2048;

/// For the tests as they were given. A failure that was found inside a test says more than the test's ending.
pub fn of_tests(
    workspace: &Workspace,
    baseline: &Baseline,
    localization: Option<&Localization>,
    analysis: &mut Analysis,
) {
    let suite = &workspace.suite;
    analysis.tests = baseline.verdicts(suite, None);
    analysis.report.tests = baseline.counts(None);
    if let Some(localization) = localization {
        for (verdict, profile) in analysis.tests.iter_mut().zip(&localization.given) {
            verdict.set_aside = profile.is_unstable;
        }
        analysis.report.tests.set_aside =
            analysis.tests.iter().filter(|test| test.set_aside).count();
    }
    let inner = localization.and_then(|localization| localization.cases.as_ref());
    let names = workspace.file_names();
    let failure = |index: usize| {
        let (test, execution) = (&suite.tests[index], baseline.failure(index)?);
        let mut cases = inner.iter().flat_map(|inner| &inner.failed);
        let mut found = match cases.find(|case| case.test == index && case.failure.file.is_some()) {
            Some(case) => case.failure.clone(),
            None => failure_of(
                &Told {
                    test: None,
                    cause: Cause::of(suite, test, execution),
                },
                "",
                &names,
            ),
        };
        if found.output.as_ref().is_none_or(String::is_empty) {
            found.output = analysis.tests[index].actual.clone();
        }
        Some(TestFailure {
            test: test.name.clone(),
            input: (!test.stdin.is_empty()).then(|| failure::excerpt(&test.stdin, 0, QUOTED_BYTES)),
            rerun: command_of(test),
            old: baseline.is_old(index),
            flaky: baseline.flakiness(index),
            ..found
        })
    };
    let mut failing: Vec<usize> = baseline.failing().iter().collect();
    failing.sort_by_key(|test| (baseline.is_excused(*test), baseline.is_flaky(*test)));
    analysis.report.failures = failing
        .into_iter()
        .filter_map(failure)
        .take(LISTED_FAILURES)
        .collect();
}

/// The shell command that runs a given test. None if its words or its input do not fit into one.
fn command_of(test: &Test) -> Option<String> {
    let command = match test.invocation.start() {
        Invocation::Command(command) | Invocation::Suite(command) if test.stdin.is_empty() => {
            return Some(command.clone());
        }
        Invocation::Command(command) | Invocation::Suite(command) => {
            format!("sh -c {}", shell_words::quote(command))
        }
        start => {
            let words: Option<Vec<&str>> = start
                .words()
                .into_iter()
                .map(|word| std::str::from_utf8(word).ok())
                .collect();
            format!("\"$PROGRAM\" {}", shell_words::join(words?))
                .trim_end()
                .to_owned()
        }
    };
    let escaped = test.stdin.iter().map(|byte| match byte {
        b'\n' => "\\n".to_owned(),
        b'%' => "%%".to_owned(),
        b' '..=b'~' if !b"\\'".contains(byte) => char::from(*byte).to_string(),
        _ => format!("\\{byte:03o}"),
    });
    match test.stdin.len() {
        _ if command.len() > QUOTED_BYTES => None,
        0 => Some(format!("{command} < /dev/null")),
        1..=QUOTED_BYTES => Some(format!(
            "printf -- '{}' | {command}",
            escaped.collect::<String>()
        )),
        _ => None,
    }
}

/// The cases that the first run of a project's own suite tells of, if it has failed.
pub fn told_by_own_suite(job: &Job, warnings: &mut Vec<String>) -> Option<Verdicts> {
    let Invocation::Suite(command) = &job.suite().tests[0].invocation else {
        return None;
    };
    let account = job.baseline.account(job.suite(), 0)?;
    if let Some(report) = &account.overruling {
        warnings.push(format!(
            "The test command exits with 0, but {report}. So the tests count as failed."
        ));
    }
    Some(Verdicts::told_by(
        account,
        command,
        &job.workspace.file_names(),
    ))
}

/// For the cases inside a project's own suite, whose one verdict `analysis` has already.
pub fn of_cases(cases: &Verdicts, baseline: &Baseline, analysis: &mut Analysis) {
    let Some(whole) = analysis.tests.first().cloned() else {
        return;
    };
    if cases.total() == 0 || cases.failed.is_empty() != baseline.passed(0) {
        return;
    }
    let failed = cases.failed.iter().map(|case| TestVerdict {
        name: case.failure.test.clone(),
        reason: Some(case.failure.message.clone()),
        command: case.failure.rerun.clone(),
        stdin: case.failure.input.clone(),
        actual: case.failure.output.clone(),
        ..whole.clone()
    });
    let passed = cases.passed.iter().map(|name| TestVerdict {
        name: name.clone(),
        verdict: Verdict::Passed,
        reason: None,
        command: None,
        actual: None,
        stderr: None,
        ..whole.clone()
    });
    if cases.total() > cases.unnamed {
        analysis.tests = failed.chain(passed).collect();
    }
    analysis.report.tests = TestCounts {
        total: cases.total(),
        passed: cases.total() - cases.failed.len(),
        failed: cases.failed.len(),
        set_aside: 0,
    };
    analysis.report.failures = cases
        .failed
        .iter()
        .take(LISTED_FAILURES)
        .map(|case| case.failure.clone())
        .collect();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_test_s_command_gives_the_program_its_exact_input() {
        let test = Test {
            invocation: Invocation::Direct(vec![
                "-c".into(),
                "cat; echo \"$0\"".into(),
                "a b".into(),
            ]),
            stdin: b"-5% it's \\n\t\xff\n"[..].into(),
            ..Test::default()
        };
        let command = command_of(&test).unwrap();
        let output = std::process::Command::new("sh")
            .args(["-c", &command])
            .env("PROGRAM", "sh")
            .output()
            .unwrap();
        assert_eq!(output.stdout, [&test.stdin[..], b"a b\n"].concat());
    }
}
