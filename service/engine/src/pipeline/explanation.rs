//! What a result without a complete patch says first: where to look, and what to try next.

use minthint_report::{FailureReason, HintKind, Options, Outcome, Report, SuspiciousFunction};

use super::standing;
use crate::upload::files::some_of;

const ALL_PASS: &str = "Every test passes, so there is nothing to repair. If the program is wrong, add a test that \
    shows it: an input with the output that it should give.";

const SANITIZE: &str = " To have a memory error, undefined behaviour or a leak fail a test, set the `sanitize` option.";

pub fn of(report: &Report, options: &Options) -> Option<String> {
    if report.outcome == Outcome::AllTestsPass {
        return Some(format!(
            "{ALL_PASS}{}",
            if options.sanitize { "" } else { SANITIZE }
        ));
    }
    if report.patches.iter().any(|patch| patch.complete) {
        return None;
    }
    if let Some(sentence) = standing::of_patch(report) {
        return Some(sentence);
    }
    let mut sentences = Vec::from_iter(standing::of_first(report));
    if report.localization.is_empty() {
        sentences.push(without_lines(report));
        return Some(sentences.join(" "));
    }
    if options.verify {
        sentences.push("No fix was found.".to_owned());
    }
    let leading = report
        .hints
        .iter()
        .filter(|hint| hint.kind != HintKind::Retain)
        .map(|hint| (&hint.file, hint.line, &hint.evidence));
    let analyzed = report
        .statements
        .iter()
        .map(|each| (&each.file, each.line, &each.explanation));
    match leading
        .chain(analyzed)
        .find_map(|(file, line, what)| Some((file, line, what.as_ref()?)))
    {
        Some((file, line, what)) => {
            sentences.push(format!(
                "Start at {file}:{line}{}. {what}",
                function_around(report, file, line)
            ));
        }
        None => {
            sentences.push(leading_lines(report));
            let advice = "No value was found that makes a failing test pass, so code may be missing, or wrong in \
                several places. Add a smaller failing test, or name `suspects`.";
            sentences.extend((!report.statements.is_empty()).then(|| advice.to_owned()));
        }
    }
    if report.tests.passed == 0 && tied(report) > 1 {
        sentences.push("No test passes. A passing test would tell the lines apart.".to_owned());
    }
    Some(sentences.join(" "))
}

fn without_lines(report: &Report) -> String {
    match report.failures.first() {
        Some(first) if first.reason == FailureReason::NotRun => {
            format!("Test `{}` did not run: {}. Mend its command, or install what it needs.", first.test, first.message)
        }
        Some(first) if first.reason == FailureReason::Timeout => {
            format!("Test `{}` timed out, and no line is known that it ran. If it is only slow, raise `test_timeout_ms`.", first.test)
        }
        Some(_) if report.plan.is_some() => {
            "The place of the fault is not known, since no line of the program was seen to run before the failure. The warnings say why.".to_owned()
        }
        _ => "No line of the program is known that the failing tests ran. Check their commands and the `executable` \
              option against their output."
            .to_owned(),
    }
}

/// How many lines share the highest score.
fn tied(report: &Report) -> usize {
    report
        .localization
        .iter()
        .take_while(|line| line.score == report.localization[0].score)
        .count()
}

fn leading_lines(report: &Report) -> String {
    let first = &report.localization[0];
    let is_tied = |function: &&SuspiciousFunction| function.score == first.score;
    let names = some_of(
        report
            .functions
            .iter()
            .filter(is_tied)
            .map(|function| &function.name),
    );
    let inside = if names.is_empty() {
        format!(", in {}", first.file)
    } else {
        format!(", in {names}")
    };
    match tied(report) {
        1 => format!(
            "The most suspicious line is {}:{}{}.",
            first.file,
            first.line,
            function_around(report, &first.file, first.line)
        ),
        count => format!("The tests do not tell the {count} most suspicious lines apart{inside}."),
    }
}

/// ", in `name`", where a line is in one of the suspicious functions.
fn function_around(report: &Report, file: &str, line: u32) -> String {
    let before = report
        .functions
        .iter()
        .filter(|function| function.file == file && function.line <= line);
    before
        .max_by_key(|function| function.line)
        .map_or(String::new(), |function| {
            format!(", in `{}`", function.name)
        })
}
