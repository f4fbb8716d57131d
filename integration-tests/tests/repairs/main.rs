//! The method and the patch search, on real programs through the real binary.

mod copying;
mod dialects;
mod hints;
mod memory;
mod outputs;
mod patches;
mod slips;
mod toolchains;
mod trust;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

use minthint_integration_tests::Job;
use serde_json::{Value, json};

fn apply(diff: &[u8], folder: &Path) {
    let mut patch = Command::new("patch");
    patch
        .args(["-s", "-p1", "--binary", "--fuzz=0"])
        .current_dir(folder)
        .stdin(Stdio::piped());
    let mut child = patch.spawn().expect("patch is installed");
    child.stdin.take().unwrap().write_all(diff).unwrap();
    assert!(
        child.wait().unwrap().success(),
        "does not apply:\n{}",
        String::from_utf8_lossy(diff)
    );
}

/// A one-file program with a test for each pair of input and output, solved natively.
fn job(source: &str, cases: &[(&str, &str)], mut options: Value) -> Job {
    options["solver"] = json!("native");
    let job = Job::new().source("main.c", source).options(options);
    cases
        .iter()
        .enumerate()
        .fold(job, |job, (number, (stdin, stdout))| {
            job.case(&format!("t{number}"), stdin, stdout)
        })
}

fn list<'a>(result: &'a Value, name: &str) -> &'a [Value] {
    result[name].as_array().unwrap()
}

/// The number of the line that holds `code`.
fn line_of(source: &str, code: &str) -> u64 {
    source
        .lines()
        .position(|line| line.contains(code))
        .expect("the code is in the source") as u64
        + 1
}

/// The lines that a patch adds, without their indentation.
fn added(patch: &Value) -> Vec<&str> {
    let lines = patch["diff"].as_str().unwrap_or_default().lines();
    let new = lines.filter_map(|line| {
        line.strip_prefix('+')
            .filter(|rest| !rest.starts_with("++ "))
    });
    new.map(str::trim).collect()
}

#[track_caller]
fn assert_first_patch_adds(result: &Value, line: &str) {
    let patch = &result["patches"][0];
    assert!(
        patch["complete"] == true && added(patch) == [line],
        "{result:#}"
    );
}
