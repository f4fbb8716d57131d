//! The reports of AddressSanitizer, LeakSanitizer and UndefinedBehaviorSanitizer.

use minthint_report::FailureReason;

use super::line::{Location, location};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Report {
    pub reason: FailureReason,
    /// Such as `AddressSanitizer: heap-buffer-overflow`.
    pub message: String,
    /// Innermost frame first: where it showed, and then where the memory was released and allocated.
    pub stacks: Vec<Vec<Location>>,
}

/// The first report in `output`.
pub fn first_in(output: &[u8]) -> Option<Report> {
    let mut lines = super::lines(output).map(|(_, text)| text);
    let mut report = lines.find_map(|text| opening(&text))?;
    for text in lines
        .take_while(|text| !text.starts_with("SUMMARY") && opening(text).is_none())
        .take(200)
    {
        let text = text.trim_start();
        if text.starts_with("#0 ") {
            report.stacks.push(Vec::new());
        }
        if text.starts_with("READ of size") || text.starts_with("WRITE of size") {
            report.message += &format!(", {}", text.split(" at ").next().unwrap_or(text));
        }
        if let Some(stack) = report.stacks.last_mut().filter(|_| text.starts_with('#')) {
            stack.extend(location(text));
        }
    }
    Some(report)
}

fn opening(text: &str) -> Option<Report> {
    if let Some((_, what)) = text.split_once(": runtime error: ") {
        return Some(Report {
            reason: FailureReason::Sanitizer,
            message: format!("undefined behaviour: {what}"),
            stacks: vec![vec![location(text)?]],
        });
    }
    let (_, what) = text.split_once("==ERROR: ")?;
    let is_leak = what.starts_with("LeakSanitizer");
    // Addresses differ from run to run.
    let end = [" on ", " (0x", " 0x"]
        .iter()
        .filter_map(|mark| what.find(mark))
        .min();
    Some(Report {
        reason: if is_leak {
            FailureReason::Leak
        } else {
            FailureReason::Sanitizer
        },
        message: what[..end.unwrap_or(what.len())]
            .trim_end_matches(':')
            .to_owned(),
        stacks: Vec::new(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_report_gives_its_kind_and_its_stacks() {
        let output = "==7==ERROR: AddressSanitizer: heap-use-after-free on address 0x60 at pc 0x55\n\
                      READ of size 4 at 0x60 thread T0\n    #0 0x55 in top /t/a.c:9\n    #1 0x56 in main /t/t.c:4\n\
                      freed by thread T0 here:\n    #0 0x7f in free (/lib/libasan.so)\n    #1 0x57 in pop /t/a.c:5\n";
        let report = first_in(output.as_bytes()).unwrap();
        assert_eq!(
            report.message,
            "AddressSanitizer: heap-use-after-free, READ of size 4"
        );
        let lines: Vec<Vec<u32>> = report
            .stacks
            .iter()
            .map(|stack| stack.iter().map(|frame| frame.line).collect())
            .collect();
        assert_eq!(lines, [vec![9, 4], vec![5]]);
    }
}
