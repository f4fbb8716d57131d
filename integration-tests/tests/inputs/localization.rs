use std::fs;

use minthint_integration_tests::{Job, fixture};

use super::*;

/// Checks that the test called `way` runs just those of the fixture's marked lines that bear its name.
fn check_lines(way: &str) {
    let job = Job::fixture("deaths").manifest(json!([{"args": [way], "stdout": "fine"}]));
    let result = job
        .options(brief(
            json!({"test_timeout_ms": 200, "suspects": ["*.c", "*.h"]}),
        ))
        .result();
    let run = suspicious_lines(&result);
    for file in ["main.c", "ratio.h"] {
        for (number, line) in (1..).zip(
            fs::read_to_string(fixture("deaths/program").join(file))
                .unwrap()
                .lines(),
        ) {
            if let Some((_, marks)) = line.split_once(" /* ") {
                assert_eq!(
                    run.contains(&(file, number)),
                    marks.split(' ').any(|mark| mark == way),
                    "{way}: {line}"
                );
            }
        }
    }
    assert!(
        !result["warnings"].to_string().contains("gcov"),
        "{}",
        result["warnings"]
    );
}

#[test]
fn a_crash_counts_the_lines_up_to_it_and_none_after() {
    ["null", "library", "divide", "second", "assert", "overflow"]
        .into_iter()
        .for_each(check_lines);
}

#[test]
fn an_endless_test_counts_the_lines_that_it_ran() {
    ["hang", "flood"].into_iter().for_each(check_lines);
}

#[test]
fn every_way_to_exit_gives_coverage() {
    ["exit", "quit", "fork"].into_iter().for_each(check_lines);
}

#[test]
fn scores_are_ochiais_on_a_suite_too_varied_for_gcov_to_see_whole() {
    // Line 4 + 2b runs when bit b of the input is set, and the tests with bit 0 set fail.
    let branches: String = (0..7)
        .map(|bit| format!("    }} if (bits >> {bit} & 1) {{ sum += 0;\n sum += 1;\n"))
        .collect();
    let source = format!(
        "#include <stdio.h>\nint main(void) {{ int bits, sum = 0; scanf(\"%d\", &bits); {{\n{branches}}}\n printf(\"%d\", bits & 1);\n}}\n"
    );
    let tests: Vec<Value> = (0..128)
        .map(|bits| json!({"stdin": bits.to_string(), "stdout": "0"}))
        .collect();
    let result = Job::new()
        .source("main.c", source)
        .manifest(tests.into())
        .options(brief(json!({})))
        .result();
    let score = |line: u64| {
        result["localization"]
            .as_array()
            .unwrap()
            .iter()
            .find(|each| each["line"] == line)
            .unwrap()["score"]
            .as_f64()
    };
    assert_eq!(
        (suspicious_lines(&result)[0], score(4), score(2)),
        (("main.c", 4), Some(1.0), Some(0.5_f64.sqrt()))
    );
    assert_eq!([6, 8, 10, 12, 14, 16].map(score), [Some(0.5); 6]);
}

#[test]
fn suspects_confine_the_ranking_and_changes_win_ties() {
    let changes = "--- a/main.c\n+++ b/main.c\n@@ -8 +8 @@\n-old\n+new\n";
    let result = counter()
        .changes(changes)
        .options(brief(json!({"suspects": ["main.c:6-8"]})))
        .result();
    assert_eq!(
        suspicious_lines(&result),
        [("main.c", 8), ("main.c", 6), ("main.c", 7)]
    );
    assert!(
        counter()
            .options(json!({"suspects": ["mian.c"]}))
            .error(2)
            .contains("`mian.c` in `suspects` matches none")
    );
}

#[test]
fn code_that_came_with_the_tests_is_no_suspect() {
    let job = Job::new()
        .source("twice.c", "int twice(int x) {\n    return x + 2;\n}\n")
        .options(brief(json!({})));
    let job = job.test_file(
        "check.c",
        "#include <assert.h>\nint twice(int);\nint main(void) {\n    assert(twice(3) == 6);\n}\n",
    );
    let result = job.manifest(json!([{"command": "$PROGRAM"}])).result();
    assert_eq!(suspicious_lines(&result), [("twice.c", 2), ("twice.c", 1)]);
}

#[test]
fn a_crash_in_any_of_a_builds_executables_has_coverage() {
    let check = |claim: &str| {
        format!("#include <assert.h>\nint twice(int);\nint main(void) {{ assert({claim}); }}\n")
    };
    let job = (Job::new().source(
        "twice.c",
        "int twice(int x) {\n  if (x > 2)\n    return x + 2;\n  return x * 2;\n}\n",
    ))
    .test_file("small.c", check("twice(0) == 0 && twice(1) == 2"))
    .test_file("large.c", check("twice(3) == 6"))
    .test_file(
        "Makefile",
        "all: small large\nsmall: small.o twice.o\nlarge: large.o twice.o\n",
    )
    .manifest(json!([{"command": "./small"}, {"command": "./small && ./large"}]));
    let result = job.options(brief(json!({}))).result();
    assert_eq!(suspicious_lines(&result)[0], ("twice.c", 3));
}

#[test]
fn the_code_that_gcov_adds_runs_no_line() {
    let job = Job::new().source(
        "main.c",
        "int main(int argc, char **argv) {\n  while (argc) ;\n  return 0; }\n",
    );
    let result = job
        .case("endless", "", "")
        .options(brief(json!({"test_timeout_ms": 50})))
        .result();
    assert_eq!(suspicious_lines(&result), [("main.c", 1), ("main.c", 2)]);
}
