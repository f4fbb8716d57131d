//! The harness along single paths, with a stand-in for KLEE.

use std::path::{Path, PathBuf};
use std::process::Command;

use minthint_report::Compare;
use tempfile::TempDir;

use crate::klee::Solution;
use crate::klee::case::Case;
use crate::klee::log::{Reading, read};
use crate::model::value::{Scalar, Value};
use crate::suite::{Suite, Test};

const PASSES: &str = "passes";
const FAILS: &str = "fails";

/// tests/subject.c, built with the harness.
struct Subject {
    folder: TempDir,
}

impl Subject {
    fn new() -> Self {
        let subject = Self {
            folder: tempfile::tempdir().unwrap(),
        };
        subject.compile(
            &["-c", "-include", "harness/names.h", "tests/subject.c"],
            "subject.o",
        );
        let object = subject.path("subject.o");
        let parts = [
            "-DMINTHINT_HOST_LIBC",
            "harness/all.c",
            "tests/stand_in.c",
            object.to_str().unwrap(),
        ];
        subject.compile(&parts, "harnessed");
        subject
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn compile(&self, arguments: &[&str], output: &str) {
        let mut clang = Command::new("clang");
        clang.current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/klee"));
        assert!(
            clang
                .arg("-w")
                .args(arguments)
                .arg("-o")
                .arg(self.path(output))
                .status()
                .unwrap()
                .success()
        );
    }

    fn follow(&self, case: &Case, environment: &[(&str, &str)]) -> Reading {
        std::fs::write(self.path("case"), case.bytes()).unwrap();
        let mut harnessed = Command::new(self.path("harnessed"));
        harnessed
            .env("CASE", self.path("case"))
            .env("SCRIPT", "1")
            .envs(environment.iter().copied());
        read(
            &String::from_utf8_lossy(&harnessed.output().unwrap().stderr),
            u64::MAX,
        )
    }

    /// The verdict on the path that flips site 1.
    fn verdict(&self, case: &Case, environment: &[(&str, &str)]) -> &'static str {
        match self.follow(case, environment) {
            Reading::Finished(Solution::Solved(values)) if values == [Value(1)] => PASSES,
            Reading::Finished(Solution::Impossible) => FAILS,
            other => panic!("{other:?}"),
        }
    }
}

fn case(site: u32, arguments: &[&str], suite: &Suite, test: &Test) -> Case {
    let mut case = Case::new(
        site,
        if site == 1 {
            Scalar::Boolean
        } else {
            Scalar::INT
        },
        suite,
        test,
    )
    .unwrap();
    case.arguments = ["subject"]
        .iter()
        .chain(arguments)
        .map(|&word| word.into())
        .collect();
    case
}

fn exact(site: u32, arguments: &[&str], stdout: &[u8], exit_code: i32) -> Case {
    let test = Test {
        stdout: Some(stdout.to_vec()),
        exit_code: Some(exit_code),
        ..Test::default()
    };
    case(
        site,
        arguments,
        &Suite {
            compare: Compare::Exact,
            ..Suite::default()
        },
        &test,
    )
}

#[test]
fn printf_and_its_matcher_agree_with_the_c_library() {
    let subject = Subject::new();
    subject.compile(&["-DPLAIN", "tests/subject.c"], "plain");
    let mut expected = Command::new(subject.path("plain"))
        .arg("formats")
        .output()
        .unwrap()
        .stdout;
    for (verdict, digit) in [(PASSES, b'7'), (FAILS, b'8')] {
        expected[2] = digit;
        assert_eq!(
            subject.verdict(&exact(1, &["formats"], &expected, 0), &[]),
            verdict
        );
        assert_eq!(
            subject.verdict(&exact(1, &["formats"], &expected, 0), &[("SYMBOLIC", "")]),
            verdict
        );
    }
}

#[test]
fn output_is_compared_as_the_suite_compares_it() {
    let subject = Subject::new();
    let texts = [
        "",
        "\n",
        "a b\n1.00\n",
        "a b \r\n1.00",
        "a  b\n1.00\n\n",
        " a b\n1.00",
        "a b\n\n1.00",
        "a b\n1.01",
        "a b\n1",
        "a b\n1.5",
        "a b",
        "ab 1.00",
        "a b 1.00 2",
    ];
    for (compare, tolerance) in [
        (Compare::Exact, 0.0),
        (Compare::Lines, 0.0),
        (Compare::Tokens, 0.0),
        (Compare::Tokens, 0.01),
    ] {
        let suite = Suite {
            compare,
            tolerance,
            ..Suite::default()
        };
        for (expected, output) in texts
            .iter()
            .flat_map(|expected| texts.map(|output| (*expected, output)))
        {
            let test = Test {
                stdin: output.as_bytes().into(),
                stdout: Some(expected.into()),
                ..Test::default()
            };
            let verdict = if suite.accepts(&test, output.as_bytes()) {
                PASSES
            } else {
                FAILS
            };
            assert_eq!(
                subject.verdict(&case(1, &["echo"], &suite, &test), &[]),
                verdict,
                "{compare:?} {expected:?} {output:?}"
            );
        }
    }
}

#[test]
fn exit_codes_handlers_and_assertions_count() {
    let subject = Subject::new();
    assert_eq!(
        subject.verdict(&exact(1, &["x"], b"goodbye\n", 3), &[]),
        PASSES
    );
    assert_eq!(
        subject.verdict(&exact(1, &["x"], b"goodbye\n", 0), &[]),
        FAILS
    );
    assert_eq!(subject.verdict(&exact(1, &["assert"], b"", 0), &[]), FAILS);
}

#[test]
fn a_file_is_asked_for_and_then_read() {
    let subject = Subject::new();
    let mut case = exact(1, &["copy", "in.txt"], b"ello", 0);
    assert_eq!(
        subject.follow(&case, &[]),
        Reading::NeedsFile(b"in.txt".to_vec())
    );
    for (contents, verdict) in [(Some(b"hello".to_vec()), PASSES), (None, FAILS)] {
        case.files.insert(b"in.txt".to_vec(), contents);
        assert_eq!(subject.verdict(&case, &[]), verdict);
    }
}

#[test]
fn each_execution_gets_its_own_value() {
    let subject = Subject::new();
    // Change the first value, allow more changes, keep the second, change the third.
    let reading = subject.follow(
        &exact(2, &["sum"], b"-5 2 9 ", 0),
        &[("SCRIPT", "1 -5 1 0 1 9")],
    );
    assert_eq!(
        reading,
        Reading::Finished(Solution::Solved([-5, 2, 9].map(Value).to_vec()))
    );
}
