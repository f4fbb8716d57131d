//! A test that meets a limit or a refused call gets that as its answer, and no code is blamed.

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::containment_file;

/// A suite that runs these cases of `needy_test.c`.
fn suite(cases: &str) -> Job {
    let makefile = format!(
        "check: t\n\t./t {cases}\nt: needy.c needy_test.c\n\t$(CC) -o t needy.c needy_test.c\n"
    );
    Job::repository(&[("Makefile", &makefile)])
        .source("needy.c", containment_file("needy.c"))
        .source("needy_test.c", containment_file("needy_test.c"))
        .options(json!({"solver": "native"}))
}

/// The same with little time, and without the search for patches.
fn hurried(cases: &str) -> Job {
    suite(cases).options(
        json!({"solver": "native", "test_timeout_ms": 400, "verify": false, "statements": 1}),
    )
}

#[track_caller]
fn assert_blames_no_code(result: &Value, words: &[&str]) {
    assert_eq!(result["outcome"], "no_hints", "{result:#}");
    for list in ["localization", "hints", "patches"] {
        assert_eq!(result[list], json!([]), "{result:#}");
    }
    let explanation = result["explanation"].as_str().unwrap();
    assert!(
        words.iter().all(|word| explanation.contains(word)),
        "{result:#}"
    );
}

/// The one real fault is in `larger`.
#[track_caller]
fn assert_blames_only_the_fault(result: &Value) {
    assert_eq!(result["functions"][0]["name"], "larger", "{result:#}");
    let functions = result["functions"].to_string();
    assert!(
        !functions.contains("share") && !functions.contains("rest"),
        "{result:#}"
    );
}

#[test]
fn a_suite_that_meets_a_limit_is_told_its_value_and_flag() {
    for (case, flag, value, words) in [
        ("threads", "--max-processes", "40", "40 processes"),
        ("memory", "--max-test-memory-mb", "32", "32 MiB"),
        ("files", "--max-disk-mb", "8", "8 MiB"),
        ("output", "--max-output-mb", "1", "1 MiB"),
        ("memory", "--max-memory-mb", "300", "300 MiB"),
    ] {
        assert_blames_no_code(&suite(case).flag(flag, value).result(), &[flag, words]);
    }
}

#[test]
fn a_correct_suite_that_outlasts_its_time_keeps_its_sleeps() {
    for case in ["silent", "talking"] {
        assert_blames_no_code(
            &hurried(case).result(),
            &["not stuck", "`test_timeout_ms`, which is 400"],
        );
    }
}

#[test]
fn a_loop_that_sleeps_for_ever_is_still_a_hang() {
    let result = hurried("waiting").result();
    assert_eq!(result["failures"][0]["reason"], "timeout", "{result:#}");
    assert_eq!(result["functions"][0]["name"], "count_down", "{result:#}");
}

#[test]
fn a_loop_that_prints_beyond_the_default_limit_is_still_a_fault() {
    let result = suite("flood")
        .options(json!({"solver": "native", "verify": false, "statements": 1}))
        .result();
    assert!(
        result["functions"].to_string().contains("\"pad\""),
        "{result:#}"
    );
    assert!(
        result["warnings"].to_string().contains("--max-output-mb"),
        "{result:#}"
    );
}

#[test]
fn a_case_that_needs_a_refused_call_is_told_so() {
    let result = suite("share").result();
    assert_blames_no_code(&result, &["sandbox", "`shmget`"]);
    assert_eq!(result["failures"][0]["test"], "test_share", "{result:#}");
}

#[test]
fn a_refusal_that_a_case_survives_does_not_hide_a_fault() {
    let result = suite("fallback fault").result();
    assert_eq!(result["patches"][0]["complete"], true, "{result:#}");
    assert!(!result.to_string().contains("sandbox"), "{result:#}");
}

#[test]
fn an_obstacle_to_one_case_does_not_hide_the_fault_of_another() {
    let result = suite("share fault").result();
    assert_blames_only_the_fault(&result);
    assert!(
        !result["warnings"].to_string().contains("may be the cause"),
        "{result:#}"
    );
    assert!(
        result["warnings"].to_string().contains("`shmget`"),
        "{result:#}"
    );

    let result = hurried("fault talking").result();
    assert_blames_only_the_fault(&result);
    assert!(
        result["warnings"].to_string().contains("not stuck"),
        "{result:#}"
    );
}

#[test]
fn given_tests_that_meet_obstacles_are_set_aside_and_the_others_are_mended() {
    let main = "#include <stdio.h>\n#include <stdlib.h>\nint share(void), fall_back(void), rest(int, int), larger(int, int);\n\
                int main(int argc, char **argv) {\n  fall_back();\n  if (argc == 3)\n    printf(\"%d\\n\", larger(atoi(argv[1]), atoi(argv[2])));\n  \
                else if (argc == 2)\n    printf(\"%d\\n\", share());\n  else\n    printf(\"%d\\n\", rest(60, 0));\n  return 0;\n}\n";
    let test = |name: &str, args: &[&str], stdout: &str| json!({"name": name, "args": args, "stdout": stdout});
    let tests = [
        test("sharing", &["share"], "0"),
        test("first", &["9", "2"], "9"),
        test("resting", &[], "60"),
        test("second", &["1", "5"], "5"),
        test("equal", &["4", "4"], "4"),
    ];
    let result = (Job::new()
        .source("main.c", main)
        .source("needy.c", containment_file("needy.c")))
    .manifest(json!({"tests": tests}))
    .options(json!({"solver": "native", "test_timeout_ms": 400}))
    .result();
    assert_blames_only_the_fault(&result);
    assert_eq!(
        result["tests"],
        json!({"total": 5, "passed": 2, "failed": 3, "set_aside": 2})
    );
    let failures = result["failures"].as_array().unwrap().iter();
    let reasons: Vec<_> = failures
        .map(|each| [&each["test"], &each["reason"]])
        .collect();
    assert_eq!(
        reasons,
        [
            ["second", "wrong_output"],
            ["sharing", "not_run"],
            ["resting", "timeout"]
        ]
    );
    let patch = &result["patches"][0];
    assert_eq!(
        json!([
            patch["complete"],
            patch["tests_passed"],
            patch["tests_total"]
        ]),
        json!([false, 3, 5])
    );
}
