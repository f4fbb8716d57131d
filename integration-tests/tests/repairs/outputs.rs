//! Tests that state their standard error or their files, and programs that do not compile.

use serde_json::json;

use crate::{assert_first_patch_adds, job};

const LOGGER: &str = r#"#include <stdio.h>
int main(void)
{
    int level;
    scanf("%d", &level);
    if (level > 3) {
        fprintf(stderr, "level %d is too high\n", level);
        return 1;
    }
    FILE *log = fopen("log.txt", "w");
    fprintf(log, "level=%d\n", level);
    return 0;
}
"#;

fn logger(old: &str, new: &str) -> serde_json::Value {
    let tests = json!([
        {"stdin": "2", "files": {"log.txt": "expected/two.txt"}, "stderr": ""},
        {"stdin": "3", "files": {"log.txt": "expected/three.txt"}},
        {"stdin": "7", "stdout": "", "stderr": "level 7 is too high\n", "exit_code": 1},
    ]);
    let job = job(&LOGGER.replace(old, new), &[], json!({})).manifest(tests);
    job.test_file("expected/two.txt", "level=2\r\n")
        .test_file("expected/three.txt", "level=3")
        .result()
}

#[test]
fn an_expected_file_guides_the_search_as_standard_output_does() {
    let result = logger("level=%d", "level: %d");
    assert_eq!(
        result["failures"][0]["message"],
        r#"line 1 of the file log.txt is "level: 2", expected "level=2""#
    );
    assert_first_patch_adds(&result, r#"fprintf(log, "level=%d\n", level);"#);
}

#[test]
fn a_message_on_the_wrong_stream_is_moved() {
    let result = logger("fprintf(stderr, ", "printf(");
    assert_eq!(result["tests"]["failed"], 1);
    assert_first_patch_adds(
        &result,
        r#"fprintf(stderr, "level %d is too high\n", level);"#,
    );
}

#[test]
fn a_file_outside_the_tree_is_refused() {
    let tests = json!([{"files": {"../log.txt": "tests.json"}}]);
    let error = job(LOGGER, &[], json!({})).manifest(tests).error(2);
    assert!(
        error.contains("`../log.txt`, which is not within"),
        "{error}"
    );
}

#[test]
fn a_program_that_does_not_compile_gets_the_evident_cure() {
    for (old, new, cure) in [
        (
            "int level;",
            "int level",
            "Add the missing `;` at main.c:4.",
        ),
        (
            "int level;",
            "uint8_t level;",
            "Add `#include <stdint.h>` to main.c.",
        ),
        ("<stdio.h>", "<conio.h>", "Remove its `#include`"),
        ("scanf(", "scanf_s(", "Use `scanf`"),
    ] {
        let error = job(&LOGGER.replace(old, new), &[("1", "")], json!({})).error(1);
        assert!(error.contains(cure) && error.contains("error"), "{error}");
    }
}
