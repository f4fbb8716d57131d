use minthint_report::{Compare, Failure, Options};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::suite::{Capacity, Invocation, Reading, Setting, Test};
use crate::upload::files::{File, Files};

fn read_with(files: Files, has_reference: bool, options: &Options) -> Result<Reading, Failure> {
    let capacity = Capacity {
        tests: 50,
        expected_bytes: 1 << 20,
    };
    Reading::of(
        files,
        &Setting {
            options,
            program: &Files::default(),
            has_reference,
            capacity,
        },
    )
}

fn read(files: &[(&str, &str)]) -> Result<Reading, Failure> {
    read_with(Files::of(files), false, &Options::default())
}

#[track_caller]
fn refused(files: &[(&str, &str)], cause: &str) {
    let failure = read(files).unwrap_err();
    assert_eq!(failure.code, Failure::BAD_SUITE);
    assert!(failure.message.contains(cause), "{}", failure.message);
}

fn direct(arguments: &[&str]) -> Invocation {
    Invocation::Direct(arguments.iter().map(Into::into).collect())
}

const SPELLINGS: &[(&str, &str, &str)] = &[
    ("#.in", "#.out", "#"),
    ("sample/#.in", "sample/#.ans", "#"),
    ("T#.IN", "t#.Expected", "T#"),
    ("input#.txt", "output#.txt", "#"),
    ("input/input0#.txt", "output/output#.txt", "0#"),
    ("in.7.#.txt", "out.7.#.txt", "7.#"),
    ("input-pos#", "output-pos#", "pos#"),
    ("case#/input.txt", "case#/expected.txt", "case#"),
    ("case#/in", "case#/expected_output", "case#"),
    ("Inputs/#.txt", "expected-outputs/#.txt", "#"),
    ("in/#.in", "out/#.out", "#"),
    ("test_#_input.txt", "test_#_output.txt", "test_#"),
    ("test#Input.csv", "test#ExpectedOutput.csv", "test#"),
    ("task.in.#", "task.out.#", "task.#"),
    ("#.in.txt", "#.out.txt", "#"),
    ("input#.in", "output#.out", "#"),
    ("t#.txt", "t#.txt.out", "t#"),
    ("t#.txt", "t#_expected.txt", "t#"),
    ("#", "#.a", "#"),
    ("#.in", "#.ref", "#"),
    ("#.in", "#.GOLD", "#"),
    ("in/ref#.txt", "out/ref#.txt", "ref#"),
    ("check_in_#.in", "check_in_#.out", "check_in_#"),
];

#[test]
fn the_usual_spellings_pair_up_in_natural_order() {
    for (input, output, name) in SPELLINGS {
        let mut files = Files::of(&[
            ("README.md", "# Tests"),
            ("config.h.in", ""),
            ("a.out", "\x7fELF"),
            ("notes.txt", ""),
        ]);
        let mut expected = Vec::new();
        for number in ["1", "2", "10"] {
            let (stdin, stdout) = (
                format!("in {number}").into_bytes(),
                format!("out {number}").into_bytes(),
            );
            files
                .entries
                .insert(input.replace('#', number), File::new(&*stdin));
            files
                .entries
                .insert(output.replace('#', number), File::new(&*stdout));
            expected.push(Test {
                name: name.replace('#', number),
                stdin: stdin.into(),
                stdout: Some(stdout),
                ..Test::default()
            });
        }
        assert_eq!(
            read_with(files, false, &Options::default())
                .unwrap()
                .suite
                .tests,
            expected,
            "{input} {output}"
        );
    }
}

#[test]
fn arguments_and_exit_codes_join_their_test() {
    for [arguments, output, code] in [
        ["a.args", "a.out", "a.code"],
        ["a/args", "a/stdout.txt", "a/expected_exit_code"],
    ] {
        let files = [
            (arguments, "-f 'data/input.txt'\r\n"),
            (output, "x"),
            (code, "-1\n"),
            ("data/input.txt", ""),
        ];
        let [test] = &read(&files).unwrap().suite.tests[..] else {
            panic!("one test")
        };
        assert_eq!(
            (&test.invocation, test.exit_code),
            (&direct(&["-f", "data/input.txt"]), Some(255))
        );
    }
}

#[test]
fn an_answer_wins_over_an_old_run_and_both_stay_hidden() {
    let reading = read(&[("1.in", ""), ("1.out", "old"), ("1.ans", "right")]).unwrap();
    assert_eq!(
        reading.suite.tests[0].stdout.as_deref(),
        Some(&b"right"[..])
    );
    assert_eq!(reading.private.len(), 2);
}

#[test]
fn unpaired_files_are_named() {
    refused(
        &[("1.in", ""), ("1.out", ""), ("2.in", "")],
        "no expected output for `2.in`",
    );
    refused(
        &[("1.in", ""), ("1.out", ""), ("2.out", "")],
        "no input for `2.out`",
    );
    refused(
        &[("input1.txt", ""), ("output1.txt", ""), ("input2.txt", "")],
        "`input2.txt`",
    );
    refused(
        &[("1.in", ""), ("1.ans", ""), ("1.expected", "")],
        "same part",
    );
    refused(&[("1.args", "'a"), ("1.out", "")], "`1.args` has a quote");
    refused(
        &[("1.in", ""), ("1.code", "yes")],
        "`1.code` must hold an exit code",
    );
    refused(
        &[("README.md", "")],
        "No tests were found: the upload holds `README.md`",
    );
    refused(&[], "the upload is empty");
}

#[test]
fn a_reference_or_a_lone_output_needs_no_partner() {
    let reading = read_with(
        Files::of(&[("1.in", "a"), ("2.args", "b")]),
        true,
        &Options::default(),
    )
    .unwrap();
    assert_eq!(
        reading
            .suite
            .tests
            .iter()
            .filter(|test| test.stdout.is_none())
            .count(),
        2
    );
    assert_eq!(read(&[("hello.out", "hi")]).unwrap().suite.tests.len(), 1);
}

#[test]
fn marked_files_are_decoded_unless_compared_exactly() {
    let files = Files::of(&[("1.in", &b"\xff\xfe7\0"[..]), ("1.out", b"\xef\xbb\xbf8")]);
    let test = read_with(files.clone(), false, &Options::default())
        .unwrap()
        .suite
        .tests
        .remove(0);
    assert_eq!(
        (&*test.stdin, test.stdout.unwrap()),
        (&b"7"[..], b"8".to_vec())
    );
    let exact = Options {
        compare: Some(Compare::Exact),
        ..Options::default()
    };
    assert_eq!(
        &*read_with(files, false, &exact).unwrap().suite.tests[0].stdin,
        b"\xff\xfe7\0"
    );
}

#[test]
fn json_and_toml_manifests_give_the_same_suite() {
    let json = r#"{"compare": "tokens", "tolerance": 0.5, "tests": [
        {"name": "t1", "args": ["-n", 3], "stdin": "a", "stdout": "b", "exit_code": 2},
        {"stdin_file": "big.txt", "stdout_file": "big.expected"}, {"name": "t1", "command": "./run x"}]}"#;
    let toml = "compare = 'tokens'\ntolerance = 0.5\n\
        [[tests]]\nname = 't1'\nargs = '-n 3'\nstdin = 'a'\nstdout = 'b'\nexit_code = 2\n\
        [[tests]]\nstdin_file = 'big.txt'\nstdout_file = 'big.expected'\n[[tests]]\nname = 't1'\ncommand = './run x'\n";
    let suite = |name, text| {
        read(&[(name, text), ("t/big.txt", "in"), ("t/big.expected", "out")])
            .unwrap()
            .suite
    };
    let (suite, same) = (suite("t/tests.json", json), suite("t/Tests.TOML", toml));
    assert_eq!(suite, same);
    assert_eq!((suite.compare, suite.tolerance), (Compare::Tokens, 0.5));
    let summary: Vec<_> = suite
        .tests
        .iter()
        .map(|test| (test.name.as_str(), &*test.stdin, test.exit_code))
        .collect();
    assert_eq!(
        summary,
        [
            ("t1", &b"a"[..], Some(2)),
            ("2", b"in", None),
            ("t1 (2)", b"", Some(0))
        ]
    );
    assert_eq!(suite.tests[0].invocation, direct(&["-n", "3"]));
}

#[test]
fn a_manifest_mistake_is_named_with_its_place() {
    let json = |text| [("tests.json", text)];
    refused(
        &json(r#"{"tests": [{}, {"name": "b", "stdot": ""}]}"#),
        "test 2 (`b`): unknown key `stdot`; the nearest known one is `stdout`",
    );
    refused(
        &json(r#"[{"expected": ""}]"#),
        "nearest known one is `stdout`",
    );
    refused(&json(r#"{"test": []}"#), "nearest known one is `tests`");
    refused(&json(r#"[{"weight": 2}]"#), "`weight`; the keys are `");
    refused(&json(r#"{"tests": []}"#), "there are no tests");
    refused(
        &json(r#"{"compare": "fuzzy", "tests": [{}]}"#),
        "not `fuzzy`",
    );
    refused(
        &json(r#"[{"stdin_file": "../../etc/passwd"}]"#),
        "not among the uploaded tests",
    );
    refused(&json(r#"[{"stdin": "", "stdin_file": "a"}]"#), "not both");
    refused(&json(r#"[{"exit_code": 300}]"#), "from 0 to 255");
    refused(&json("{\n\"tests\": [,]}"), "line 2");
    refused(&[("tests.toml", "[[tests]]\nname = ")], "line 2");
    refused(
        &[("tests.json", "[{}]"), ("tests.toml", "")],
        "more than one suite",
    );
    refused(
        &json(&format!("[{}]", ["{}"; 51].join(","))),
        "the limit is 50",
    );
}

#[test]
fn a_universe_has_a_test_on_each_line() {
    let files = [
        (
            "plans/universe",
            "'<' a < one\r\n\n../inputs/one\n< ../inputs/one\n",
        ),
        ("inputs/one", "1"),
    ];
    refused(&files, "needs a reference");
    let tests = read_with(Files::of(&files), true, &Options::default())
        .unwrap()
        .suite
        .tests;
    let summary: Vec<_> = tests
        .iter()
        .map(|test| (test.name.as_str(), test.invocation.clone(), &*test.stdin))
        .collect();
    assert_eq!(
        summary,
        [
            ("1", direct(&["<", "a"]), &b"1"[..]),
            ("3", direct(&["inputs/one"]), b""),
            ("4", direct(&[]), b"1")
        ]
    );
    let failure = read_with(
        Files::of(&[("universe", "a\nb < gone")]),
        true,
        &Options::default(),
    )
    .unwrap_err();
    assert!(
        failure
            .message
            .contains("Line 2 of `universe` reads `gone`"),
        "{}",
        failure.message
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_names_give_a_suite_or_a_refusal(
        paths in prop::collection::vec("((in|out|É|x|0|1|ans|code|args|txt|universe|tests.json)[._/-]?){1,5}", 0..8),
        content in "[\\[\\]{}\"'<a1:, \n\\\\]{0,12}",
        has_reference: bool,
    ) {
        let files: Vec<_> = paths.iter().map(|path| (path.trim_end_matches('/'), &content)).collect();
        match read_with(Files::of(&files), has_reference, &Options::default()) {
            Ok(reading) => prop_assert!(!reading.suite.tests.is_empty()),
            Err(failure) => prop_assert_eq!(failure.code, Failure::BAD_SUITE),
        }
    }

    #[test]
    fn pairs_keep_their_own_content_whatever_they_are_called(stems in prop::collection::btree_set("[a-zA-Z0-9é][a-zA-Z0-9_ -]{0,7}", 1..20)) {
        let mut files = Files::default();
        for stem in &stems {
            files.entries.extend(["in", "out"].map(|role| (format!("{stem}.{role}"), File::new(format!("{stem}{role}").as_bytes()))));
        }
        let tests = read_with(files, false, &Options::default()).unwrap().suite.tests;
        prop_assert_eq!(tests.len(), stems.len());
        for test in tests {
            prop_assert_eq!(test.stdin.to_vec(), format!("{}in", test.name).into_bytes());
            prop_assert_eq!(test.stdout, Some(format!("{}out", test.name).into_bytes()));
        }
    }
}

#[test]
fn a_ret_file_is_an_exit_code_and_an_unknown_extension_is_not_ignored_in_silence() {
    let reading = read(&[
        ("1.args", "1.csv"),
        ("1.csv", ""),
        ("1.out", ""),
        ("1.ret", "3\n"),
        ("1.exitval", "3\n"),
    ])
    .unwrap();
    assert_eq!(reading.suite.tests[0].exit_code, Some(3));
    let [warning] = &reading.warnings[..] else {
        panic!("{:?}", reading.warnings);
    };
    assert!(
        warning.contains("1.exitval") && !warning.contains("1.csv"),
        "{warning}"
    );
}

#[test]
fn a_comment_in_a_json_manifest_is_called_one() {
    for (text, line) in [
        ("// Cases\n[]", 1),
        (
            "{\"tests\": [\n  {\"stdin\": \"é // x\"}, /* next */\n]}",
            2,
        ),
        ("{\r\n\"tests\": []\r\n}\r\n# end", 4),
    ] {
        refused(
            &[("tests.json", text)],
            &format!("has a comment at line {line},"),
        );
    }
}
