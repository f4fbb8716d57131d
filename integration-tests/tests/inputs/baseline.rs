use minthint_integration_tests::Job;

use super::*;

/// Uses the processor for as many milliseconds as it reads; for ever if that is negative.
const BUSY: &str = "\
#include <stdio.h>
#include <time.h>
int main(void) {
    long milliseconds = 0;
    scanf(\"%ld\", &milliseconds);
    while (milliseconds < 0 || clock() < milliseconds * (CLOCKS_PER_SEC / 1000))
        ;
    puts(\"done\");
    return 0;
}
";

fn busy(inputs: &[&str]) -> Job {
    let job = Job::new()
        .source("main.c", BUSY)
        .options(brief(json!({"suspects": ["main.c:8"]})));
    inputs.iter().enumerate().fold(job, |job, (index, input)| {
        job.case(&index.to_string(), input, "done")
    })
}

#[test]
fn all_tests_passing_is_explained() {
    let result = counter().source("main.c", mended_counter()).result();
    assert_eq!(
        (result["outcome"].as_str(), failures(&result)),
        (Some("all_tests_pass"), (0, 3))
    );
    assert!(result["explanation"].is_string());
}

#[test]
fn all_tests_failing_still_finds_the_fault() {
    let job = Job::new()
        .source("main.c", COUNTER)
        .case("a", "2 2 1", "1")
        .case("b", "5 5 5 6 0", "3");
    let result = job.result();
    assert_eq!(
        (failures(&result), &result["hints"][0]["line"]),
        ((2, 2), &json!(7))
    );
}

#[test]
fn slow_tests_pass() {
    assert_eq!(
        failures(&busy(&["0", "1000", "150", "150", "150"]).result()),
        (0, 5)
    );
}

#[test]
fn most_endless_tests_are_ended_early() {
    let result = busy(&[["0"; 4], ["-1"; 4], ["-1"; 4]].concat())
        .flag("--default-test-timeout-ms", "600")
        .result();
    assert_eq!(failures(&result), (8, 12));
    assert_warns(&result, "6 of the tests that timed out were ended early");
}

#[test]
fn a_test_that_instrumentation_changes_is_set_aside() {
    let source = "#include <stdio.h>\n__attribute__((weak)) void __gcov_dump(void);\n\
        int main(int argc, char **argv) {\n    printf(\"%d\\n\", argc > 1 && __gcov_dump);\n}\n";
    let job = Job::new()
        .source("main.c", source)
        .options(brief(json!({})))
        .manifest(json!([
            {"name": "changes", "args": ["x"], "stdout": "0"}, {"stdout": "0"}, {"stdout": "2"},
        ]));
    let result = job.result();
    assert_eq!(
        result["tests"],
        json!({"total": 3, "passed": 2, "failed": 1, "set_aside": 1})
    );
    assert_warns(&result, "set aside: `changes`");
}

#[test]
fn tests_that_fail_by_chance_are_set_aside() {
    let source = "#include <stdio.h>\n#include <sys/random.h>\nint main(int argc, char **argv) {\n\
        unsigned char coin = 0;\n if (argc > 1) getrandom(&coin, 1, 0);\n printf(\"%d\\n\", coin & 1);\n}\n";
    let mut tests = vec![json!({"args": ["toss"], "stdout": "0"}); 40];
    tests.push(json!({"stdout": "2"}));
    let result = Job::new()
        .source("main.c", source)
        .manifest(tests.into())
        .options(brief(json!({})))
        .result();
    assert_warns(&result, "Flaky tests");
    assert!(result["tests"]["set_aside"].as_u64() > Some(0));
}

#[test]
fn an_output_in_another_encoding_is_pointed_out() {
    let job = Job::new().source(
        "main.c",
        "#include <stdio.h>\nint main(void) { puts(\"größer\"); }\n",
    );
    let job = job
        .test_file("1.in", "")
        .test_file("1.out", b"gr\xf6\xdfer\n")
        .options(brief(json!({})));
    assert_warns(&job.result(), "differ only in their encoding");
}

#[test]
fn a_failure_that_needs_an_uninitialized_value_is_kept() {
    // What `peek` finds on the stack is wrong in the plain build, and right by luck in an instrumented one.
    let source = "#include <stdio.h>\n__attribute__((weak)) void __gcov_dump(void);\n\
        void soil(int with) { volatile int row[64]; for (int i = 0; i < 64; i++) row[i] = with; }\n\
        int peek(void) { volatile int row[64];\n return row[32]; }\n\
        int main(void) { soil(__gcov_dump ? 0 : 77); printf(\"%d\", peek()); }\n";
    let result = Job::new()
        .source("main.c", source)
        .case("1", "", "0")
        .options(brief(json!({})))
        .result();
    assert_eq!(
        result["tests"],
        json!({"total": 1, "passed": 0, "failed": 1, "set_aside": 0})
    );
    assert_warns(&result, "uninitialized");
}
