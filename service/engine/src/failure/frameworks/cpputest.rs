//! CppUTest, which names only the cases that fail.

use super::{Framework, SILENT, Statement, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "CppUTest",
    read,
    filter,
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    if let Some(found) =
        pattern!(r"^(?:OK \(|Errors \((\d+) failures, )(\d+) tests,").captures(line)
    {
        let failed = found
            .get(1)
            .map_or(Some(0), |count| count.as_str().parse().ok())?;
        return Some(Statement::Tally {
            total: found[2].parse().ok(),
            failed,
        });
    }
    let (_, name) = line.split_once(": error: Failure in ")?;
    Some(Statement::Failure(Some(name.to_owned())))
}

fn filter(name: &str) -> Option<Vec<String>> {
    let (group, test) = name
        .strip_prefix("TEST(")?
        .strip_suffix(')')?
        .split_once(", ")?;
    Some(["-sg", group, "-sn", test].map(String::from).to_vec())
}

#[cfg(test)]
mod tests {
    use super::super::testing::tally;
    use super::*;

    #[test]
    fn a_failed_case_can_be_run_alone() {
        let name = "TEST(Stack, pops)";
        assert_eq!(
            read(&format!("t.cpp:9: error: Failure in {name}")),
            Some(Statement::Failure(Some(name.into())))
        );
        assert_eq!(filter(name).unwrap(), ["-sg", "Stack", "-sn", "pops"]);
        assert_eq!(
            read("OK (5 tests, 5 ran, 9 checks, 0 ignored)"),
            tally(5, 0)
        );
    }
}
