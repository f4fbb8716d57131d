//! CMake's runner.

use shell_words::quote;

use super::{Framework, Record, SILENT, Statement, Verdict, Written, folder_above, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "ctest",
    is_runner: true,
    read,
    records,
    ..SILENT
};

const LOG: &str = "Testing/Temporary/LastTest.log";

fn read(line: &str) -> Option<Statement> {
    if !line.contains(" Test ") {
        return None;
    }
    let found = pattern!(
        r"^\s*\d+/\d+ Test\s+#\d+: ((?u:.)+?) \.*\s*(?:\*\*\*)?(Passed|Failed|Exception|Timeout|Skipped|Not Run \(Disabled\)|Not Run|Subprocess \w+|Child \w+)"
    )
    .captures(line)?;
    let verdict = match &found[2] {
        "Passed" => Verdict::Passed,
        "Skipped" | "Not Run (Disabled)" => Verdict::Skipped,
        "Failed" => Verdict::Failed,
        "Timeout" => Verdict::TimedOut,
        "Not Run" => Verdict::NotRun,
        _ => Verdict::Crashed,
    };
    Some(Statement::Case(found[1].to_owned(), verdict))
}

fn records(written: &Written) -> Vec<Record> {
    let mut records = Vec::new();
    for (path, log) in written {
        let Some(folder) = folder_above(path, LOG) else {
            continue;
        };
        // The log calls a skipped test failed, and this list does not.
        let failed = written.get(path.replace("LastTest.log", "LastTestsFailed.log").as_str());
        let failed = String::from_utf8_lossy(failed.copied().unwrap_or_default());
        let has_failed = |name: &str| {
            failed
                .lines()
                .any(|line| line.split_once(':').is_some_and(|(_, own)| own == name))
        };
        for entry in String::from_utf8_lossy(log).split("\n<end of output>\n") {
            let Some(found) = pattern!(r"(?m)^\d+/\d+ Test: ((?u:.)+)$").captures(entry) else {
                continue;
            };
            let name = &found[1];
            let output = entry
                .split_once("\nOutput:\n")
                .and_then(|(_, rest)| rest.split_once('\n'));
            let only = format!("^{}$", escaped(name));
            records.push(Record {
                name: name.to_owned(),
                verdict: if has_failed(name) {
                    Verdict::Failed
                } else {
                    Verdict::Passed
                },
                output: output.map_or("", |(_, text)| text).into(),
                rerun: Some(format!(
                    "cd {} && ctest --output-on-failure -R {}",
                    quote(folder),
                    quote(&only)
                )),
                path: (*path).to_owned(),
            });
        }
    }
    records
}

fn escaped(name: &str) -> String {
    let escape = |each: char| {
        r"\^$.|?*+()[]"
            .contains(each)
            .then_some('\\')
            .into_iter()
            .chain([each])
    };
    name.chars().flat_map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing::{self, case};
    use super::*;

    #[test]
    fn a_verdict_says_how_the_test_ended() {
        assert_eq!(
            read("1/2 Test #1: push ......   Passed    0.00 sec"),
            case("push", Verdict::Passed)
        );
        assert_eq!(
            read("2/2 Test #2: pop .....***Exception: SegFault  0.01 sec"),
            case("pop", Verdict::Crashed)
        );
    }

    #[test]
    fn the_log_has_each_test_s_output() {
        let entry = |name: &str| {
            format!(
                "1/2 Test: {name}\nCommand: \"t\"\nOutput:\n-----\nfrom {name}\n<end of output>\nTest Failed.\n"
            )
        };
        let found = testing::records(&[
            (
                "out/Testing/Temporary/LastTest.log",
                &(entry("skipped") + &entry("a.pop")),
            ),
            ("out/Testing/Temporary/LastTestsFailed.log", "2:a.pop\n"),
        ]);
        assert_eq!(found[0].1, Verdict::Passed);
        let rerun = r"cd out && ctest --output-on-failure -R '^a\.pop$'";
        assert_eq!(
            found[1],
            (
                "a.pop".into(),
                Verdict::Failed,
                "from a.pop".into(),
                rerun.into()
            )
        );
    }
}
