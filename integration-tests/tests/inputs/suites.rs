use minthint_integration_tests::{Job, json_of};

use super::*;

#[test]
fn a_manifest_runs_direct_and_command_tests() {
    let job = Job::new()
        .source("main.c", COUNTER)
        .test_file("data/numbers", "1 1 2")
        .manifest(json!({"tests": [
            {"name": "inline", "stdin": "1 2", "stdout": "1\n", "exit_code": 0},
            {"name": "no number", "stdout": "", "exit_code": 3},
            {"name": "any exit code", "stdout": ""},
            {"name": "pipeline", "command": "echo 4 5 | $PROGRAM | grep -qx 1"},
            {"name": "file", "command": "test \"$($PROGRAM <data/numbers)\" = 2"},
        ]}));
    let result = job.options(brief(json!({}))).result();
    assert_eq!(failures(&result), (1, 5));
    assert!(
        suspicious_lines(&result).contains(&("main.c", 7))
            && !suspicious_lines(&result).contains(&("main.c", 5))
    );
}

#[test]
fn a_universe_takes_its_answers_from_the_reference() {
    let crashing = mended_counter().replace("return 3;", "return *(volatile int *)0;");
    let job = Job::new()
        .source("main.c", COUNTER)
        .test_file("universe", "< a\n< b\nno input\n");
    let job = job
        .test_file("inputs/a", "1 2")
        .test_file("inputs/b", "2 2")
        .options(brief(json!({})));
    assert!(job.error(2).contains("needs a reference"));
    let result = job.reference("solution.c", crashing).result();
    assert_eq!(failures(&result), (1, 2));
    assert_warns(&result, "dropped: `3` (the first: killed by SIGSEGV)");
}

#[test]
fn the_reference_supplies_only_the_outputs_that_are_missing() {
    let job = Job::new()
        .source("main.c", COUNTER)
        .reference("main.c", mended_counter());
    let job = job
        .case("stated", "2 2", "0")
        .test_file("open.in", "3 3")
        .options(brief(json!({})));
    assert_eq!(failures(&job.result()), (1, 2));
}

#[test]
fn options_override_how_output_is_compared() {
    let job = || {
        Job::new()
            .source("main.c", COUNTER)
            .case("one", "1 2", " 1.004\r\n")
    };
    assert_eq!(failures(&job().options(brief(json!({}))).result()), (1, 1));
    assert_eq!(
        failures(
            &job()
                .options(json!({"compare": "tokens", "tolerance": 0.01}))
                .result()
        ),
        (0, 1)
    );
}

#[test]
fn one_input_with_windows_line_ends_among_other_failures_is_named() {
    let job = Job::new()
        .source("main.c", COUNTER)
        .case("passes", "1 2\n", "1\n")
        .case("unix", "1 2\n", "7\n")
        .case("windows", "1 2\r\n", "7\n")
        .options(brief(json!({})));
    assert_warns(
        &job.result(),
        "Windows line ends in their input: `windows`.",
    );
}

#[test]
fn a_folder_given_twice_hides_its_expected_outputs() {
    let manifest = json!([{"command": "! find . -name 'answer*' -o -name '*.json' | grep . && echo 1 2 | $PROGRAM", "stdout_file": "answer"}]);
    let job = Job::new()
        .source("main.c", COUNTER)
        .source("t/tests.json", manifest.to_string())
        .source("t/answer", "1\n");
    assert_eq!(
        failures(&json_of(&run_on(&job, &["program", "program"]))),
        (0, 1)
    );
    assert_eq!(
        failures(&json_of(&run_on(&job, &["program", "program/t"]))),
        (0, 1)
    );
}

#[test]
fn an_unusable_suite_is_refused_with_the_cause() {
    let program = || Job::new().source("main.c", COUNTER);
    assert!(program().error(2).contains("No tests were found"));
    assert!(
        counter()
            .test_file("lone.in", "")
            .error(2)
            .contains("no expected output for `lone.in`")
    );
    let typo = program()
        .manifest(json!({"tests": [{"sdtin": ""}]}))
        .error(2);
    assert!(
        typo.contains("unknown key `sdtin`; the nearest known one is `stdin`"),
        "{typo}"
    );
}
