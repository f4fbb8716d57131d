//! Whether a suite has failed, and which of its failures is explained.

use std::process::Command;

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::*;

const INCLUDES: &str = "#include <stdio.h>\n#include <stdlib.h>\n#include \"range.h\"\n";

fn makefile(recipe: &str) -> String {
    format!("check: unit\n\t{recipe}\nunit: test.c range.c\n\t$(CC) -g -O1 -o $@ $^ $(LIBS)\n")
}

fn suite(recipe: &str, test: &str) -> Job {
    project(&[
        ("Makefile", &makefile(recipe)),
        ("test.c", &format!("{INCLUDES}{test}")),
    ])
}

#[track_caller]
fn assert_warns(result: &Value, words: &str) {
    let mut warnings = list(result, "warnings").iter();
    assert!(
        warnings.any(|each| text(each).contains(words)),
        "{result:#}"
    );
}

#[test]
fn words_of_failure_in_no_known_form_do_not_fail_a_suite() {
    let test = r#"int main(void) { puts("1..1\n    not ok 1 - later\nnot ok 1 - outer # TODO\nempty range: correctly failed");
        printf("TOTALS  RIGHT: %d,  FAIL: 0,  ERROR: 0\n", clamp(1, 0, 9)); }"#;
    let result = suite("./unit || { echo \"FAIL: unit\"; exit 1; }", test).result();
    assert_eq!(result["outcome"], "all_tests_pass", "{result:#}");
}

#[test]
fn a_known_form_overrules_an_exit_status_of_0_and_the_answer_says_so() {
    let test = r#"int main(void) { if (overlap(0, 5, 3, 9) != 2) printf("test.c:%d: FAIL: the width should be ok\n", __LINE__); }"#;
    let result = suite("./unit", test).result();
    assert_localized(&result);
    assert_warns(
        &result,
        "exits with 0, but it prints `test.c:4: FAIL: the width should be ok`",
    );
}

#[test]
fn a_record_alone_fails_a_suite_and_every_patch_that_leaves_it() {
    let test = r#"int main(void) { FILE *out = fopen("report.xml", "w");
        int right = overlap(0, 5, 3, 9) == 2 && overlap(2, 9, 0, 6) == 4 && overlap(1, 8, 4, 8) == 4;
        fprintf(out, "<testsuite><testcase name='partly'>%s</testcase></testsuite>", right ? "" : "<failure message='too wide'/>"); }"#;
    let result = suite("./unit", test)
        .options(json!({"solver": "native", "suspects": ["range.c:12"]}))
        .result();
    assert_warns(&result, "report.xml records that `partly` failed");
    assert_eq!(
        (&result["failures"][0]["test"], &result["patches"]),
        (&json!("partly"), &json!([])),
        "{result:#}"
    );
}

#[test]
fn the_failure_is_the_one_that_ended_the_run_and_its_command_repeats_it() {
    let test = r#"int main(int count, char **words) {
        if (clamp(-1, 0, 9) == 0) puts("below the range: correctly failed");
        if (overlap(0, 5, 3, atoi(words[1])) != 2) { printf("gave up on line %d\n", __LINE__); return 1; }
    }"#;
    let job = suite("./unit 5\n\t./unit 9", test);
    let result = job.result();
    assert_localized(&result);
    let failure = &result["failures"][0];
    assert_eq!(
        (&failure["message"], &failure["line"]),
        (&json!("gave up on line 6"), &json!(6)),
        "{result:#}"
    );
    assert_eq!(
        failure["output"],
        "below the range: correctly failed\ngave up on line 6"
    );
    assert_eq!(failure["rerun"], "make unit && ./unit 9");
    let again = Command::new("sh")
        .args(["-c", text(&failure["rerun"])])
        .current_dir(job.program())
        .output()
        .unwrap();
    assert!(!again.status.success() && again.stdout.ends_with(b"gave up on line 6\n"));
}

#[test]
fn a_script_that_stops_has_failed_at_its_last_command() {
    let tool = "#include <stdio.h>\n#include \"range.h\"\nint main(void) { int a, b, c, d;\n\
        if (scanf(\"%d %d %d %d\", &a, &b, &c, &d) != 4) return fputs(\"error: bad input\\n\", stderr), 1;\n\
        printf(\"%d\\n\", overlap(a, b, c, d)); }\n";
    let script = "set -e\nif ./tool < /dev/null; then exit 1; fi\necho 2 > wanted\n./tool < t/partly.txt > got\ncmp got wanted\n";
    let files = [
        (
            "Makefile",
            "tool: tool.c range.c\ncheck: tool\n\tsh t/all.sh\n",
        ),
        ("tool.c", tool),
        ("t/all.sh", script),
        ("t/partly.txt", "0 5 3 9\n"),
    ];
    let result = project(&files).result();
    let failure = &result["failures"][0];
    assert!(
        text(&failure["message"]).starts_with("got wanted differ"),
        "{result:#}"
    );
    assert_eq!(
        (&failure["input"], &result["tests"]["failed"]),
        (&json!("0 5 3 9\n"), &json!(1)),
        "{result:#}"
    );
}

#[test]
fn a_failure_that_only_the_traced_run_has_is_no_evidence() {
    // Traced builds are not optimized.
    let test = "#include <assert.h>\nstatic void test_first(void) { assert(clamp(1, 0, 9) == 1);\n#ifndef __OPTIMIZE__\nassert(!\"traced\");\n#endif\n}\n\
        static void test_partly(void) { assert(overlap(0, 5, 3, 9) == 2); }\nint main(void) { test_first(); test_partly(); }\n";
    let result = suite("./unit", test).result();
    assert!(
        text(&result["failures"][0]["message"]).contains("overlap(0, 5, 3, 9)"),
        "{result:#}"
    );
    assert_eq!(result["localization"], json!([]));
    assert_warns(&result, "failed in another way than in the plain run");
}

/// `clamp` is wrong too, and its test comes last.
fn with_two_faults() -> Job {
    let check = r#"if ({call} != {value}) { printf("test.c:%d: FAIL: got %d\n", __LINE__, {call}); failed = 1; return; }"#;
    let test = format!(
        "static int failed;\n{}int main(void) {{ partly(); same_end(); clamps(); return failed; }}\n",
        cases("static void {name}(void) {", check, "}")
    );
    suite("./unit", &test).source("range.c", RANGE.replace("return low;", "return value;"))
}

#[test]
fn the_case_option_chooses_the_failure() {
    for (case, function) in [("clamps", "clamp"), ("got 6", "overlap")] {
        let result = with_two_faults()
            .options(json!({"case": case, "verify": false, "statements": 1}))
            .result();
        let functions: Vec<&str> = list(&result, "functions")
            .iter()
            .map(|each| text(&each["name"]))
            .collect();
        assert_eq!(
            (functions, &result["tests"]["failed"]),
            (vec![function], &json!(2)),
            "{result:#}"
        );
    }
}

#[test]
fn an_old_failure_is_named_and_does_not_spoil_the_fix() {
    // The change moves the old failure's check down by a line.
    let diff = "--- a/range.c\n+++ b/range.c\n@@ -13 +13 @@\n-    int high = end < other_end ? end : other_end;\n+    int high = end > other_end ? end : other_end;\n\
        --- a/test.c\n+++ b/test.c\n@@ -1,0 +2 @@\n+#include <stdlib.h>\n";
    let result = with_two_faults()
        .options(json!({"solver": "native"}))
        .changes(diff)
        .result();
    let standing: Vec<_> = list(&result, "failures")
        .iter()
        .map(|each| (text(&each["test"]), each["old"] == true))
        .collect();
    assert_eq!(
        standing,
        [("partly", false), ("clamps", true)],
        "{result:#}"
    );
    let patch = &result["patches"][0];
    assert!(
        patch["edits"][0]["line"] == FAULT && patch["confidence"] != "low",
        "{result:#}"
    );
    assert_eq!(
        (
            &patch["complete"],
            &patch["leaves_only_set_aside"],
            &patch["tests_passed"]
        ),
        (&json!(false), &json!(true), &json!(2))
    );
}

#[test]
fn given_tests_that_failed_before_the_change_are_old_too() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int a, b;\n    scanf(\"%d %d\", &a, &b);\n    if (b == 0)\n        puts(\"none\");\n    else\n        printf(\"%d\\n\", a + b);\n}\n";
    let diff = "--- a/main.c\n+++ b/main.c\n@@ -9 +9 @@\n-        printf(\"%d\\n\", a - b);\n+        printf(\"%d\\n\", a + b);\n";
    let job = Job::new()
        .source("main.c", source)
        .case("a", "4 0\n", "zero is not allowed\n")
        .case("b", "5 3\n", "2\n")
        .case("c", "9 2\n", "7\n");
    let result = job
        .changes(diff)
        .options(json!({"solver": "native"}))
        .result();
    let (first, last) = (&result["failures"][0], &result["failures"][2]);
    assert_eq!(
        (&first["rerun"], &first["output"]),
        (&json!(r#"printf -- '5 3\n' | "$PROGRAM""#), &json!("8\n")),
        "{result:#}"
    );
    assert_eq!((&last["test"], &last["old"]), (&json!("a"), &json!(true)));
    let patch = &result["patches"][0];
    assert!(
        text(&patch["diff"]).contains("a - b") && patch["leaves_only_set_aside"] == true,
        "{result:#}"
    );
}

#[test]
fn changes_that_match_no_file_get_a_warning() {
    let job = project(&[("test.c", &asserts())]).source("range.c", fixed());
    let result = job
        .changes("--- a/other.c\n+++ b/other.c\n@@ -1 +1 @@\n-a\n+b\n")
        .result();
    assert_warns(&result, "The changes match no file of the program");
}

#[test]
fn a_flaky_case_has_its_rate_and_no_patch_passes_by_luck() {
    let test = r#"#include <sys/random.h>
        int main(int count, char **words) { unsigned char chance; getrandom(&chance, 1, 0);
        if (clamp(5, 0, 9) != 5 || chance % 2) return puts("test.c:6: FAIL: by chance"), 1; }"#;
    let job = suite("./unit", test).options(json!({"solver": "native", "suspects": ["range.c:5"]}));
    // Half of the jobs see the test pass.
    let mut results = std::iter::repeat_with(|| job.result()).take(40);
    let result = results
        .find(|result| result["outcome"] != "all_tests_pass")
        .unwrap();
    let rate = &result["failures"][0]["flaky"];
    assert!(
        rate["failed"].as_u64() < rate["runs"].as_u64(),
        "{result:#}"
    );
    assert!(
        text(&result["explanation"]).contains("is flaky: it failed in"),
        "{result:#}"
    );
    assert_eq!(result["patches"], json!([]));
}

#[test]
fn valgrind_s_report_is_the_failure_and_its_stack_the_place() {
    let source = "#include <stdlib.h>\nint *pair(void)\n{\n    int *both = malloc(sizeof *both);\n    both[0] = 0;\n    both[1] = 1;\n    return both;\n}\n";
    let test = "int *pair(void);\nstatic void test_pair(void) { free(pair()); }\nint main(void) { test_pair(); }\n";
    let job = suite("./unit", test).source("range.c", source);
    let result = job
        .source(
            "Makefile",
            makefile("valgrind -q --error-exitcode=1 ./unit").replace("-O1", "-O0"),
        )
        .result();
    let failure = &result["failures"][0];
    assert!(
        text(&failure["message"]).starts_with("valgrind: Invalid write of size 4"),
        "{result:#}"
    );
    assert_eq!(failure["test"], "test_pair");
    let leading = list(&result, "localization").iter().take(2);
    let lines: Vec<&Value> = leading.map(|each| &each["line"]).collect();
    assert_eq!(lines, [4, 6], "the allocation and the write: {result:#}");
}

#[test]
fn a_race_is_placed_at_the_access_that_holds_no_lock() {
    let source = "#include <pthread.h>\nstatic pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;\nstatic int count;\n\
        void *add(void *unused)\n{\n    pthread_mutex_lock(&lock);\n    count++;\n    pthread_mutex_unlock(&lock);\n    return unused;\n}\n\
        int peek(void)\n{\n    return count;\n}\n";
    let test = "#include <pthread.h>\n#include <sched.h>\nvoid *add(void *); int peek(void);\n\
        int main(void) { pthread_t other; pthread_create(&other, 0, add, 0); while (!peek()) sched_yield(); pthread_join(other, 0); }\n";
    let job = suite("./unit", test).source("range.c", source);
    let result = job
        .source(
            "Makefile",
            makefile("./unit").replace("-O1", "-fsanitize=thread -pthread"),
        )
        .result();
    assert!(
        text(&result["failures"][0]["message"])
            .contains("data race between a read in `peek` with no lock held"),
        "{result:#}"
    );
    assert_eq!(result["functions"][0]["name"], "peek", "{result:#}");
}
