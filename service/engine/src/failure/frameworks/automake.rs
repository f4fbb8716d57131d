//! Automake's runner, which leaves a `.trs` and a `.log` for each test.

use shell_words::quote;

use super::{Framework, Record, SILENT, Statement, Verdict, Written, folder_above, pattern};

pub const FRAMEWORK: Framework = Framework {
    name: "automake",
    is_runner: true,
    marker: Some("# TOTAL:"),
    read,
    records,
    ..SILENT
};

fn verdict(word: &str) -> Verdict {
    match word {
        "PASS" => Verdict::Passed,
        "SKIP" | "XFAIL" => Verdict::Skipped,
        _ => Verdict::Failed,
    }
}

fn read(line: &str) -> Option<Statement> {
    let found =
        pattern!(r"^(PASS|FAIL|SKIP|XFAIL|XPASS|ERROR): ([\w./+-]+(?: \d+(?: - (?u:.)*)?)?)$")
            .captures(line)?;
    Some(Statement::Case(found[2].to_owned(), verdict(&found[1])))
}

fn records(written: &Written) -> Vec<Record> {
    let record = |(path, results): (&&str, &&[u8])| {
        let stem = path.strip_suffix(".trs")?;
        let results = String::from_utf8_lossy(results);
        let word = results
            .lines()
            .find_map(|line| line.strip_prefix(":global-test-result: "))?;
        let log = String::from_utf8_lossy(written.get(format!("{stem}.log").as_str())?);
        // The driver ends the log with the test's name, which may have an extension that the log's lacks.
        let ending = pattern!(r"(?m)^[A-Z]+ ((?u:.)+) \(exit status: \d+\)\n?\z").captures(&log);
        let name = ending
            .as_ref()
            .map_or(stem.rsplit('/').next()?, |found| found.extract::<1>().1[0]);
        let bare = name.rsplit_once('.').map_or(name, |(bare, _)| bare);
        let folder = folder_above(stem, name).or(folder_above(stem, bare));
        Some(Record {
            name: name.to_owned(),
            verdict: verdict(word.trim()),
            output: log[..ending
                .as_ref()
                .map_or(log.len(), |found| found.get_match().start())]
                .into(),
            rerun: folder.map(|folder| {
                format!(
                    "make -C {} check VERBOSE=1 TESTS={}",
                    quote(folder),
                    quote(name)
                )
            }),
            path: (*path).to_owned(),
        })
    };
    written.iter().filter_map(record).collect()
}

#[cfg(test)]
mod tests {
    use super::super::testing;
    use super::*;

    #[test]
    fn a_test_s_log_names_it_and_holds_its_output() {
        let found = testing::records(&[
            (
                "lib/t/pop.trs",
                ":test-result: FAIL\n:global-test-result: FAIL\n",
            ),
            (
                "lib/t/pop.log",
                "empty stack\nFAIL t/pop.sh (exit status: 1)\n",
            ),
            ("known.trs", ":global-test-result: XFAIL\n"),
            ("known.log", "XFAIL known (exit status: 1)\n"),
        ]);
        assert_eq!(found[0].1, Verdict::Skipped);
        let rerun = "make -C lib check VERBOSE=1 TESTS=t/pop.sh";
        assert_eq!(
            found[1],
            (
                "t/pop.sh".into(),
                Verdict::Failed,
                "empty stack".into(),
                rerun.into()
            )
        );
    }
}
