use minthint_integration_tests::{Job, minthint, stderr_of, stdout_of};

use super::*;

/// Two subjects with one program. No right program passes the held-out test of `misled`.
fn subjects() -> Job {
    let diff = "--- a/main.c\n+++ b/main.c\n@@ -6,3 +6,3 @@\n     while (scanf(\"%d\", &number) == 1)\n\
        -        count += number >= least;\n+        count += number > least;\n     printf(\"%d\\n\", count);\n";
    let suite = |cases: &[(&str, &str)]| {
        json!(
            cases
                .iter()
                .map(|(stdin, stdout)| json!({"stdin": stdin, "stdout": stdout}))
                .collect::<Vec<_>>()
        )
        .to_string()
    };
    let mut job = Job::new()
        .file("all/counter/faults/strict.diff", diff)
        .file("all/counter/faults/broken/main.c", "int main( {");
    job = job.file("all/misled/faults/strict/main.c", COUNTER);
    for (subject, held_out) in [("counter", "3"), ("misled", "-1")] {
        job = (job.file(&format!("all/{subject}/fixed/main.c"), mended_counter()))
            .file(
                &format!("all/{subject}/tests/tests.json"),
                suite(&[("1 2 3 0", "2"), ("2 2 1 2", "2"), ("7 7 8 6", "2")]),
            )
            .file(
                &format!("all/{subject}/heldout/tests.json"),
                suite(&[("-4 -4 9 -5 -3", held_out)]),
            );
    }
    job
}

fn evaluate(job: &Job, arguments: &[&str]) -> Output {
    minthint()
        .current_dir(job.path())
        .arg("evaluate")
        .args(arguments)
        .output()
        .unwrap()
}

#[test]
fn each_fault_is_scored_and_its_patch_checked() {
    let output = evaluate(
        &subjects(),
        &[
            "all",
            "--format",
            "json",
            "--options",
            r#"{"solver": "native"}"#,
        ],
    );
    let scores: Value = serde_json::from_slice(&output.stdout).unwrap();
    let brief = |fault: &Value| {
        json!([
            fault["name"],
            fault["hint_rank"],
            fault["repaired"],
            fault["correct"],
            fault["error"].is_string()
        ])
    };
    assert_eq!(
        scores["faults"]
            .as_array()
            .unwrap()
            .iter()
            .map(brief)
            .collect::<Vec<_>>(),
        [
            json!(["counter/broken", null, false, null, true]),
            json!(["counter/strict", 1, true, true, false]),
            json!(["misled/strict", 1, true, false, false]),
        ]
    );
    let totals = [
        "hint_top1",
        "repaired",
        "correct",
        "overfit",
        "false_claims",
        "errors",
    ]
    .map(|key| &scores["summary"][key]);
    assert_eq!(
        (json!(totals), output.status.code()),
        (json!([2, 2, 1, 1, 0, 1]), Some(1))
    );
}

#[test]
fn only_chooses_the_rows_of_the_table() {
    let job = subjects();
    let output = evaluate(
        &job,
        &[
            "all/counter",
            "--only",
            "str.ct$",
            "--options",
            r#"{"verify": false}"#,
        ],
    );
    let table = stdout_of(&output);
    assert!(
        output.status.success() && table.contains("counter/strict") && !table.contains("broken"),
        "{table}"
    );
    assert!(table.contains("0 repaired"), "{table}");
    assert!(stderr_of(&evaluate(&job, &["tests"])).contains("has `faults/`"));
}
