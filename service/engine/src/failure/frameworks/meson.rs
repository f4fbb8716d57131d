//! Meson's runner.

use serde::Deserialize;
use shell_words::quote;

use super::{Framework, Record, SILENT, Statement, Verdict, Written, folder_above, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "Meson",
    is_runner: true,
    read,
    records,
    ..SILENT
};

fn verdict(word: &str) -> Verdict {
    match word {
        "OK" => Verdict::Passed,
        "SKIP" | "EXPECTEDFAIL" | "IGNORED" => Verdict::Skipped,
        "TIMEOUT" => Verdict::TimedOut,
        _ => Verdict::Failed,
    }
}

fn read(line: &str) -> Option<Statement> {
    line.trim_start().split_once('/')?.0.parse::<u32>().ok()?;
    let found = pattern!(r"^\s*\d+/\d+ ((?u:.)+?)\s+(OK|FAIL|SKIP|TIMEOUT|ERROR|EXPECTEDFAIL|UNEXPECTEDPASS)\s+[\d.]+ ?s( +killed by signal)?")
        .captures(line)?;
    let verdict = match verdict(&found[2]) {
        Verdict::Failed if found.get(3).is_some() => Verdict::Crashed,
        verdict => verdict,
    };
    Some(Statement::Case(found[1].to_owned(), verdict))
}

/// A line of `testlog.json`.
#[derive(Deserialize)]
struct Entry {
    name: String,
    result: String,
    stdout: Option<String>,
    stderr: Option<String>,
}

fn records(written: &Written) -> Vec<Record> {
    let mut records = Vec::new();
    for (path, log) in written {
        let Some(folder) = folder_above(path, "meson-logs/testlog.json") else {
            continue;
        };
        for entry in serde_json::Deserializer::from_slice(log)
            .into_iter::<Entry>()
            .map_while(Result::ok)
        {
            // The name may start with the project and the suites, as in `demo:unit / push`.
            let own_name = entry
                .name
                .rsplit_once(" / ")
                .map_or(&*entry.name, |(_, name)| name);
            let rerun = format!(
                "meson test -C {} --print-errorlogs {}",
                quote(folder),
                quote(own_name)
            );
            records.push(Record {
                verdict: verdict(&entry.result),
                output: Vec::from_iter(entry.stdout.into_iter().chain(entry.stderr))
                    .join("\n")
                    .into(),
                rerun: Some(rerun),
                path: (*path).to_owned(),
                name: entry.name,
            });
        }
    }
    records
}

#[cfg(test)]
mod tests {
    use super::super::testing::{self, case};
    use super::*;

    #[test]
    fn a_verdict_keeps_the_suite_in_its_name() {
        assert_eq!(
            read("1/2 demo:unit / push  OK   0.01s"),
            case("demo:unit / push", Verdict::Passed)
        );
        assert_eq!(
            read("2/2 pop   FAIL   0.01s   killed by signal 6 SIGABRT"),
            case("pop", Verdict::Crashed)
        );
    }

    #[test]
    fn the_log_has_both_streams() {
        let log =
            r#"{"name": "demo:unit / pop", "stdout": "out", "stderr": "err", "result": "FAIL"}"#;
        assert_eq!(
            testing::records(&[("b/meson-logs/testlog.json", log)]),
            [(
                "demo:unit / pop".into(),
                Verdict::Failed,
                "out\nerr".into(),
                "meson test -C b --print-errorlogs pop".into()
            )]
        );
    }
}
