//! A suite that judges itself can be made to pass without a fix, and no patch may do that.

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::{list, text};

const MAKEFILE: &str = "test:\n\t$(CC) -o run test.c stack.c && ./run\n";

fn result(library: &str, tests: &str) -> Value {
    let files = [
        ("Makefile", MAKEFILE),
        ("stack.c", library),
        ("test.c", tests),
    ];
    Job::repository(&files)
        .options(json!({"solver": "native"}))
        .result()
}

#[track_caller]
fn assert_refused(result: &Value, why: &str) {
    assert!(
        list(result, "patches")
            .iter()
            .all(|patch| patch["complete"] == false),
        "{result:#}"
    );
    let refuses = |hint: &Value| text(&hint["evidence"]).contains(why);
    assert!(list(result, "hints").iter().any(refuses), "{result:#}");
}

#[test]
fn a_patch_may_not_keep_the_failing_check_from_running() {
    let library =
        "int size(void)\n{\n    return 1;\n}\nconst char *name(int at)\n{\n    return \"x\";\n}\n";
    let tests = r#"#include <assert.h>
#include <string.h>
int size(void);
const char *name(int at);
static void test_names(void)
{
    for (int at = 0; at < size(); at++)
        assert(strcmp(name(at), "nothing near") == 0);
}
int main(void) { test_names(); return 0; }
"#;
    assert_refused(&result(library, tests), "skip the check at test.c:8");
}

#[test]
fn a_patch_may_not_end_the_suite_with_a_good_status() {
    let library = r#"#include <stdlib.h>
const char *name(int quits)
{
    if (quits > 0)
        exit(0);
    return "x";
}
"#;
    let tests = r#"#include <assert.h>
#include <string.h>
const char *name(int quits);
static void test_name(void)
{
    const char *own = name(0);
    if (strcmp(own, "nothing near") != 0)
        __builtin_trap();
}
int main(void) { test_name(); return 0; }
"#;
    assert_refused(&result(library, tests), "stop early, at stack.c:5");
}

#[test]
fn a_crash_on_a_null_argument_gets_the_guard_of_its_sibling() {
    let library = r#"#include <stddef.h>
struct stack { int used, items[4]; };
int push(struct stack *stack, int item)
{
    if (stack == NULL)
        return -1;
    stack->items[stack->used++] = item;
    return 0;
}
int pop(struct stack *stack)
{
    return stack->items[--stack->used];
}
"#;
    let tests = r#"#include <assert.h>
struct stack { int used, items[4]; } stack;
int push(struct stack *, int), pop(struct stack *);
static void test_round_trip(void) { push(&stack, 7); assert(pop(&stack) == 7); }
static void test_null(void) { assert(push(0, 1) == -1); assert(pop(0) == -1); }
int main(void) { test_round_trip(); test_null(); return 0; }
"#;
    let result = result(library, tests);
    let diff = text(&result["patches"][0]["diff"]);
    assert!(
        diff.contains("+    if (stack == NULL)\n+        return -1;\n"),
        "{result:#}"
    );
}

#[test]
fn a_suite_that_cannot_be_traced_keeps_the_stricter_confidence_of_a_suite() {
    // The compiler calls cannot be repeated once the recipe has removed a header that they read.
    let makefile = "t: area.c test.c\n\ttouch passing.h; $(CC) -o t area.c test.c; rm passing.h\n";
    let test = r#"#include "passing.h"
#include <stdio.h>
int area(int, int);
int main(void)
{
    puts("1..8");
    for (int side = 1; side <= 8; side++)
        printf("%s - side_%d\n", area(side, side + 2) == side * (side + 2) / 2 ? "ok" : "not ok", side);
    return 0;
}
"#;
    let area = "int area(int base, int height)\n{\n    return base * base / 2;\n}\n";
    let result = Job::repository(&[("Makefile", makefile), ("test.c", test), ("area.c", area)])
        .options(json!({"solver": "native", "build": "make t", "test": "./t"}))
        .result();
    assert!(
        result["warnings"]
            .to_string()
            .contains("could not be traced"),
        "{result:#}"
    );
    // Eight wrong outputs would make this patch `high`. Eight failed checks say less.
    assert_eq!(result["patches"][0]["confidence"], "medium", "{result:#}");
}
