//! `minthint run` and `completions`, as a user's shell sees them.

use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

use minthint_integration_tests::{Job, json_of, minthint, stderr_of, stdout_of};
use serde_json::{Value, json};

use crate::{interrupt, job_that_builds_slowly, on_a_terminal, slow_build_under};

#[test]
fn the_example_with_inputs_and_outputs_gets_its_fix() {
    let output = Job::example().run("text");
    assert_eq!(stderr_of(&output), "");
    let text = stdout_of(&output);
    assert!(text.contains("+ int hours = (rest + 59) / 60;"), "{text}");
}

#[test]
fn the_diff_format_mends_the_program() {
    let job = Job::example();
    let diff = job.run("diff").stdout;
    let job = job.file("fix.diff", diff);
    let patch = Command::new("patch")
        .args(["-p1", "--binary", "-i", "../fix.diff"])
        .current_dir(job.program())
        .output();
    assert!(patch.unwrap().status.success());
    assert_eq!(job.result()["outcome"], "all_tests_pass");

    let output = job.run("diff");
    assert!(
        output.status.success()
            && output.stdout.is_empty()
            && stderr_of(&output).contains("no patch")
    );
}

#[test]
fn a_suggestion_is_right_on_a_line_with_tabs_crlf_and_other_scripts() {
    let source = include_str!("../../../examples/parking/parking.c")
        .replace("    int hours", "\t/* 時間 𐐀 */\tint hours")
        .replace('\n', "\r\n");
    let review = json_of(&Job::example().source("parking.c", &source).run("rdjson"));
    let diagnostic = &review["diagnostics"][0];
    let line = source.lines().nth(16).unwrap();
    let columns = |range: &Value| {
        assert_eq!(
            (&range["start"]["line"], &range["end"]["line"]),
            (&json!(17), &json!(17))
        );
        let [start, end] =
            ["start", "end"].map(|side| range[side]["column"].as_u64().unwrap() as usize - 1);
        &line[start..end]
    };
    assert!(
        ["minutes", "minutes + 59", "(minutes + 59) / 60"]
            .contains(&columns(&diagnostic["location"]["range"]))
    );
    assert_eq!(columns(&diagnostic["suggestions"][0]["range"]), line);
    assert_eq!(
        diagnostic["suggestions"][0]["text"],
        line.replace("minutes", "rest")
    );
}

#[test]
fn a_terminal_gets_progress_and_colour() {
    let shown = on_a_terminal(Job::example().command("run"));
    assert!(
        shown.contains("  0% ") && shown.contains("\x1b[32m+ int hours"),
        "{shown:?}"
    );
}

#[test]
fn unusable_input_exits_with_2_and_a_failed_build_with_1() {
    let missing = minthint()
        .args(["run", "no-such.c", "tests"])
        .output()
        .unwrap();
    assert_eq!(missing.status.code(), Some(2));
    assert!(stderr_of(&missing).contains("cannot read the program `no-such.c`: No such file"));
    assert!(
        Job::example()
            .options(json!({"verfy": false}))
            .error(2)
            .contains("did you mean `verify`?")
    );
    assert!(
        Job::example()
            .changes("not a diff")
            .error(2)
            .contains("not a unified diff")
    );
    let large = Job::example()
        .source("big.txt", vec![b'x'; 2 << 20])
        .flag("--max-upload-mb", "1");
    assert!(large.error(2).contains("limit of 1 MiB"));
    assert!(
        Job::example()
            .source("parking.c", "int main() { return nothing; }")
            .error(1)
            .contains("undeclared")
    );
}

#[test]
fn links_inside_a_folder_are_kept_and_others_left_out() {
    let job = Job::new()
        .source(
            "main.c",
            "#include \"alias.h\"\nint main(void) { return ZERO; }\n",
        )
        .source("include/real.h", "#define ZERO 0\n")
        .file("outside.c", "#error this file was followed\n")
        .case("quiet", "", "");
    symlink(
        job.program().join("include/real.h"),
        job.program().join("alias.h"),
    )
    .unwrap();
    symlink("../outside.c", job.program().join("out.c")).unwrap();
    symlink("..", job.program().join("include/loop")).unwrap();
    let output = job.run("json");
    assert_eq!(json_of(&output)["outcome"], "all_tests_pass");
    assert!(stderr_of(&output).contains("left out `out.c`"));
}

#[test]
fn the_tests_and_the_reference_may_lie_inside_the_programs_folder() {
    let program = "#include <stdio.h>\nint main(void) { puts(\"hi\"); }\n";
    let job = Job::new()
        .file("main.c", program)
        .reference("main.c", program)
        .test_file("1.in", "");
    let run = minthint()
        .current_dir(job.path())
        .args(["run", ".", "tests", "--reference", "reference"])
        .output();
    let run = run.unwrap();
    assert!(
        stdout_of(&run).starts_with("The only test passes."),
        "{}",
        stderr_of(&run)
    );
}

#[test]
fn ctrl_c_leaves_no_process_and_no_file() {
    let job = job_that_builds_slowly();
    let temporary = job.path().join("tmp");
    fs::create_dir(&temporary).unwrap();
    let run = job
        .command("run")
        .env("TMPDIR", &temporary)
        .spawn()
        .unwrap();
    let build = slow_build_under(run.id());
    interrupt(run, build);
    assert_eq!(fs::read_dir(temporary).unwrap().count(), 0);
}

#[test]
fn bash_completes_the_formats() {
    let script = stdout_of(&minthint().args(["completions", "bash"]).output().unwrap());
    let press_tab =
        "COMP_WORDS=(minthint run --format sa); COMP_CWORD=3; _minthint minthint sa --format";
    let shell = Command::new("bash")
        .arg("-c")
        .arg(format!("{script}\n{press_tab}; echo ${{COMPREPLY[*]}}"))
        .output();
    assert_eq!(stdout_of(&shell.unwrap()), "sarif\n");
}
