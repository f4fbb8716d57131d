//! The Test Anything Protocol. Subtests are indented, and only their parent's verdict counts.

use super::{Framework, SILENT, Statement, Verdict, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "TAP",
    read,
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    if let Some(plan) = line.strip_prefix("1..") {
        return plan
            .split(' ')
            .next()?
            .parse()
            .ok()
            .map(Statement::Announced);
    }
    if line.starts_with("Bail out!") {
        return Some(Statement::Failure(None));
    }
    let found = pattern!(r"^(not )?ok +(?:(\d+)\b[ -]*|- )((?u:.)*)$").captures(line)?;
    let verdict = match found.get(1) {
        _ if pattern!(r"(?i)# *(todo|skip)").is_match(line) => Verdict::Skipped,
        Some(_) => Verdict::Failed,
        None => Verdict::Passed,
    };
    let name = match (found.get(2), &found[3]) {
        (Some(number), "") => format!("test {}", number.as_str()),
        (_, description) => description.to_owned(),
    };
    Some(Statement::Case(name, verdict))
}

#[cfg(test)]
mod tests {
    use super::super::testing::case;
    use super::*;

    #[test]
    fn a_case_is_named_by_its_description_or_its_number() {
        assert_eq!(read("ok 1 - pushes"), case("pushes", Verdict::Passed));
        assert_eq!(read("not ok 2"), case("test 2", Verdict::Failed));
        assert_eq!(
            read("not ok 3 later # TODO"),
            case("later # TODO", Verdict::Skipped)
        );
        assert_eq!(read("    not ok 1 - inner"), None);
    }
}
