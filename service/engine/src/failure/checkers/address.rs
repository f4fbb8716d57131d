//! AddressSanitizer, LeakSanitizer and UndefinedBehaviorSanitizer.

use minthint_report::FailureReason;

use super::{Checker, Report, body, numbered_stacks};
use crate::failure::location::location;

pub const CHECKER: Checker = Checker {
    marks: &["==ERROR: ", ": runtime error: "],
    read,
};

fn read(lines: &[&str]) -> Option<Report> {
    if let Some((_, what)) = lines[0].split_once(": runtime error: ") {
        return Some(Report {
            stacks: [
                vec![vec![location(lines[0])?]],
                numbered_stacks(body(lines)),
            ]
            .concat(),
            // By default the program goes on, and its tests pass.
            is_verdict: false,
            ..Report::new(
                FailureReason::Sanitizer,
                format!("undefined behaviour: {what}"),
            )
        });
    }
    let (_, what) = lines[0].split_once("==ERROR: ")?;
    let reason = match what.starts_with("LeakSanitizer") {
        true => FailureReason::Leak,
        false => FailureReason::Sanitizer,
    };
    // Addresses differ from run to run.
    let end = [" on ", " (0x", " 0x"]
        .iter()
        .filter_map(|mark| what.find(mark))
        .min();
    let mut message = what[..end.unwrap_or(what.len())]
        .trim_end_matches(':')
        .to_owned();
    let is_access =
        |text: &&&str| text.starts_with("READ of size") || text.starts_with("WRITE of size");
    if let Some((access, _)) = body(lines)
        .iter()
        .find(is_access)
        .and_then(|text| text.split_once(" at "))
    {
        message += &format!(", {access}");
    }
    Some(Report {
        stacks: numbered_stacks(body(lines)),
        ..Report::new(reason, message)
    })
}

#[cfg(test)]
mod tests {
    use super::super::{first_in, lines_of};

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
        assert_eq!(lines_of(&report), [vec![9, 4], vec![5]]);
    }
}
