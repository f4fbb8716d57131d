//! Unity.

use super::{Framework, SILENT, Statement, Verdict, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "Unity",
    read,
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    if let Some(found) = pattern!(r"^(\d+) Tests (\d+) Failures \d+ Ignored").captures(line) {
        return Some(Statement::Tally {
            total: found[1].parse().ok(),
            failed: found[2].parse().ok()?,
        });
    }
    if ![":PASS", ":FAIL", ":IGNORE"]
        .iter()
        .any(|word| line.contains(word))
    {
        return None;
    }
    let found =
        pattern!(r"^(?u:.)+?:\d+:(\w+|TEST\(\w+, \w+\)):(PASS|FAIL|IGNORE)").captures(line)?;
    let verdict = match &found[2] {
        "PASS" => Verdict::Passed,
        "FAIL" => Verdict::Failed,
        _ => Verdict::Skipped,
    };
    Some(Statement::Case(found[1].to_owned(), verdict))
}

#[cfg(test)]
mod tests {
    use super::super::testing::{case, tally};
    use super::*;

    #[test]
    fn cases_and_the_tally() {
        assert_eq!(
            read("t.c:9:test_pop:FAIL: Expected 2 Was 3"),
            case("test_pop", Verdict::Failed)
        );
        assert_eq!(read("3 Tests 1 Failures 0 Ignored"), tally(3, 1));
    }
}
