//! Faults of memory: the sanitizers' reports lead to them, and no patch may add or hide one.

use serde_json::json;

use crate::{added, assert_first_patch_adds, job, line_of};

const WORDS: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include <string.h>
static char *kept;
int main(void)
{
    char word[16];
    kept = strdup("still reachable");
    while (scanf("%15s", word) == 1) {
        char *copy = strdup(word);
        if (copy[0] == '#')
            continue;
        puts(copy);
        free(copy);
    }
    return 0;
}
"#;
const CASES: [(&str, &str); 3] = [
    ("a b\n", "a\nb\n"),
    ("#x c\n", "c\n"),
    ("d #y e\n", "d\ne\n"),
];

#[test]
fn a_leak_fails_a_test_only_under_sanitize_and_is_then_mended() {
    let unchecked = job(WORDS, &CASES, json!({})).result();
    assert_eq!(unchecked["outcome"], "all_tests_pass");
    assert!(
        unchecked["explanation"]
            .as_str()
            .unwrap()
            .contains("`sanitize`")
    );

    let result = job(WORDS, &CASES, json!({"sanitize": true})).result();
    assert_eq!(result["tests"]["failed"], 2, "{result:#}");
    let failure = &result["failures"][0];
    assert!(
        failure["reason"] == "leak" && failure["line"] == line_of(WORDS, "strdup(word)"),
        "{failure:#}"
    );
    assert!(
        added(&result["patches"][0]).contains(&"free(copy);"),
        "{result:#}"
    );
}

#[test]
fn a_correct_program_passes_when_its_tests_ask_for_leak_detection() {
    let source = WORDS.replace("continue;", "{ free(copy); continue; }");
    let test = json!({"command": "ASAN_OPTIONS=detect_leaks=1 $PROGRAM", "stdin": "#x c\n", "stdout": "c\n"});
    let job = job(&source, &[], json!({"cflags": ["-fsanitize=address"]})).manifest(json!([test]));
    assert_eq!(job.result()["outcome"], "all_tests_pass");
}

#[test]
fn an_overrun_that_changes_the_output_is_mended_at_its_allocation() {
    let source = r#"#include <stdio.h>
#include <stdlib.h>
int main(void)
{
    int count;
    scanf("%d", &count);
    double *halves = malloc(count);
    double *twice = malloc(count * sizeof(double));
    for (int i = 0; i < count; i++)
        halves[i] = i / 2.0;
    for (int i = 0; i < count; i++)
        twice[i] = 2 * i;
    printf("%g %g\n", halves[count - 1], twice[count - 1]);
    return 0;
}
"#;
    let result = job(
        source,
        &[("1\n", "0 0\n"), ("9\n", "4 16\n"), ("11\n", "5 20\n")],
        json!({}),
    )
    .result();
    assert_first_patch_adds(&result, "double *halves = malloc(count * sizeof *halves);");
}

#[test]
fn without_a_patch_a_crash_is_told_in_plain_words() {
    let source = r#"#include <stdio.h>
#include <string.h>
int main(void)
{
    char line[32];
    scanf("%31s", line);
    char *colon = strchr(line, ':');
    *colon = 0;
    puts(line);
    return 0;
}
"#;
    let result = job(
        source,
        &[("a:b\n", "a\n"), ("abc\n", "column 3 of abc\n")],
        json!({}),
    )
    .result();
    let hint = &result["hints"][0];
    assert!(
        hint["text"]
            .as_str()
            .unwrap()
            .starts_with("`colon` is null here"),
        "{result:#}"
    );
    assert_eq!(hint["line"], line_of(source, "*colon = 0"));
}
