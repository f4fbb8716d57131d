//! `--base` and `evaluate` on lists, with a git repository of three commits.

use std::process::Command;

use minthint_integration_tests::{Job, json_of, minthint, stderr_of, stdout_of};

use super::*;

const MAKEFILE: &str = "test:\n\t$(CC) -o check range.c test.c\n\t./check\n";

const RANGE: &str = "\
int twice(int value)
{
    return value + value;
}

int is_below(int value, int limit)
{
    return value < limit;
}
";

const TESTS: &str = "\
#include <assert.h>
int twice(int), is_below(int, int);
static void test_twice(void) { assert(twice(3) == 6); }
static void test_less(void) { assert(is_below(1, 5) == 1 && is_below(4, 5) == 1 && is_below(-7, -6) == 1); }
static void test_more(void) { assert(is_below(6, 5) == 0 && is_below(9, -2) == 0); }
static void test_equal(void) { assert(is_below(5, 5) == 0 && is_below(0, 0) == 0); }
int main(void) { test_twice(); test_less(); test_more(); test_equal(); return 0; }
";

fn faulty() -> String {
    RANGE.replace('<', "<=")
}

fn git(job: &Job, words: &[&str]) -> String {
    let output = Command::new("git")
        .env_clear()
        .env("PATH", std::env::var_os("PATH").unwrap())
        .current_dir(job.program())
        .args(["-c", "user.name=a", "-c", "user.email=a@example.com"])
        .args(words)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", stderr_of(&output));
    stdout_of(&output).trim().to_owned()
}

/// The second commit brings a fault on line 8, and the third fixes it.
fn history() -> Job {
    let mut job = Job::repository(&[("Makefile", MAKEFILE), ("test.c", TESTS)]);
    git(&job, &["init", "--quiet"]);
    for source in [RANGE, &faulty(), RANGE] {
        job = job.source("range.c", source);
        git(&job, &["add", "--all"]);
        git(&job, &["commit", "--quiet", "--message", "Change"]);
    }
    job
}

fn evaluate(job: &Job, arguments: &[&str]) -> Output {
    let mut command = minthint();
    command.current_dir(job.path()).arg("evaluate");
    command.args(arguments).output().unwrap()
}

#[test]
fn base_lets_a_review_comment_on_the_changed_line() {
    let job = history()
        .source("range.c", faulty())
        .options(json!({"solver": "native"}));
    let review = json_of(&job.flag("--base", "HEAD").run("github"));
    let comment = &review["comments"][0];
    assert_eq!(
        (&comment["path"], &comment["line"]),
        (&json!("range.c"), &json!(8)),
        "{review}"
    );
}

#[test]
fn a_base_that_cannot_be_used_is_an_unusable_argument() {
    let refuses = |command: &mut Command, cause: &str| {
        let output = command.output().unwrap();
        let said = stderr_of(&output);
        assert!(
            output.status.code() == Some(2) && said.contains(cause),
            "{said}"
        );
    };
    let job = history().flag("--base", "-p");
    refuses(&mut job.command("run"), "no revision `-p`");
    refuses(&mut job.command("submit"), "no revision `-p`");
    refuses(
        job.command("run").env("PATH", job.path()),
        "cannot start `git`",
    );
    refuses(&mut job.changes("").command("run"), "cannot be used with");

    let job = Job::repository(&[("range.c", RANGE)]).flag("--base", "HEAD");
    let mut outside = job.command("run");
    refuses(
        outside.env("GIT_CEILING_DIRECTORIES", job.path()),
        "not in a git working tree",
    );
}

#[test]
fn bugs_and_pull_requests_are_scored_from_a_clone() {
    let job = history();
    let [fix, breaking] = ["HEAD", "HEAD^"].map(|name| git(&job, &["rev-parse", name]));
    let bugs = format!(
        "repository\tcommit\tfiles\tsanitize\n\
         me/program\t{fix}\trange.c\tno\n\
         me/program\t{breaking}\tabsent.c\tno\n"
    );
    let slips = format!(
        "repository\tcommit\tfile\tline\tcolumn\tlength\ttext\tkind\n\
         me/program\t{fix}\trange.c\t8\t18\t1\t>\tinverted comparison\n"
    );
    let job = (job.file("bugs.tsv", bugs).file("slips.tsv", slips))
        .file("options/program.json", r#"{"solver": "native"}"#);
    let flags = [
        "--clones",
        ".",
        "--options-dir",
        "options",
        "--format",
        "json",
    ];
    let output = evaluate(&job, &[&["bugs.tsv", "slips.tsv"], &flags[..]].concat());
    let scores: Value = serde_json::from_slice(&output.stdout).unwrap();

    for fault in [&scores["faults"][0], &scores["faults"][2]] {
        let columns = [
            "line_rank",
            "function_rank",
            "hint_rank",
            "patch",
            "false_claim",
        ];
        assert_eq!(
            json!(columns.map(|key| &fault[key])),
            json!([1, 1, 1, "same", false]),
            "{fault}"
        );
        assert!(fault["plain_seconds"].as_f64().unwrap() > 0.0);
    }
    assert!(
        scores["faults"][1]["error"]
            .as_str()
            .unwrap()
            .contains("absent.c")
    );
    let totals = ["faults", "started", "unaided", "same"].map(|key| &scores["summary"][key]);
    assert_eq!(
        (json!(totals), output.status.code()),
        (json!([3, 2, 0, 2]), Some(1))
    );

    for (arguments, cause) in [
        (&["bugs.tsv"][..], "needs --clones"),
        (
            &["bugs.tsv", "--clones", "options"],
            "no clone of me/program",
        ),
        (
            &["bugs.tsv", "--clones", ".", "--only", "other"],
            "no fault to evaluate",
        ),
    ] {
        let output = evaluate(&job, arguments);
        let said = stderr_of(&output);
        assert!(
            output.status.code() == Some(2) && said.contains(cause),
            "{said}"
        );
    }
}
