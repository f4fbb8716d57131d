//! Test code is never a suspect and never edited.

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::*;

/// Every line that the result suspects, hints at or edits.
fn lines_named(result: &Value) -> Vec<(&str, u64)> {
    let edits = list(result, "patches")
        .iter()
        .flat_map(|patch| list(patch, "edits"));
    let named = list(result, "localization")
        .iter()
        .chain(list(result, "hints"))
        .chain(edits);
    named
        .map(|each| (text(&each["file"]), each["line"].as_u64().unwrap()))
        .collect()
}

#[test]
fn tests_in_the_programs_own_file_and_their_variables_stay_out() {
    let source = "#include <stdio.h>
static int wanted_digits = 7;
static int digits(int n)
{
    return n < 10 ? 1 : 2;
}
static int test_digits(void)
{
    int failures = digits(1234567) != wanted_digits;
    return failures + (digits(5) != 1);
}
int main(void)
{
    return test_digits();
}
";
    let result = Job::new()
        .source("main.c", source)
        .manifest(json!({"tests": [{"name": "all", "command": "$PROGRAM"}]}))
        .result();
    assert!(
        lines_named(&result)
            .iter()
            .all(|(_, line)| (3..=6).contains(line)),
        "{result:#}"
    );
    let new_code = list(&result, "patches")
        .iter()
        .flat_map(|patch| list(patch, "edits"))
        .map(|edit| text(&edit["replacement"]));
    assert!(
        !new_code.collect::<String>().contains("wanted_digits")
            && !result["localization"][0].is_null(),
        "{result:#}"
    );
}

#[test]
fn asserts_beside_the_code_are_found_under_a_test_of_its_output() {
    let source = format!(
        "{RANGE}#include <stdio.h>\n{}",
        asserts().replace("return 0;", "puts(\"ok\");")
    );
    let result = Job::new()
        .source("range.c", source)
        .source("range.h", HEADER)
        .case("all", "", "ok\n")
        .result();
    assert_repaired(&result);
    assert!(
        lines_named(&result)
            .iter()
            .all(|(_, line)| *line <= RANGE.lines().count() as u64),
        "{result:#}"
    );
}

#[test]
fn a_test_that_includes_the_source_is_not_edited_even_where_the_pull_request_changed_it() {
    let source = asserts().replace("range.h", "../range.c");
    let added: String = source.lines().map(|line| format!("+{line}\n")).collect();
    let diff = format!(
        "--- /dev/null\n+++ b/tests/unit.c\n@@ -0,0 +1,{} @@\n{added}",
        source.lines().count()
    );
    let result = to_repair(&[("tests/unit.c", &source)])
        .changes(diff)
        .result();
    assert_repaired(&result);
    assert!(
        lines_named(&result)
            .iter()
            .all(|(file, _)| *file == "range.c"),
        "{result:#}"
    );
}
