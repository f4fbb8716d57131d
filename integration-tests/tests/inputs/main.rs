//! Uploads, suites, the baseline and localization, through the real binary.

mod archives;
mod baseline;
mod evaluation;
mod evaluation_reference;
mod git_history;
mod localization;
mod scale;
mod suites;

use std::process::Output;

use minthint_integration_tests::Job;
use serde_json::{Value, json};

/// Prints how many of the numbers after the first are at least the first. Line 7 should have `>=`.
const COUNTER: &str = "\
#include <stdio.h>
int main(void) {
    int least, number, count = 0;
    if (scanf(\"%d\", &least) != 1)
        return 3;
    while (scanf(\"%d\", &number) == 1)
        count += number > least;
    printf(\"%d\\n\", count);
    return 0;
}
";

/// `COUNTER` with three tests, of which `equal` fails.
fn counter() -> Job {
    Job::new()
        .source("main.c", COUNTER)
        .case("above", "1 2 3", "2")
        .case("below", "5 4", "0")
        .case("equal", "2 2", "1")
}

fn mended_counter() -> String {
    COUNTER.replace("number > least", "number >= least")
}

/// Options that keep the stages after localization short, with `more` laid over them.
fn brief(more: Value) -> Value {
    let mut options =
        json!({"statements": 1, "expression_size": 1, "verify": false, "solver": "native"});
    more.as_object()
        .unwrap()
        .iter()
        .for_each(|(key, value)| options[key] = value.clone());
    options
}

/// `minthint run` on paths within the job's folder.
fn run_on(job: &Job, arguments: &[&str]) -> Output {
    let mut command = minthint_integration_tests::minthint();
    command.current_dir(job.path()).arg("run").args(arguments);
    command
        .args([
            "--format",
            "json",
            "--options",
            &brief(json!({})).to_string(),
        ])
        .output()
        .unwrap()
}

fn shell(job: &Job, script: &str) {
    assert!(
        std::process::Command::new("sh")
            .args(["-ec", script])
            .current_dir(job.path())
            .status()
            .unwrap()
            .success()
    );
}

/// How many tests failed, of how many.
fn failures(result: &Value) -> (u64, u64) {
    (
        result["tests"]["failed"].as_u64().unwrap(),
        result["tests"]["total"].as_u64().unwrap(),
    )
}

fn suspicious_lines(result: &Value) -> Vec<(&str, u64)> {
    let lines = result["localization"].as_array().unwrap().iter();
    lines
        .map(|each| {
            (
                each["file"].as_str().unwrap(),
                each["line"].as_u64().unwrap(),
            )
        })
        .collect()
}

#[track_caller]
fn assert_warns(result: &Value, words: &str) {
    assert!(
        result["warnings"].to_string().contains(words),
        "{}",
        result["warnings"]
    );
}
