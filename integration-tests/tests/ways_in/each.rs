//! `--each`, here and on a server.

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Output, Stdio};

use minthint_integration_tests::server::{Server, eventually, json, send_signal};
use minthint_integration_tests::{Job, stderr_of, stdout_of};
use reqwest::Method;
use rustix::process::Signal;
use serde_json::{Value, json};

use crate::on_a_terminal;

fn grader(name: &str, comparison: &str) -> String {
    format!(
        "#include <stdio.h>\nint main(void) {{\n  int {name};\n  scanf(\"%d\", &{name});\n  \
         puts({name} {comparison} 50 ? \"pass\" : \"fail\");\n}}\n"
    )
}

fn assignment() -> Job {
    let cases = [("49", "fail"), ("50", "pass"), ("51", "pass")];
    cases.into_iter().fold(Job::new(), |job, (mark, verdict)| {
        job.case(mark, mark, verdict)
    })
}

fn class() -> Job {
    assignment()
        .source("s10.c", grader("mark", ">"))
        .source("s2/src/main.c", grader("n", ">"))
        .source("s3.c", grader("n", ">="))
        .source("=größe\x1b.c", "int main(void) { return missing; }\n")
        .source(".DS_Store", "litter")
}

fn each(job: &Job, subcommand: &str, flags: &[&str]) -> Command {
    let mut command = job.command(subcommand);
    command.arg("--each").args(flags);
    command.env("XDG_CACHE_HOME", job.path().join("cache"));
    command
}

#[track_caller]
fn rows(output: Output) -> Vec<Value> {
    assert!(output.status.success(), "{}", stderr_of(&output));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn column(rows: &[Value], name: &str) -> Vec<Value> {
    rows.iter().map(|row| row[name].clone()).collect()
}

#[test]
fn a_class_ends_in_one_table_that_is_the_same_here_and_from_a_server() {
    let job = class();
    let here = each(&job, "run", &[]).output().unwrap();
    let (table, notes) = (stdout_of(&here), stderr_of(&here));
    assert!(here.status.success(), "{notes}");
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let lines: Vec<_> = table.lines().map(words).collect();
    let expected = [
        ("submission outcome passing", "best hint"),
        ("=größe␛.c build failed", "undeclared"),
        ("s2 fix found 2/3", "src/main.c:5 Replace `n > 50`"),
        ("s3.c all tests pass 3/3", ""),
        ("s10.c fix found 2/3", "line 5 Replace `mark > 50`"),
    ];
    assert_eq!(lines.len(), expected.len(), "{table}");
    for (line, (start, hint)) in lines.iter().zip(expected) {
        assert!(line.starts_with(start) && line.contains(hint), "{table}");
    }
    assert!(notes.contains("[4/4] "), "{notes}");
    assert!(
        notes.contains("2 share: `>` should be `>=` (s2, s10.c)"),
        "{notes}"
    );

    // The class does not fit the queue, so some of it has to wait for room.
    let server = Server::start(&["--workers", "1", "--max-queued-per-key", "1"]);
    let submit = |format| {
        each(
            &job,
            "submit",
            &["--server", &server.url, "--format", format],
        )
    };
    assert_eq!(stdout_of(&submit("text").output().unwrap()), table);
    let csv = stdout_of(&submit("csv").output().unwrap());
    assert!(csv.starts_with("label,status,outcome,"), "{csv}");
    assert!(
        csv.contains("\n'=größe\x1b.c,failed,") && csv.contains("\ns2,succeeded,hints,true,"),
        "{csv}"
    );
    let shown = on_a_terminal(submit("csv"));
    assert!(
        shown.contains("/#/groups?name=program") && !shown.contains("größe\x1b"),
        "{shown:?}"
    );
    let listed = json(server.get("/v1/jobs?group=program"));
    assert_eq!(listed["jobs"].as_array().unwrap().len(), 4);
}

#[test]
fn submitting_again_makes_jobs_only_for_what_changed_or_was_lost() {
    let right = grader("n", ">=");
    let job = ["a.c", "b.c", "c.c"]
        .into_iter()
        .fold(assignment(), |job, name| job.source(name, &right));
    let server = Server::start(&["--workers", "0"]);
    let flags = [
        "--server",
        &server.url,
        "--group",
        "lab 1",
        "--format",
        "json",
    ];
    let jobs = || json(server.get("/v1/jobs?group=lab+1"))["jobs"].take();

    let mut stopped = each(&job, "submit", &flags)
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let first = eventually("all are sent", || {
        Some(jobs()).filter(|jobs| jobs[2].is_object())
    });
    send_signal(stopped.id(), Signal::INT);
    assert_eq!(stopped.wait().unwrap().signal(), Some(Signal::INT.as_raw()));
    assert_eq!(column(jobs().as_array().unwrap(), "status"), ["queued"; 3]);

    json(server.call(
        Method::POST,
        &format!("/v1/jobs/{}/cancel", first[1]["id"].as_str().unwrap()),
    ));
    let job = job.source("c.c", grader("changed", ">="));
    let _worker = server.worker(&[]);
    let second = rows(each(&job, "submit", &flags).output().unwrap());
    assert_eq!(column(&second, "label"), ["a.c", "b.c", "c.c"]);
    assert_eq!(column(&second, "outcome"), ["all_tests_pass"; 3]);
    assert_eq!(second[0]["id"], first[2]["id"]);
    assert_eq!(rows(each(&job, "submit", &flags).output().unwrap()), second);
    assert_eq!(jobs().as_array().unwrap().len(), 5);

    // Back to an earlier version, which must again be the newest job of its label.
    let job = job.source("c.c", &right);
    let third = rows(each(&job, "submit", &flags).output().unwrap());
    assert_eq!(third[2]["id"], jobs()[0]["id"]);
    assert_eq!(rows(each(&job, "submit", &flags).output().unwrap()), third);
    assert_eq!(jobs().as_array().unwrap().len(), 6);
}

#[test]
fn an_entry_that_cannot_be_sent_gets_its_row_on_the_server_too() {
    let job = assignment()
        .source("a-empty.c", "")
        .source("c-large.c", " ".repeat(2 << 20))
        .source("d.c", grader("n", ">="));
    symlink("nowhere", job.program().join("b-broken.c")).unwrap();
    let server = Server::start(&["--workers", "0", "--max-upload-mb", "1"]);
    let flags = ["--server", &server.url, "--format", "json", "--detach"];
    let submit = || rows(each(&job, "submit", &flags).output().unwrap());

    let printed = submit();
    assert_eq!(
        column(&printed, "status"),
        ["failed", "failed", "failed", "queued"]
    );
    for (row, cause) in printed.iter().zip([
        "`a-empty.c` is empty",
        "cannot read `b-broken.c`",
        "limit of 1 MiB",
    ]) {
        assert!(
            row["error"]["message"].as_str().unwrap().contains(cause),
            "{row}"
        );
    }
    assert_eq!(submit(), printed);
    let mut listed = json(server.get("/v1/jobs?group=program"))["jobs"]
        .as_array()
        .unwrap()
        .clone();
    listed.reverse();
    for field in ["id", "label", "error"] {
        assert_eq!(column(&listed, field), column(&printed, field));
    }
}

#[test]
fn two_folders_of_one_name_get_two_groups_and_a_doubtful_merge_is_announced() {
    let [first, second] = ["n", "mark"].map(|name| assignment().source("a.c", grader(name, ">")));
    let server = Server::start(&["--workers", "0"]);
    let cache = first.path().join("cache");
    let submit = |job: &Job, flags: &[&str]| {
        let mut command = each(job, "submit", flags);
        command.args(["--server", &server.url, "--format", "json", "--detach"]);
        let output = command.env("XDG_CACHE_HOME", &cache).output().unwrap();
        let is_warned = stderr_of(&output).contains("already has submissions");
        (
            rows(output)[0]["group"].as_str().unwrap().to_owned(),
            is_warned,
        )
    };
    let longer = format!("{}/program", second.path().file_name().unwrap().display());
    for _ in 0..2 {
        assert_eq!(submit(&first, &[]), ("program".to_owned(), false));
        assert_eq!(submit(&second, &[]), (longer.clone(), false));
    }

    let with_other_tests = first.case("0", "0", "fail");
    assert_eq!(submit(&with_other_tests, &[]), ("program".to_owned(), true));
    assert_eq!(
        submit(&second, &["--group", "program"]),
        ("program".to_owned(), true)
    );
    fs::remove_dir_all(&cache).unwrap();
    assert_eq!(submit(&second, &[]), ("program".to_owned(), true));
}

#[test]
fn mistakes_are_gathered_by_what_the_programs_do() {
    let program = |passes: &str, is_top: &str| {
        format!(
            "#include <stdio.h>\nint main(void) {{\n  int mark;\n  scanf(\"%d\", &mark);\n  \
             if ({is_top})\n    puts(\"top\");\n  else\n    puts({passes} ? \"pass\" : \"fail\");\n}}\n"
        )
    };
    let job = (assignment()
        .case("89", "89", "pass")
        .case("90", "90", "top")
        .case("91", "91", "top"))
    .source("a.c", program("mark > 50", "mark >= 90"))
    .source("b.c", program("50 < mark", "mark >= 90"))
    .source("c.c", program("mark >= 51", "mark >= 90"))
    .source("d.c", program("mark >= 50", "mark > 90"))
    .source("e.c", program("mark > 50", "mark > 90"))
    .source("f.c", program("Mark >= 50", "mark >= 90"))
    .source("g.c", program("mark >= 50", "points >= 90"));
    let notes = stderr_of(&each(&job, "run", &[]).output().unwrap());
    let shared = [
        "4 share: `>` should be `>=` (a.c, b.c, c.c, e.c)",
        "  Test `50` prints `fail` instead of `pass`",
        "2 share: `>` should be `>=` (d.c, e.c)",
        "  Test `90` prints `pass` instead of `top`",
        "2 share: Does not build: 'Mark' undeclared (first use in this function); did you mean 'mark'? (f.c, g.c)\n",
    ];
    assert!(notes.ends_with(&shared.join("\n")), "{notes}");
}

#[test]
fn a_stopped_run_goes_on_where_it_was_and_a_finished_one_leaves_nothing() {
    let right = grader("n", ">=");
    let build = json!({"build": "sh wait.sh; gcc main.c", "executable": "a.out"});
    let job = (assignment().options(build))
        .source("a/main.c", &right)
        .source("a/wait.sh", "")
        .source("b/main.c", &right)
        .source("b/wait.sh", "sleep 110");
    let run = || each(&job, "run", &["--jobs", "1", "--format", "json"]);
    let mut stopped = run().stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(stopped.stderr.take().unwrap()).lines();
    assert_eq!(progress.next().unwrap().unwrap(), "[1/2] a: all tests pass");
    send_signal(stopped.id(), Signal::INT);
    assert_eq!(stopped.wait().unwrap().signal(), Some(Signal::INT.as_raw()));

    fs::write(job.path().join("program/b/wait.sh"), "").unwrap();
    let output = run().output().unwrap();
    let resumed = "[1/2] a: all tests pass (resumed)\n[2/2] b: all tests pass\n";
    assert!(
        stderr_of(&output).starts_with(resumed),
        "{}",
        stderr_of(&output)
    );
    assert_eq!(column(&rows(output), "outcome"), ["all_tests_pass"; 2]);
    assert_eq!(
        fs::read_dir(job.path().join("cache/minthint"))
            .unwrap()
            .count(),
        0
    );
}

#[test]
fn what_no_submission_can_work_with_is_refused_with_its_cause() {
    let (class, empty) = (class(), assignment().source(".hidden", ""));
    let mut single = class.command("run");
    single.args(["--format", "csv"]);
    let untestable = Job::new()
        .source("a.c", grader("n", ">"))
        .test_file("tests.json", "{");
    let refusals = [
        (
            each(&class, "run", &["--format", "sarif"]),
            "text, json and csv",
        ),
        (each(&class, "submit", &["--label", "x"]), "--label"),
        (
            each(&class, "submit", &["--group", &"g".repeat(256)]),
            "255 characters",
        ),
        (each(&empty, "run", &[]), "no submissions"),
        (each(&untestable, "run", &[]), "tests.json"),
        (single, "needs --each"),
    ];
    for (mut command, cause) in refusals {
        let output = command.output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{}", stderr_of(&output));
        assert!(stderr_of(&output).contains(cause), "{}", stderr_of(&output));
    }
}

#[test]
fn a_class_taken_as_one_program_points_to_each() {
    let job = assignment()
        .source("a.c", grader("n", ">"))
        .source("b.c", grader("n", ">="));
    let output = job.command("run").output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let error = stderr_of(&output);
    assert!(error.ends_with("add --each\n"), "{error}");
}

#[test]
fn a_single_job_takes_a_label_and_a_group() {
    let (server, job) = (Server::start(&["--workers", "0"]), Job::example());
    let mut submit = job.command("submit");
    submit.args([
        "--server",
        &server.url,
        "--detach",
        "--label",
        "größe",
        "--group",
        "lab",
    ]);
    let id = stdout_of(&submit.output().unwrap());
    let job = json(server.get(&format!("/v1/jobs/{}", id.trim())));
    assert_eq!([&job["label"], &job["group"]], ["größe", "lab"]);
}
