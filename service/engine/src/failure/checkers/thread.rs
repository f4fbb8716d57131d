//! ThreadSanitizer.

use minthint_report::FailureReason;

use super::{Checker, Report, body, numbered_stacks};

const MARK: &str = "WARNING: ThreadSanitizer: ";

pub const CHECKER: Checker = Checker {
    marks: &[MARK],
    read,
};

fn read(lines: &[&str]) -> Option<Report> {
    let (_, what) = lines[0].split_once(MARK)?;
    let what = what.split(" (pid=").next()?;
    let mut parts: Vec<&[&str]> = body(lines)
        .split(|text| text.trim().is_empty())
        .take(2)
        .collect();
    // Of two accesses that race, the one that holds no lock is the likelier fault.
    parts.sort_by_key(|part| {
        part.first()
            .is_some_and(|heading| heading.contains("(mutexes: "))
    });
    let accesses: Vec<String> = parts.iter().filter_map(|part| access(part)).collect();
    let message = match &accesses[..] {
        [one, other] => format!("ThreadSanitizer: {what} between {one} and {other}"),
        _ => format!("ThreadSanitizer: {what}"),
    };
    Some(Report {
        stacks: parts.into_iter().flat_map(numbered_stacks).collect(),
        ..Report::new(FailureReason::Sanitizer, message)
    })
}

/// Such as "a read in `count` with no lock held".
fn access(part: &[&str]) -> Option<String> {
    let heading = part.first()?.to_ascii_lowercase();
    let kind = ["read", "write"]
        .into_iter()
        .find(|kind| heading.contains(&format!("{kind} of size")))?;
    let function = part.get(1)?.split_whitespace().nth(1)?;
    let lock = if heading.contains("(mutexes: ") {
        "under a lock"
    } else {
        "with no lock held"
    };
    Some(format!("a {kind} in `{function}` {lock}"))
}

#[cfg(test)]
mod tests {
    use super::super::{first_in, lines_of};

    #[test]
    fn the_access_without_a_lock_comes_first() {
        let output = "WARNING: ThreadSanitizer: data race (pid=9)\n  Write of size 4 at 0x55 by thread T1 (mutexes: write M0):\n    \
            #0 push a.c:5 (t+0x12)\n\n  Previous read of size 4 at 0x55 by main thread:\n    #0 size a.c:9 (t+0x13)\n    \
            #1 main t.c:4 (t+0x14)\n\n  Mutex M0 (0x55) created at:\n    #0 init a.c:2 (t+0x11)\n";
        let report = first_in(output.as_bytes()).unwrap();
        assert_eq!(
            report.message,
            "ThreadSanitizer: data race between a read in `size` with no lock held and a write in `push` under a lock"
        );
        assert_eq!(lines_of(&report), [vec![9, 4], vec![5]]);
    }
}
