//! What a pull request's diff adds to a job.

use serde_json::Value;

use crate::{RANGE, asserts, fixed, list, text, to_repair};

const MAKEFILE: &str = "test:\n\t$(CC) -o run test.c range.c && ./run\n";

fn result(source: &str, diff: &str) -> Value {
    let job = to_repair(&[("Makefile", MAKEFILE), ("test.c", &asserts())]);
    job.source("range.c", source)
        .changes(format!("--- a/range.c\n+++ b/range.c\n{diff}"))
        .result()
}

#[test]
fn a_statement_that_the_diff_dropped_is_put_back() {
    let source = fixed().replace("    if (high <= low)\n        return 0;\n", "");
    let result = result(
        &source,
        "@@ -14,3 +14,1 @@\n-    if (high <= low)\n-        return 0;\n     return high - low;\n",
    );
    let patch = &result["patches"][0];
    assert!(
        patch["origin"] == "removed" && text(&patch["diff"]).contains("if (high <= low) return 0;"),
        "{result:#}"
    );
}

#[test]
fn a_hint_outside_the_diff_says_how_it_relates() {
    let result = result(
        RANGE,
        "@@ -16,1 +16,1 @@\n-    return high-low;\n+    return high - low;\n",
    );
    let evidence = text(&list(&result, "hints")[0]["evidence"]);
    assert!(
        evidence.ends_with("It is in `overlap`, which they alter at line 16."),
        "{result:#}"
    );
}
