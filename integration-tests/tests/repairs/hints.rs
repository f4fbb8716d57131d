//! The paper's method on its own, with `verify` off.

use serde_json::{Value, json};

use crate::{job, line_of, list};

const DOUBLES: &str = r#"#include <stdio.h>
int main(void)
{
    char word[64];
    int at, pairs = 0;
    scanf("%63s", word);
    for (at = 0; word[at] != '\0'; at++)
        if (word[at] == word[at])
            pairs++;
    printf("%d\n", pairs);
    return 0;
}
"#;

const SIGNS: &str = r#"#include <stdio.h>
int main(void)
{
    int balance, limit;
    scanf("%d %d", &balance, &limit);
    if (limit > 100)
        puts("premium");
    if (balance > limit)
        puts("over");
    else
        puts("within");
    return 0;
}
"#;

const SIGNS_CASES: [(&str, &str); 8] = [
    ("5 5", "over\n"),
    ("200 200", "premium\nover\n"),
    ("9 5", "over\n"),
    ("1 5", "within\n"),
    ("7 300", "premium\nwithin\n"),
    ("400 300", "premium\nover\n"),
    ("-3 0", "within\n"),
    ("2 1", "over\n"),
];

fn statement<'a>(result: &'a Value, code: &str) -> &'a Value {
    let found = list(result, "statements")
        .iter()
        .find(|statement| statement["code"] == code);
    found.unwrap_or_else(|| panic!("no statement `{code}` in {:#}", result["statements"]))
}

#[test]
fn a_wrong_operator_gets_a_replace_hint_and_no_patch() {
    for denoise in [true, false] {
        let result = job(
            SIGNS,
            &SIGNS_CASES,
            json!({"verify": false, "denoise": denoise}),
        )
        .result();
        assert_eq!(
            result["hints"][0]["text"],
            "Replace `balance > limit` with `balance >= limit`"
        );
        assert_eq!(result["patches"], json!([]));
    }
}

#[test]
fn a_condition_that_cannot_mend_any_test_is_retained() {
    let result = job(SIGNS, &SIGNS_CASES, json!({"verify": false})).result();
    assert_eq!(statement(&result, "limit > 100")["status"], "impossible");
    let retained: Vec<_> = list(&result, "hints")
        .iter()
        .filter(|hint| hint["kind"] == "retain")
        .map(|hint| &hint["line"])
        .collect();
    assert_eq!(retained, [line_of(SIGNS, "limit > 100")]);
}

#[test]
fn a_search_that_only_ran_out_gives_no_hint() {
    let result = job(SIGNS, &SIGNS_CASES, json!({"verify": false})).result();
    let exit = statement(&result, "0");
    assert_eq!(exit["status"], "timed_out");
    assert!(
        list(&result, "hints")
            .iter()
            .all(|hint| hint["statement"] != exit["id"])
    );
}

#[test]
fn a_statement_that_runs_many_times_gets_values_for_each_execution() {
    let cases = [
        ("abc", "0\n"),
        ("aab", "1\n"),
        ("x", "0\n"),
        ("abba", "1\n"),
        ("xyzzy", "1\n"),
        ("stone", "0\n"),
    ];
    let result = job(DOUBLES, &cases, json!({"verify": false})).result();
    let condition = statement(&result, "word[at] == word[at]");
    assert_eq!(condition["status"], "analyzed");
    assert!(
        condition["failing_tests"]["solved"].as_u64() >= Some(3),
        "{condition:#}"
    );
    assert!(
        result["explanation"]
            .as_str()
            .unwrap()
            .contains("No test passes")
    );
}

#[test]
fn every_kind_of_value_has_a_transformer() {
    let source = r#"#include <stdio.h>
static int twice(int value) { return value * 2; }
int main(void)
{
    int total = 0, turn, turns;
    double half;
    scanf("%d", &turns);
    for (turn = 1; turn < turns; turn++)
        total += 1;
    switch (total) {
    case 1: total = turns > 9 ? 2 : 1;
    }
    half = twice(total) / 2.0;
    printf("%.1f\n", half);
    return 0;
}
"#;
    let result = job(
        source,
        &[("2", "2.0\n"), ("0", "0.0\n")],
        json!({"verify": false}),
    )
    .result();
    let analyzed = list(&result, "statements")
        .iter()
        .filter(|statement| statement["status"] == "analyzed");
    let found: Vec<_> = analyzed
        .map(|statement| {
            format!(
                "{} {}",
                statement["role"].as_str().unwrap(),
                statement["code"].as_str().unwrap()
            )
        })
        .collect();
    let wanted = [
        "initializer 0",
        "assignment 1",
        "condition turn < turns",
        "step turn++",
        "condition turns > 9",
        "branch 1",
        "return value * 2",
        "argument total",
        "assignment twice(total) / 2.0",
    ];
    assert!(
        wanted
            .iter()
            .all(|each| found.iter().any(|known| known == each)),
        "{found:#?}"
    );
    assert_eq!(statement(&result, "total")["role"], "switch");
}

#[test]
fn the_statements_option_bounds_the_analysis() {
    let result = job(
        SIGNS,
        &SIGNS_CASES,
        json!({"verify": false, "statements": 1}),
    )
    .result();
    let first = &result["statements"][0]["line"];
    assert!(
        list(&result, "statements")
            .iter()
            .all(|statement| statement["line"] == *first)
    );
}
