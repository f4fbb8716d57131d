//! Old and new C, macros and pointers, as people write them.

use serde_json::json;

use crate::{job, list};

fn check(source: &str, cases: &[(&str, &str)], wanted: &str) {
    let result = job(source, cases, json!({})).result();
    assert_eq!(result["hints"][0]["text"], wanted, "{:#}", result["hints"]);
    assert_eq!(result["patches"][0]["complete"], true);
    assert!(
        list(&result, "statements")
            .iter()
            .any(|statement| statement["status"] == "analyzed")
    );
}

#[test]
fn old_style_definitions_and_implicit_int() {
    let source = "#include <stdio.h>\nshow(n) { printf(\"%d\\n\", n); return; }\n\
                  larger(a, b)\nint a, b;\n{\n\tregister m;\n\tm = a;\n\tif (b < m) m = b;\n\treturn (m);\n}\n\
                  main()\n{\n\tint x, y;\n\tscanf(\"%d %d\", &x, &y);\n\tshow(larger(x, y));\n}\n";
    check(
        source,
        &[("1 2", "2\n"), ("5 3", "5\n"), ("4 4", "4\n")],
        "Replace `b < m` with `b > m`",
    );
}

#[test]
fn gnu_extensions_and_c11() {
    let source = r#"#include <stdbool.h>
#include <stdio.h>
#define TWICE(x) ({ __typeof__(x) once = (x); once + once; })
_Static_assert(sizeof(int) == 4, "int");
typedef struct { union { int low; unsigned bits; }; int high; } Range;
static bool holds(const Range *range, int value) { return range->low <= value && value < range->high; }
int main(void)
{
    Range range = { .low = 1, .high = _Generic(1, int: 5, default: 0) };
    int value;
    scanf("%d", &value);
    switch (value) { case 90 ... 99: goto done; }
    printf("%d %d\n", holds(&range, value), TWICE(value ?: 7));
done:
    return 0;
}
"#;
    let cases = [
        ("5", "1 10\n"),
        ("6", "0 12\n"),
        ("1", "1 2\n"),
        ("0", "0 14\n"),
        ("95", ""),
    ];
    check(
        source,
        &cases,
        "Replace `value < range->high` with `value <= range->high`",
    );
}

#[test]
fn macros_that_make_statements_keep_their_spelling() {
    let source = r#"#include <stdio.h>
#define EACH(i, n) for (int i = 0; i < (n); i++)
#define READ(x) scanf("%d", &x)
#define LIMIT 10
int main(void)
{
    int count, value, small = 0;
    READ(count);
    EACH(turn, count) {
        READ(value);
        if (value <= LIMIT)
            small++;
    }
    printf("%d\n", small);
}
"#;
    check(
        source,
        &[("2 10 9", "1\n"), ("3 1 2 30", "2\n"), ("1 11", "0\n")],
        "Replace `value <= LIMIT` with `value < LIMIT`",
    );
}

#[test]
fn probes_survive_null_pointers_and_keep_side_effects() {
    let source = r#"#include <stdio.h>
#include <stdlib.h>
struct node { int value; struct node *next; };
int main(void)
{
    struct node *list = NULL, *fresh;
    int value, sum = 0, taken = 0;
    while (scanf("%d", &value) == 1) {
        fresh = malloc(sizeof *fresh);
        *fresh = (struct node){ value, list };
        list = fresh;
    }
    for (; list != NULL && list->value > 0 && taken++ <= 2; list = list->next)
        sum += list->value;
    printf("%d\n", sum);
    return 0;
}
"#;
    let cases = [
        ("1 2 4", "6\n"),
        ("", "0\n"),
        ("3", "3\n"),
        ("5 -1 2", "2\n"),
        ("9 9 1 8", "9\n"),
        ("2 2", "4\n"),
    ];
    check(source, &cases, "Replace `taken++ <= 2` with `taken++ < 2`");
}

#[test]
fn a_file_that_clang_rejects_still_gets_localization() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int nested(void) { return 1; }\n    printf(\"%d\\n\", nested());\n}\n";
    let result = job(source, &[("", "2\n")], json!({})).result();
    assert_eq!(result["patches"][0]["origin"], "token");
    assert!(
        list(&result, "localization")
            .iter()
            .any(|line| line["line"] == 4)
    );
    assert!(
        result["warnings"]
            .to_string()
            .contains("clang could not read it")
    );
}
