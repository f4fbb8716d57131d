//! The reports of tools that watch a program as it runs: the sanitizers and valgrind.

mod address;
mod thread;
mod valgrind;

use minthint_report::FailureReason;

use super::location::Location;

/// No report is read past this many lines.
const REPORT_LINES: usize = 200;

const ALL: [Checker; 3] = [address::CHECKER, thread::CHECKER, valgrind::CHECKER];

struct Checker {
    /// The first line of each report holds one of these texts. An output with none of them is not read further.
    marks: &'static [&'static str],
    /// Reads a report that starts at the first of the given lines, if one does.
    read: fn(&[&str]) -> Option<Report>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub reason: FailureReason,
    /// Such as `AddressSanitizer: heap-buffer-overflow`.
    pub message: String,
    /// Innermost frame first: where it showed, and then the other access, the release or the allocation.
    pub stacks: Vec<Vec<Location>>,
    /// Whether it tells of a failure even in a run that exits with 0.
    pub is_verdict: bool,
    /// Its first line's index in the output.
    pub line: usize,
}

impl Report {
    fn new(reason: FailureReason, message: String) -> Self {
        Self {
            reason,
            message,
            stacks: Vec::new(),
            is_verdict: true,
            line: 0,
        }
    }
}

/// The first report in `output` that fails the run by itself, or else the first of all.
pub fn first_in(output: &[u8]) -> Option<Report> {
    let holds = |mark: &&str| memchr::memmem::find(output, mark.as_bytes()).is_some();
    let present: Vec<&Checker> = ALL
        .iter()
        .filter(|checker| checker.marks.iter().any(holds))
        .collect();
    if present.is_empty() {
        return None;
    }
    let lines: Vec<String> = super::lines(output).map(|(_, text)| text).collect();
    let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
    let mut reports = (0..lines.len()).filter_map(|line| {
        let rest = &lines[line..lines.len().min(line + REPORT_LINES)];
        let report = present.iter().find_map(|checker| (checker.read)(rest))?;
        Some(Report { line, ..report })
    });
    let first = reports.next()?;
    match first.is_verdict {
        true => Some(first),
        false => reports.find(|report| report.is_verdict).or(Some(first)),
    }
}

/// The stacks in a sanitizer's report, each of which starts with frame `#0`.
fn numbered_stacks(lines: &[&str]) -> Vec<Vec<Location>> {
    let mut stacks: Vec<Vec<Location>> = Vec::new();
    for text in lines.iter().map(|text| text.trim_start()) {
        if text.starts_with("#0 ") {
            stacks.push(Vec::new());
        }
        if let Some(stack) = stacks.last_mut().filter(|_| text.starts_with('#')) {
            stack.extend(super::location::location(text));
        }
    }
    stacks
}

/// The lines of a sanitizer's report after its first.
fn body<'a>(lines: &'a [&'a str]) -> &'a [&'a str] {
    let is_inside =
        |text: &&&str| !text.starts_with("SUMMARY") && !text.contains(": runtime error: ");
    &lines[1..1 + lines[1..].iter().take_while(is_inside).count()]
}

#[cfg(test)]
fn lines_of(report: &Report) -> Vec<Vec<u32>> {
    let lines = |stack: &Vec<Location>| stack.iter().map(|frame| frame.line).collect();
    report.stacks.iter().map(lines).collect()
}
