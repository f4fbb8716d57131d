//! Programs that newer compilers read differently. `make test-toolchains` runs these on such compilers.

use serde_json::{Value, json};

use crate::{job, list};

fn repaired(source: &str, cases: &[(&str, &str)], options: Value, wanted: &str) -> Value {
    let result = job(source, cases, options).result();
    let patch = &result["patches"][0];
    let is_wanted = patch["diff"]
        .as_str()
        .is_some_and(|diff| diff.contains(wanted));
    assert!(is_wanted && patch["complete"] == true, "{result:#}");
    result
}

#[test]
fn c99_without_a_header_and_with_a_typed_comparator() {
    let source = r#"#include <stdio.h>
void qsort(void *, unsigned long, unsigned long, int (*)(const void *, const void *));
static int by_size(const int *a, const int *b) { return abs(*a) - abs(*b); }
int main(void)
{
    int n[3];
    unsigned char *bytes = n;
    for (int i = 0; i < 3; i++)
        scanf("%d", &n[i]);
    qsort(n, 3, sizeof *n, by_size);
    printf("%d\n", n[2] + n[0]);
    return !bytes;
}
"#;
    let cases = [("1 -5 3", "-6\n"), ("9 2 4", "7\n"), ("0 1 2", "2\n")];
    repaired(source, &cases, json!({}), "n[2] - n[0]");
}

#[test]
fn a_bool_of_the_programs_own_beside_strdup() {
    let source = r#"#include <stdio.h>
#include <string.h>
typedef enum { false, true } bool;
int main(void)
{
    char word[40];
    scanf("%39s", word);
    char *copy = strdup(word);
    for (int i = 0; copy[i]; i++) {
        bool is_small = copy[i] > 'a';
        putchar(is_small ? 's' : 'L');
    }
}
"#;
    repaired(
        source,
        &[("aZ", "sL"), ("Zb", "Ls"), ("Q`", "LL")],
        json!({}),
        ">= 'a'",
    );
}

#[test]
fn the_length_of_a_string_is_a_number() {
    let source = r#"#include <stdio.h>
#include <string.h>
int main(void)
{
    char word[40] = "";
    scanf("%39s", word);
    printf("%c\n", word[strlen(word)]);
}
"#;
    let cases = [("one", "e\n"), ("four", "r\n"), ("x", "x\n")];
    repaired(source, &cases, json!({}), "strlen(word) - 1");
}

#[test]
fn plain_char_is_unsigned_where_the_flags_say_so() {
    let source = r#"#include <stdio.h>
int main(void)
{
    int number;
    scanf("%d", &number);
    char level = number;
    printf("%d\n", level > 200);
}
"#;
    let cases = [("200", "1\n"), ("199", "0\n"), ("250", "1\n"), ("3", "0\n")];
    let result = repaired(
        source,
        &cases,
        json!({"cflags": ["-funsigned-char"]}),
        ">= 200",
    );
    let evidence = list(&result, "hints")[0]["evidence"].as_str().unwrap();
    assert!(!evidence.contains("-56"), "{evidence}");
}

#[test]
#[ignore = "needs gcc 13 or later; `make test-toolchains` runs it"]
fn bool_without_its_header_where_gcc_takes_c23() {
    let source = r#"#include <stdio.h>
int main(void)
{
    int number;
    bool is_large = false;
    scanf("%d", &number);
    if (number > 10)
        is_large = true;
    printf("%d\n", is_large);
}
"#;
    let cases = [("10", "1\n"), ("9", "0\n"), ("11", "1\n")];
    repaired(source, &cases, json!({}), ">= 10");
}
