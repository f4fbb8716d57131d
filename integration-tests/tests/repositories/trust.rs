//! A suite that judges itself can be made to pass without a fix, and no patch may do that.

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::{asserts, list, text, to_repair};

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
fn a_suite_that_cannot_be_traced_gives_no_more_confidence_than_one_that_can() {
    // The compiler calls cannot be repeated once the recipe has removed a header that they read.
    let untraceable = "#include \"passing.h\"\n";
    let makefile = "check: t\n\t./t\nt: range.c test.c\n\
                    \ttouch passing.h; $(CC) -o t range.c test.c; rm passing.h\n";
    const CHECK: &str = "#include <stdlib.h>\n#define assert(holds) if (!(holds)) exit(1)";
    let result = |extra: &str| {
        let test = format!("{extra}{}", asserts().replace("#include <assert.h>", CHECK));
        to_repair(&[("Makefile", makefile), ("test.c", &test)]).result()
    };
    let (traced, untraced) = (result(""), result(untraceable));
    assert!(
        untraced["warnings"]
            .to_string()
            .contains("could not be traced"),
        "{untraced:#}"
    );
    assert_eq!(untraced["patches"][0]["complete"], true, "{untraced:#}");
    assert_ne!(untraced["patches"][0]["confidence"], "high", "{untraced:#}");
    assert!(list(&untraced, "patches").len() <= list(&traced, "patches").len().max(2));
}
