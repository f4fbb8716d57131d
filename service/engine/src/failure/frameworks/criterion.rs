//! Criterion.

use super::{Framework, SILENT, Statement, Verdict, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "Criterion",
    read,
    filter: |name| Some(vec!["--filter".to_owned(), name.replacen("::", "/", 1)]),
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    if let Some(found) =
        pattern!(r"^\[====\] Synthesis: Tested: (\d+) \| Passing: \d+ \| Failing: (\d+)")
            .captures(line)
    {
        return Some(Statement::Tally {
            total: found[1].parse().ok(),
            failed: found[2].parse().ok()?,
        });
    }
    let found = pattern!(r"^\[(PASS|FAIL)\] (\w+::\w+)").captures(line)?;
    let verdict = match &found[1] {
        "PASS" => Verdict::Passed,
        _ if line.ends_with("CRASH!") => Verdict::Crashed,
        _ => Verdict::Failed,
    };
    Some(Statement::Case(found[2].to_owned(), verdict))
}

#[cfg(test)]
mod tests {
    use super::super::testing::{case, tally};
    use super::*;

    #[test]
    fn cases_and_the_tally() {
        assert_eq!(
            read("[FAIL] stack::pops: CRASH!"),
            case("stack::pops", Verdict::Crashed)
        );
        assert_eq!(
            read("[====] Synthesis: Tested: 3 | Passing: 2 | Failing: 1 | Crashing: 1"),
            tally(3, 1)
        );
    }
}
