//! Whether a run of a test passed, and the verdict of one that did not.

use std::borrow::Cow;

use minthint_report::{TestVerdict, Verdict};

use super::{overruling, signal_name};
use crate::model::{Ending, Execution, Invocation, Suite, Test};

const EXCERPT_BYTES: usize = 2048;

/// After this many failing tests excerpts are shorter, so that the result stays small.
const FULL_EXCERPTS: usize = 1000;
const SHORT_EXCERPT_BYTES: usize = 200;

/// A suite that reports a failure in a form that we know has failed, even if it exits with 0.
pub fn passes(suite: &Suite, test: &Test, execution: &Execution) -> bool {
    if !test.invocation.reports_cases() {
        return suite.passes(test, execution);
    }
    let is_open_ended = test
        .invocation
        .part()
        .is_some_and(|part| part.is_open_ended);
    let has_ended_well =
        suite.passes(test, execution) || (is_open_ended && execution.ending == Ending::StepLimit);
    has_ended_well && overruling::of(&output_of(test, execution), &[]).is_none()
}

/// What a run printed that is not compared with an expected output, and so may tell of its failure.
pub fn output_of<'a>(test: &Test, execution: &'a Execution) -> Cow<'a, [u8]> {
    match (&test.stdout, &execution.stderr[..]) {
        (Some(_), stderr) => stderr.into(),
        (None, []) => execution.stdout.as_slice().into(),
        (None, stderr) => [&execution.stdout[..], b"\n", stderr].concat().into(),
    }
}

pub fn reason(suite: &Suite, test: &Test, execution: &Execution) -> String {
    match execution.ending {
        Ending::Exited(_) if suite.passes(test, execution) => "it reports a failure".to_owned(),
        Ending::Exited(code) => {
            let wrong_output =
                (!suite.accepts(test, &execution.stdout)).then(|| "wrong output".to_owned());
            let expected = test.exit_code.filter(|expected| *expected != code);
            let wrong_code =
                expected.map(|expected| format!("exit code {code} instead of {expected}"));
            wrong_output
                .into_iter()
                .chain(wrong_code)
                .collect::<Vec<_>>()
                .join(", and ")
        }
        ending => describe_ending(ending),
    }
}

pub(super) fn describe_ending(ending: Ending) -> String {
    match ending {
        Ending::Exited(code) => format!("exit code {code}"),
        Ending::Signalled(signal) => format!("killed by {}", signal_name(signal)),
        Ending::TimedOut | Ending::StepLimit => "timed out".to_owned(),
        Ending::OutputLimit => "too much output".to_owned(),
        Ending::MemoryLimit => "too much memory".to_owned(),
    }
}

/// Fills in the verdict of a test that failed after `earlier` others.
pub fn describe_failure(
    verdict: &mut TestVerdict,
    suite: &Suite,
    test: &Test,
    execution: &Execution,
    earlier: usize,
) {
    let length = if earlier < FULL_EXCERPTS {
        EXCERPT_BYTES
    } else {
        SHORT_EXCERPT_BYTES
    };
    let matched = &test.stdout.as_deref().unwrap_or_default()
        [..suite.matching_prefix(test, &execution.stdout)];
    // Both excerpts start at the same line, near enough to the first difference to show it.
    let skipped_lines = matched[..matched.len().saturating_sub(length / 2)]
        .iter()
        .filter(|byte| **byte == b'\n')
        .count();
    verdict.verdict = Verdict::Failed;
    verdict.reason = Some(reason(suite, test, execution));
    describe_input(verdict, test, length);
    verdict.expected = test
        .stdout
        .as_ref()
        .map(|expected| excerpt(expected, skipped_lines, length));
    verdict.actual = Some(excerpt(&execution.stdout, skipped_lines, length));
    verdict.stderr = (!execution.stderr.is_empty()).then(|| excerpt(&execution.stderr, 0, length));
}

fn describe_input(verdict: &mut TestVerdict, test: &Test, length: usize) {
    verdict.stdin = (!test.stdin.is_empty()).then(|| excerpt(&test.stdin, 0, length));
    if let Invocation::Command(command) | Invocation::Suite(command) = test.invocation.start() {
        verdict.command = Some(excerpt(command.as_bytes(), 0, length));
        return;
    }
    let mut room = length;
    for word in test.invocation.words() {
        verdict.args.push(excerpt(word, 0, room));
        if word.len() > room || room == 0 {
            break;
        }
        room = room.saturating_sub(word.len() + 1);
    }
}

pub fn excerpt(text: &[u8], skipped_lines: usize, length: usize) -> String {
    let start: usize = text
        .split_inclusive(|byte| *byte == b'\n')
        .take(skipped_lines)
        .map(<[u8]>::len)
        .sum();
    let end = text.len().min(start + length);
    let before = if start > 0 {
        format!("[from line {}]\n", skipped_lines + 1)
    } else {
        String::new()
    };
    let after = if end < text.len() { "\n[cut]" } else { "" };
    format!(
        "{before}{}{after}",
        String::from_utf8_lossy(&text[start..end])
    )
}
