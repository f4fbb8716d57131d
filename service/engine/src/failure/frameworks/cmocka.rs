//! cmocka.

use super::{Framework, SILENT, Statement, Verdict, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "cmocka",
    read,
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    if line.starts_with("[   LINE   ] --- ") {
        return Some(Statement::Failure(None));
    }
    if let Some(found) = pattern!(r"^\[  FAILED  \] (?:\w+: )?(\d+) test\(s\)").captures(line) {
        return Some(Statement::Tally {
            total: None,
            failed: found[1].parse().ok()?,
        });
    }
    let found = pattern!(r"^\[ +(OK|FAILED|SKIPPED) +\] (\w+)$").captures(line)?;
    Some(Statement::Case(
        found[2].to_owned(),
        Verdict::in_brackets(&found[1]),
    ))
}

#[cfg(test)]
mod tests {
    use super::super::testing::case;
    use super::*;

    #[test]
    fn the_heading_of_the_list_of_failures_is_no_case() {
        assert_eq!(read("[  FAILED  ] pops"), case("pops", Verdict::Failed));
        assert_eq!(
            read("[  FAILED  ] all: 2 test(s), listed below:"),
            Some(Statement::Tally {
                total: None,
                failed: 2
            })
        );
    }
}
