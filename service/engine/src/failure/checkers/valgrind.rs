//! Valgrind's tools, which start each line with the process's id and follow each error with its stack.

use minthint_report::FailureReason;

use super::{Checker, Report};
use crate::failure::location::{Location, location};

pub const CHECKER: Checker = Checker {
    marks: &["==    at 0x"],
    read,
};

/// The text of a line of valgrind's.
fn text_of(line: &str) -> Option<&str> {
    let (id, text) = line.strip_prefix("==")?.split_once("==")?;
    id.parse::<u32>().ok()?;
    Some(text.strip_prefix(' ').unwrap_or(text))
}

fn read(lines: &[&str]) -> Option<Report> {
    let mut texts = lines
        .iter()
        .map_while(|line| text_of(line))
        .take_while(|text| !text.is_empty());
    let heading = texts.next().filter(|text| !text.starts_with(' '))?;
    let body: Vec<&str> = texts.map(str::trim_start).collect();
    let is_leak = heading.contains(" in loss record ");
    if !body.first()?.starts_with("at 0x") || heading.contains("still reachable") {
        return None;
    }
    let mut message = format!("valgrind: {}", heading.split(" in loss record ").next()?);
    // `Address 0x4a4b04c is 0 bytes after a block of size 12 alloc'd`
    let address = body
        .iter()
        .find_map(|text| text.strip_prefix("Address 0x")?.split_once(" is "));
    if let Some((_, whereabouts)) = address {
        message += &format!(", {whereabouts}");
    }
    let mut stacks: Vec<Vec<Location>> = Vec::new();
    for text in body {
        if text.starts_with("at 0x") {
            stacks.push(Vec::new());
        }
        stacks.last_mut()?.extend(location(text));
    }
    Some(Report {
        stacks,
        // A leak alone does not fail the run. The suite decides that, with valgrind's `--error-exitcode`.
        is_verdict: !is_leak,
        ..Report::new(
            if is_leak {
                FailureReason::Leak
            } else {
                FailureReason::Sanitizer
            },
            message,
        )
    })
}

#[cfg(test)]
mod tests {
    use super::super::{first_in, lines_of};
    use super::*;

    #[test]
    fn an_error_has_its_stack_and_that_of_its_block() {
        let output = "==7== Memcheck, a memory error detector\n==7== \n==7== Invalid write of size 4\n==7==    at 0x10: fill (a.c:9)\n\
            ==7==    by 0x11: main (t.c:4)\n==7==  Address 0x4a is 0 bytes after a block of size 12 alloc'd\n\
            ==7==    at 0x48: malloc (in /usr/lib/vgpreload.so)\n==7==    by 0x12: fill (a.c:7)\n==7== \n";
        let report = first_in(output.as_bytes()).unwrap();
        assert_eq!(
            report.message,
            "valgrind: Invalid write of size 4, 0 bytes after a block of size 12 alloc'd"
        );
        assert_eq!(
            (lines_of(&report), report.line),
            (vec![vec![9, 4], vec![7]], 2)
        );
    }

    #[test]
    fn memory_that_is_still_reachable_is_no_leak() {
        let leak = |kind: &str| {
            first_in(format!("==7== 8 bytes in 1 blocks are {kind} in loss record 1 of 1\n==7==    at 0x48: new (a.c:3)\n").as_bytes())
        };
        assert_eq!(leak("definitely lost").unwrap().reason, FailureReason::Leak);
        assert_eq!(leak("still reachable"), None);
    }
}
