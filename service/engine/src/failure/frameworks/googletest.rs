//! GoogleTest.

use super::{Framework, SILENT, Statement, Verdict, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "GoogleTest",
    read,
    filter: |name| Some(vec![format!("--gtest_filter={name}")]),
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    if line.ends_with(": Failure") && pattern!(r"^[\w./+-]+:\d+: Failure$").is_match(line) {
        return Some(Statement::Failure(None));
    }
    if let Some(found) = pattern!(r"^\[  FAILED  \] (\d+) tests?, listed below").captures(line) {
        return Some(Statement::Tally {
            total: None,
            failed: found[1].parse().ok()?,
        });
    }
    let found =
        pattern!(r"^\[ +(OK|FAILED|SKIPPED) +\] ([\w/]+\.[\w/]+)(?:$|,| \()").captures(line)?;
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
    fn a_name_has_its_suite_and_its_parameter_s_number() {
        assert_eq!(
            read("[       OK ] Stack.Pops (0 ms)"),
            case("Stack.Pops", Verdict::Passed)
        );
        assert_eq!(
            read("[  FAILED  ] Sizes/Stack.Grows/2, where GetParam() = 8 (0 ms)"),
            case("Sizes/Stack.Grows/2", Verdict::Failed)
        );
    }
}
