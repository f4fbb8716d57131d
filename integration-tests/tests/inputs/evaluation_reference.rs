//! `evaluate --reference`.

use minthint_integration_tests::{json_of, minthint};

use super::*;

#[test]
fn the_fixed_program_supplies_what_the_tests_do_not_state() {
    let suite = json!([{"stdin": "1 2 3 0"}, {"stdin": "2 2 1 2"}, {"stdin": "7 7 8 6"}]);
    let job = Job::new()
        .file("counter/fixed/main.c", mended_counter())
        .file("counter/faults/strict/main.c", COUNTER)
        .file("counter/tests/tests.json", suite.to_string());
    let output = minthint()
        .current_dir(job.path())
        .args(["evaluate", "counter", "--reference", "--format", "json"])
        .args(["--options", r#"{"solver": "native"}"#])
        .output();
    let fault = &json_of(&output.unwrap())["faults"][0];
    let columns = ["failing_tests", "hint_rank", "repaired"].map(|key| &fault[key]);
    assert_eq!(json!(columns), json!([2, 1, true]));
}
