//! CUnit, whose programs commonly exit with 0 whatever has failed.

use super::junit::documents;
use super::{Framework, Record, SILENT, Statement, Verdict, Written, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "CUnit",
    read,
    records,
    ..SILENT
};

fn read(line: &str) -> Option<Statement> {
    // The columns are: total, ran, passed, failed, inactive.
    if let Some(found) = pattern!(r"^ {6,}tests +\d+ +(\d+) +\d+ +(\d+) +\d+$").captures(line) {
        return Some(Statement::Tally {
            total: found[1].parse().ok(),
            failed: found[2].parse().ok()?,
        });
    }
    if let Some(found) = pattern!(r"^  Test: ((?u:.)+) \.\.\.(passed|FAILED)$").captures(line) {
        let verdict = if &found[2] == "passed" {
            Verdict::Passed
        } else {
            Verdict::Failed
        };
        return Some(Statement::Case(found[1].to_owned(), verdict));
    }
    if let Some(found) = pattern!(r"^Suite (?u:.)+, Test ((?u:.)+) had failures:$").captures(line) {
        return Some(Statement::Failure(Some(found[1].to_owned())));
    }
    pattern!(r"^    \d+\. [\w./+-]+:\d+  - ")
        .is_match(line)
        .then_some(Statement::Failure(None))
}

/// What its automated mode writes: an entry for each test that passes, and one for each check that fails.
fn records(written: &Written) -> Vec<Record> {
    let mut records: Vec<Record> = Vec::new();
    documents(written, "<CUNIT_TEST_RUN_REPORT", |path, document| {
        for entry in document.descendants() {
            let verdict = match entry.tag_name().name() {
                "CUNIT_RUN_TEST_SUCCESS" => Verdict::Passed,
                "CUNIT_RUN_TEST_FAILURE" => Verdict::Failed,
                _ => continue,
            };
            let field = |name: &str| {
                entry
                    .children()
                    .find(|each| each.has_tag_name(name))
                    .and_then(|each| each.text())
                    .unwrap_or_default()
                    .trim()
            };
            let output = format!(
                "{}:{}: check failed: {}\n",
                field("FILE_NAME"),
                field("LINE_NUMBER"),
                field("CONDITION")
            );
            match records
                .last_mut()
                .filter(|last| last.name == field("TEST_NAME") && last.verdict == verdict)
            {
                Some(last) => last.output.extend(output.bytes()),
                None => records.push(Record {
                    name: field("TEST_NAME").to_owned(),
                    verdict,
                    output: output.into(),
                    rerun: None,
                    path: path.to_owned(),
                }),
            }
        }
    });
    records
}

#[cfg(test)]
mod tests {
    use super::super::testing::{self, case, tally};
    use super::*;

    #[test]
    fn both_printed_modes_are_read() {
        assert_eq!(
            read("  Test: pops twice ...FAILED"),
            case("pops twice", Verdict::Failed)
        );
        assert_eq!(
            read("Suite stack, Test pops had failures:"),
            Some(Statement::Failure(Some("pops".into())))
        );
        assert_eq!(
            read("    1. t.c:4  - CU_ASSERT(top == 2)"),
            Some(Statement::Failure(None))
        );
        assert_eq!(
            read("               tests      3      3      2      1        0"),
            tally(3, 1)
        );
    }

    #[test]
    fn the_automated_mode_s_file_is_read() {
        let file = "<!DOCTYPE CUNIT_TEST_RUN_REPORT SYSTEM \"CUnit-Run.dtd\"><CUNIT_TEST_RUN_REPORT><CUNIT_RUN_TEST_FAILURE>\
            <TEST_NAME> pops </TEST_NAME><FILE_NAME> t.c </FILE_NAME><LINE_NUMBER> 4 </LINE_NUMBER>\
            <CONDITION> top &gt; 2 </CONDITION></CUNIT_RUN_TEST_FAILURE></CUNIT_TEST_RUN_REPORT>";
        assert_eq!(
            testing::records(&[("Results.xml", file)]),
            [(
                "pops".into(),
                Verdict::Failed,
                "t.c:4: check failed: top > 2".into(),
                String::new()
            )]
        );
    }
}
