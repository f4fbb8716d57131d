//! What comes of copying: a line with one name left unchanged, and the spaces of a web page.

use serde_json::json;

use crate::{apply, assert_first_patch_adds, job};

const LARGEST: &str = r#"#include <stdio.h>
int main(void)
{
    int a, b, c, best;
    scanf("%d %d %d", &a, &b, &c);
    best = a;
    if (b > best) best = b;
    if (c > best) best = b;
    printf("%d\n", best);
    return 0;
}
"#;

/// `b + 1` passes these too.
const CASES: [(&str, &str); 3] = [("1 2 3", "3"), ("3 2 1", "3"), ("1 3 2", "3")];

#[test]
fn the_forgotten_name_of_a_copied_line_is_mended_first() {
    let result = job(LARGEST, &CASES, json!({})).result();
    assert_first_patch_adds(&result, "if (c > best) best = c;");
}

#[test]
fn no_break_spaces_are_accepted_and_the_patch_leaves_none() {
    let job = job(
        &LARGEST.replace("    ", "\u{a0} \u{a0} "),
        &CASES,
        json!({}),
    );
    let result = job.result();
    let warning = result["warnings"][0].as_str().unwrap();
    assert!(
        warning.starts_with("No-break spaces") && warning.contains("`main.c`"),
        "{warning}"
    );
    apply(
        result["patches"][0]["diff"].as_str().unwrap().as_bytes(),
        &job.program(),
    );
    assert_eq!(
        std::fs::read_to_string(job.program().join("main.c")).unwrap(),
        LARGEST.replace("(c > best) best = b", "(c > best) best = c")
    );
}
