//! What is claimed of a patch, and what is said when there is none.

use std::process::Command;

use minthint_integration_tests::json_of;
use serde_json::{Value, json};

use crate::{assert_first_patch_adds, job, line_of, list};

/// Nothing near the code of `score` computes what the tests expect of it.
const TWO_COMMANDS: &str = r#"#include <stdio.h>
int main(void)
{
    int command, value, score;
    scanf("%d %d", &command, &value);
    score = value;
    if (command == 1)
        printf("%s\n", value > 10 ? "big" : "small");
    else
        printf("%d\n", score);
    return 0;
}
"#;

const CASES: [(&str, &str); 7] = [
    ("1 10", "big\n"),
    ("1 11", "big\n"),
    ("1 9", "small\n"),
    ("2 0", "0\n"),
    ("2 4", "7919\n"),
    ("2 5", "-313\n"),
    ("2 6", "104729\n"),
];

#[test]
fn a_change_that_mends_some_tests_and_breaks_none_is_a_partial_patch() {
    let result = job(TWO_COMMANDS, &CASES, json!({})).result();
    assert!(
        list(&result, "patches")
            .iter()
            .all(|patch| patch["complete"] == false)
    );
    let patch = &result["patches"][0];
    assert!(
        patch["diff"].as_str().unwrap().contains("value >= 10"),
        "{patch:#}"
    );
    assert_eq!(
        (&patch["tests_passed"], &patch["tests_total"]),
        (&json!(4), &json!(7))
    );
    assert_eq!(result["hints"][0]["patch"], 1);
}

#[test]
fn without_a_patch_the_result_says_what_was_computed_and_what_was_needed() {
    let result = job(TWO_COMMANDS, &CASES[1..], json!({})).result();
    let explanation = result["explanation"].as_str().unwrap();
    assert!(
        explanation.contains("was 4") && explanation.contains("passes when it is 7919"),
        "{explanation}"
    );
    assert!(
        [
            line_of(TWO_COMMANDS, "score = value"),
            line_of(TWO_COMMANDS, "score);")
        ]
        .contains(&result["hints"][0]["line"].as_u64().unwrap())
    );
}

#[test]
fn hints_and_patches_stay_within_the_suspects() {
    let line = line_of(TWO_COMMANDS, "score = value");
    let result = job(
        TWO_COMMANDS,
        &CASES[..4],
        json!({"suspects": [format!("main.c:{line}")]}),
    )
    .result();
    assert!(!list(&result, "hints").is_empty());
    assert!(
        list(&result, "hints")
            .iter()
            .all(|hint| hint["line"] == line),
        "{:#}",
        result["hints"]
    );
}

#[test]
fn a_job_that_meets_its_time_limit_returns_what_it_has() {
    let slow = TWO_COMMANDS.replace(
        "    score = value;",
        "    score = value;\n    usleep(60000);",
    );
    let result = job(&slow, &CASES[1..], json!({"timeout_seconds": 1})).result();
    assert!(!list(&result, "localization").is_empty());
    assert!(
        result["warnings"].to_string().contains("time limit"),
        "{:#}",
        result["warnings"]
    );
}

#[test]
fn one_core_and_all_give_the_same_result() {
    let job = job(TWO_COMMANDS, &CASES, json!({}));
    let ordinary = job.command("run");
    let allowed = rustix::thread::sched_getaffinity(None).unwrap();
    let core = (0..)
        .find(|&core| allowed.is_set(core))
        .unwrap()
        .to_string();
    let mut pinned = Command::new("taskset");
    pinned
        .current_dir(job.path())
        .args(["-c", &core])
        .arg(ordinary.get_program())
        .args(ordinary.get_args())
        .args(["--format", "json"]);
    let without_times = |mut result: Value| {
        result["stages"].take();
        result
    };
    assert_eq!(
        without_times(json_of(&pinned.output().unwrap())),
        without_times(job.result())
    );
}

#[test]
fn a_fix_that_makes_a_test_slow_is_still_complete() {
    let source = r#"#include <stdio.h>
int main(void)
{
    long level, turns, sum = 0;
    scanf("%ld %ld", &level, &turns);
    if (level <= 1) {
        puts("denied");
        return 0;
    }
    while (turns-- > 0)
        sum += turns % 3;
    printf("%ld\n", sum);
    return 0;
}
"#;
    let cases = [
        ("1 3", "3\n"),
        ("2 5", "4\n"),
        ("0 4", "denied\n"),
        ("1 200000000", "199999999\n"),
    ];
    let result = job(source, &cases, json!({"test_timeout_ms": 10_000})).result();
    assert_eq!(
        result["patches"][0]["complete"], true,
        "{:#}",
        result["hints"]
    );
    assert_eq!(result["hints"][0]["line"], line_of(source, "level <= 1"));
}

#[test]
fn a_candidate_that_breaks_the_shared_build_without_naming_its_line_costs_only_itself() {
    // Another name in `CHECKED` pastes a function that does not exist, and a copy of the label defines it twice.
    let source = r#"#include <stdio.h>
#define CHECKED(name) check_##name(name)
static int check_count(int value) { return value; }
int main(void)
{
    int count, limit = 10;
    scanf("%d", &count);
    int size = CHECKED(count);
    if (count > 0)
        __asm__("mark:");
    puts(size > limit ? "big" : "small");
    return 0;
}
"#;
    let cases = [
        ("5\n", "small\n"),
        ("9\n", "small\n"),
        ("10\n", "big\n"),
        ("11\n", "big\n"),
    ];
    let result = job(source, &cases, json!({})).result();
    assert_eq!(result["warnings"], json!([]), "{result:#}");
    assert_first_patch_adds(&result, "puts(size >= limit ? \"big\" : \"small\");");
}
