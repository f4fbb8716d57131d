//! Check, which by default names only the cases that fail.

use super::{Framework, SILENT, Statement, Verdict, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "Check",
    read,
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    if let Some(found) =
        pattern!(r"^\d+%: Checks: (\d+), Failures: (\d+), Errors: (\d+)").captures(line)
    {
        let failed = found[2]
            .parse::<u64>()
            .ok()?
            .saturating_add(found[3].parse().ok()?);
        return Some(Statement::Tally {
            total: found[1].parse().ok(),
            failed,
        });
    }
    if ![":F:", ":E:", ":P:"].iter().any(|mark| line.contains(mark)) {
        return None;
    }
    let found = pattern!(r"^(?u:.)+?:\d+:([FEP]):(?u:.)*?:(\w+):\d+: ").captures(line)?;
    Some(match &found[1] {
        "P" => Statement::Case(found[2].to_owned(), Verdict::Passed),
        _ => Statement::Failure(Some(found[2].to_owned())),
    })
}

#[cfg(test)]
mod tests {
    use super::super::testing::tally;
    use super::*;

    #[test]
    fn errors_count_as_failures() {
        let line = "t.c:31:E:core:test_pop:0: (after this point) Received signal 11";
        assert_eq!(
            read(line),
            Some(Statement::Failure(Some("test_pop".into())))
        );
        assert_eq!(read("50%: Checks: 4, Failures: 1, Errors: 1"), tally(4, 2));
    }
}
