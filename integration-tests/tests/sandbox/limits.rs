//! A test or a build that exceeds a limit fails alone.

use minthint_integration_tests::{Job, json_of};
use serde_json::{Value, json};

use crate::{NOTHING, containment_file, run_unprivileged};

/// The line that reads the argument. Confined to it, the search stays short.
fn suspect() -> String {
    let source = String::from_utf8(containment_file("unruly.c")).unwrap();
    format!(
        "unruly.c:{}",
        source
            .lines()
            .position(|line| line.contains("argv[1]"))
            .unwrap()
            + 1
    )
}

/// One test that misbehaves in each of `ways`, among tests that do not.
fn unruly(ways: &[&str], timeout_ms: u64) -> Job {
    let ways = ways.iter().flat_map(|way| [*way, "behave"]);
    let test =
        |(number, way)| json!({"name": format!("{number}-{way}"), "args": [way], "stdout": "fine"});
    (Job::new().source("unruly.c", containment_file("unruly.c")).test_file("word.txt", "fine"))
        .manifest(json!({"tests": ways.enumerate().map(test).collect::<Vec<_>>()}))
        .options(json!({"test_timeout_ms": timeout_ms, "solver": "native", "suspects": [suspect()], "verify": false}))
}

#[track_caller]
fn assert_fails_alone(result: &Value, count: usize) {
    assert_eq!(
        [&result["tests"]["failed"], &result["tests"]["passed"]],
        [count, count],
        "{result:#}"
    );
}

#[test]
fn a_test_that_loops_or_sleeps_fails_alone() {
    assert_fails_alone(&unruly(&["loop", "sleep"], 100).result(), 2);
}

#[test]
fn a_test_that_forks_without_end_fails_alone() {
    assert_fails_alone(
        &unruly(&["fork"], 200)
            .flag("--max-processes", "24")
            .result(),
        1,
    );
}

#[test]
fn a_test_that_eats_memory_fails_alone() {
    assert_fails_alone(
        &unruly(&["eat"], 10_000)
            .flag("--max-test-memory-mb", "32")
            .result(),
        1,
    );
}

#[test]
fn a_test_that_fills_the_disk_fails_alone() {
    assert_fails_alone(
        &unruly(&["fill"], 10_000)
            .flag("--max-disk-mb", "8")
            .result(),
        1,
    );
}

#[test]
fn a_test_that_floods_its_output_fails_alone() {
    assert_fails_alone(
        &unruly(&["flood", "flood-stderr"], 10_000)
            .flag("--max-output-mb", "1")
            .result(),
        2,
    );
}

#[test]
fn a_test_that_overflows_its_stack_or_deletes_its_folder_fails_alone() {
    assert_fails_alone(&unruly(&["overflow", "delete"], 10_000).result(), 2);
}

#[test]
fn a_test_that_signals_its_parent_or_its_group_fails_alone() {
    let with_patches = json!({"solver": "native", "suspects": [suspect()]});
    assert_fails_alone(
        &unruly(&["kill-parent", "stop-parent", "kill-group"], 0)
            .options(with_patches)
            .result(),
        3,
    );
}

fn eating_together() -> Job {
    unruly(&["eat-together"], 30_000).flag("--max-memory-mb", "300")
}

#[test]
fn the_memory_of_all_of_a_jobs_processes_is_bounded() {
    assert_fails_alone(&eating_together().result(), 1);
}

#[test]
fn without_control_groups_the_watchdog_bounds_it() {
    assert_fails_alone(
        &json_of(&run_unprivileged(&eating_together()).output().unwrap()),
        1,
    );
}

#[test]
fn the_compiler_is_held_to_the_memory_limit() {
    let job = Job::new()
        .source("main.c", "#include \"/dev/zero\"\n")
        .case("one", "", "");
    let error = job.flag("--max-memory-mb", "300").error(1);
    assert!(
        error.contains("stopped at its memory limit") || error.contains("Killed"),
        "{error}"
    );
}

#[test]
fn a_build_is_held_to_the_limits_on_time_and_disk() {
    let error = |build: &str| {
        let job = Job::new()
            .source("main.c", NOTHING)
            .case("one", "", "")
            .options(json!({"build": build}));
        job.flag("--max-build-seconds", "1")
            .flag("--max-disk-mb", "8")
            .error(1)
    };
    assert!(error("sleep 1000").contains("stopped at its time limit"));
    assert!(error("while :; do :; done").contains("stopped at its time limit"));
    assert!(error("cat /dev/zero >big").contains("No space left"));
}

#[test]
fn the_limit_on_uploads_holds_for_files_as_for_folders_and_for_their_sum() {
    let padding = " ".repeat(600 << 10);
    let job = Job::new()
        .file("main.c", format!("{NOTHING}{padding}"))
        .file("tests.json", format!("[{{}}]{padding}"));
    let mut run = minthint_integration_tests::minthint();
    run.args(["run", "main.c", "tests.json", "--max-upload-mb", "1"]);
    let output = run.current_dir(job.path()).output().unwrap();
    let error = minthint_integration_tests::stderr_of(&output);
    assert!(error.contains("limit of 1 MiB"), "{error}");
    assert_eq!(output.status.code(), Some(2));
}
