//! What every format says alike: which hints lead, and the sentences about tests and patches.

use crate::trust::{Answer, Confidence, Question};
use crate::{FailureReason, Hint, HintKind, Patch, Report, SuspiciousLine, TestFailure};

/// With a fix in hand, few alternatives are worth reading.
const LEADING_WITH_A_FIX: usize = 3;
const LEADING_WITHOUT_A_FIX: usize = 5;
const LEADING_FAILURES: usize = 3;
const LEADING_LINES: usize = 5;
const OUTPUT_LINES: usize = 6;
pub const LEADING_FUNCTIONS: usize = 3;

/// A hint that asks for a change, with its patch unless an earlier hint has the same one.
#[derive(Clone, Copy)]
pub struct Finding<'a> {
    pub hint: &'a Hint,
    pub patch: Option<&'a Patch>,
}

impl<'a> Finding<'a> {
    pub fn is_fix(&self) -> bool {
        self.patch.is_some_and(Patch::is_fix)
    }

    /// The hint, its evidence and its patch's verdict, as plain text.
    pub fn message(&self) -> String {
        let mut lines = vec![self.hint.text.clone()];
        lines.extend(self.hint.evidence.clone());
        lines.extend(
            self.patch
                .map(|patch| format!("The patch {}.", verdict(patch))),
        );
        lines.extend(
            self.patch
                .into_iter()
                .flat_map(|patch| patch.caveats.clone()),
        );
        lines.join("\n")
    }

    /// Its patch, if that is sure enough to be applied with one click.
    pub fn suggestion(&self) -> Option<&'a Patch> {
        self.patch
            .filter(|patch| patch.confidence != Some(Confidence::Low))
    }
}

/// The findings to show in full, and the others.
pub fn findings(report: &Report) -> (Vec<Finding<'_>>, Vec<Finding<'_>>) {
    let mut unclaimed: Vec<&Patch> = report.patches.iter().collect();
    let all: Vec<Finding> = (report
        .hints
        .iter()
        .filter(|hint| hint.kind != HintKind::Retain))
    .map(|hint| {
        let place = unclaimed
            .iter()
            .position(|patch| Some(patch.rank) == hint.patch);
        Finding {
            hint,
            patch: place.map(|place| unclaimed.remove(place)),
        }
    })
    .collect();
    let fixed = all.iter().any(Finding::is_fix);
    let room = if fixed {
        LEADING_WITH_A_FIX
    } else {
        LEADING_WITHOUT_A_FIX
    };
    let (mut leading, mut others) = (Vec::new(), Vec::new());
    for finding in all {
        let leads = leading.len() < room && finding.is_fix() == fixed;
        if leads {
            leading.push(finding)
        } else {
            others.push(finding)
        }
    }
    (leading, others)
}

/// "3 of 40 tests fail", without a full stop.
pub fn headline(report: &Report) -> String {
    match (report.tests.failed, report.tests.total) {
        (0, 1) => "The only test passes".to_owned(),
        (1, 1) => "The only test fails".to_owned(),
        (0, total) => format!("All {total} tests pass"),
        (1, total) => format!("1 of {total} tests fails"),
        (failed, total) if failed == total => format!("All {total} tests fail"),
        (failed, total) => format!("{failed} of {total} tests fail"),
    }
}

pub fn has_fix(report: &Report) -> bool {
    report.patches.iter().any(Patch::is_fix)
}

/// The failures to show. A fix makes wrong outputs not worth showing, but a project's own tests always show theirs.
pub fn leading_failures(report: &Report) -> &[TestFailure] {
    let shown = if has_fix(report) && report.plan.is_none() {
        0
    } else {
        LEADING_FAILURES
    };
    &report.failures[..report.failures.len().min(shown)]
}

/// A note such as " (flaky: failed 2 of 5 runs)" for a flaky or an old failure. It is empty for any other.
pub fn standing(failure: &TestFailure) -> String {
    match failure.flaky {
        Some(rate) => format!(" (flaky: failed {} of {} runs)", rate.failed, rate.runs),
        None if failure.old => " (old: failed before the change too)".to_owned(),
        None => String::new(),
    }
}

/// The lines of a failure's output to quote, usually the last ones. None if the message already says all they do.
pub fn further_output(failure: &TestFailure) -> Vec<&str> {
    let lines = failure.output.iter().flat_map(|output| output.lines());
    let lines: Vec<&str> = lines.filter(|line| !line.trim().is_empty()).collect();
    let is_told = |line: &&str| {
        line.split_whitespace()
            .all(|word| failure.message.contains(word) || word == "#")
    };
    match failure.reason {
        _ if lines.iter().all(is_told) => Vec::new(),
        // A checker's report starts with what matters.
        FailureReason::Sanitizer | FailureReason::Leak => {
            lines[..lines.len().min(OUTPUT_LINES)].to_vec()
        }
        _ => lines[lines.len().saturating_sub(OUTPUT_LINES)..].to_vec(),
    }
}

/// A failure's message, without the place that it may start with.
pub fn message(failure: &TestFailure) -> &str {
    let rest = || {
        let (path, rest) = failure
            .message
            .split_once(&format!(":{}:", failure.line?))?;
        (!path.contains(' ')).then_some(rest.trim_start())
    };
    rest()
        .filter(|rest| !rest.is_empty())
        .unwrap_or(&failure.message)
}

/// The lines to show where there is no fix, and how many more share the score of the last.
pub fn leading_lines(report: &Report) -> (&[SuspiciousLine], usize) {
    let (shown, rest) = report
        .localization
        .split_at(report.localization.len().min(LEADING_LINES));
    let is_tied =
        |line: &&SuspiciousLine| shown.last().is_some_and(|last| last.score == line.score);
    (shown, rest.iter().take_while(is_tied).count())
}

/// How a patch did on the tests, in words that follow "the patch", such as "passes all 40 tests".
pub fn verdict(patch: &Patch) -> String {
    let tested = match (patch.complete, patch.tests_total) {
        (true, 1) => "passes the test".to_owned(),
        (true, total) => format!("passes all {total} tests"),
        (false, total) if patch.leaves_only_set_aside => format!(
            "mends the failures that were not set aside, and passes {} of {total} tests",
            patch.tests_passed
        ),
        (false, total) => {
            format!(
                "is partial: it passes {} of {total} tests and breaks none",
                patch.tests_passed
            )
        }
    };
    match patch.confidence {
        Some(confidence) => format!("{tested} ({} confidence)", confidence.name()),
        None => tested,
    }
}

/// A question as sentences, with code between backticks.
pub fn question(question: &Question) -> String {
    let quoted = |text: &str| match text.trim_end() {
        "" => "nothing".to_owned(),
        text => format!("`{}`", text.replace('\n', "\\n").replace('`', "'")),
    };
    let arguments = (!question.args.is_empty())
        .then(|| format!("the arguments {}", quoted(&question.args.join(" "))));
    let input = (arguments.is_none() || !question.stdin.is_empty())
        .then(|| format!("the input {}", quoted(&question.stdin)));
    let answer = |answer: &Answer| {
        let ranks: Vec<String> = answer
            .patches
            .iter()
            .map(|rank| format!("patch {rank}"))
            .collect();
        let (subject, verb) = (
            ranks.join(", like "),
            if ranks.len() > 1 {
                ", prints"
            } else {
                " prints"
            },
        );
        let ending = answer
            .ending
            .as_ref()
            .map(|ending| format!(" and {ending}"));
        format!(
            "{subject}{verb} {}{}",
            quoted(&answer.stdout),
            ending.unwrap_or_default()
        )
    };
    format!(
        "For {}, {}. Add it as a test, with the right output.",
        Vec::from_iter(arguments.into_iter().chain(input)).join(" and "),
        Vec::from_iter(question.answers.iter().map(answer)).join(", and "),
    )
}

/// `file:line` of the code that is probably not at fault, except where another hint points.
pub fn cleared(report: &Report) -> Vec<String> {
    let (retained, changes): (Vec<&Hint>, Vec<&Hint>) = report
        .hints
        .iter()
        .partition(|hint| hint.kind == HintKind::Retain);
    let mut places: Vec<_> = retained
        .iter()
        .map(|hint| (&hint.file, hint.line))
        .collect();
    places.retain(|place| changes.iter().all(|hint| (&hint.file, hint.line) != *place));
    places.sort();
    places.dedup();
    places
        .into_iter()
        .map(|(file, line)| format!("{file}:{line}"))
        .collect()
}

/// "a, b, c and 4 more".
pub fn abridged(items: &[String], most: usize) -> String {
    if items.len() <= most {
        return items.join(", ");
    }
    format!(
        "{} and {} more",
        items[..most].join(", "),
        items.len() - most
    )
}
