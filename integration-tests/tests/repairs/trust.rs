//! How sure a result is of its patches, and how it tells them apart.

use minthint_integration_tests::{Job, stderr_of, stdout_of};
use serde_json::json;

use crate::{added, assert_first_patch_adds, job, list};

const POSTAGE: &str = r#"#include <stdio.h>
int main(void)
{
    int grams;
    scanf("%d", &grams);
    if (grams > 20)
        puts("parcel");
    else
        puts("letter");
    return 0;
}
"#;

#[test]
fn rivals_that_differ_are_both_listed_with_an_input_that_divides_them() {
    let cases = [
        ("10\n", "letter\n"),
        ("14\n", "letter\n"),
        ("20\n", "parcel\n"),
        ("24\n", "parcel\n"),
    ];
    let source = POSTAGE.replace("grams > 20", "grams > 22 || grams == 18");
    let result = job(&source, &cases, json!({})).result();
    assert!(list(&result, "patches").len() > 1, "{result:#}");
    assert_ne!(result["patches"][0]["confidence"], "high", "{result:#}");
    assert!(
        result["patches"][0]["caveats"]
            .to_string()
            .contains("Another change"),
        "{result:#}"
    );

    let question = &result["questions"][0];
    let (first, second) = (&question["answers"][0], &question["answers"][1]);
    assert!(
        first["patches"][0] == 1 && first["stdout"] != second["stdout"],
        "{question:#}"
    );
    let rank = second["patches"][0].as_u64().unwrap() as usize;
    let answered = (
        question["stdin"].as_str().unwrap(),
        second["stdout"].as_str().unwrap(),
    );
    let settled = job(&source, &[&cases[..], &[answered]].concat(), json!({})).result();
    let patches: Vec<_> = list(&settled, "patches").iter().map(added).collect();
    assert!(
        patches.contains(&added(&result["patches"][rank - 1])),
        "{settled:#}"
    );
    assert!(
        !patches.contains(&added(&result["patches"][0])),
        "{settled:#}"
    );
}

#[test]
fn a_reference_decides_though_it_turns_some_inputs_down() {
    let reference = POSTAGE.replace(
        "if (grams > 20)",
        "if (grams > 30)\n return 1;\n if (grams >= 18)",
    );
    let cases = [
        ("12\n", "letter\n"),
        ("20\n", "parcel\n"),
        ("24\n", "parcel\n"),
    ];
    let result = job(POSTAGE, &cases, json!({}))
        .reference("main.c", reference)
        .result();
    assert_first_patch_adds(&result, "if (grams > 17)");
    assert_eq!(result["patches"][0]["confidence"], "high", "{result:#}");
}

#[test]
fn a_result_that_only_a_literal_would_give_gets_no_patch_and_no_refuted_edit() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    char word[9];\n    scanf(\"%8s\", word);\n    puts(word);\n    return 0;\n}\n";
    let result = job(source, &[("stone\n", "enots 4711\n")], json!({})).result();
    assert!(list(&result, "patches").is_empty(), "{result:#}");
    assert!(
        result["explanation"]
            .as_str()
            .unwrap()
            .starts_with("No fix was found.")
    );
    assert!(
        !result["hints"].to_string().contains("Replace `"),
        "{result:#}"
    );
}

#[test]
fn a_change_that_adds_a_warning_of_the_projects_own_flags_is_refused() {
    let source = r#"#include <stdio.h>
static int fee(int grams, int extra)
{
    return grams + extra;
}
int main(void)
{
    int grams;
    scanf("%d", &grams);
    printf("%d\n", fee(grams, 3));
    return 0;
}
"#;
    let options = json!({"cflags": ["-Wunused-parameter"]});
    let result = job(source, &[("4\n", "4\n"), ("9\n", "9\n")], options).result();
    let patches: Vec<_> = list(&result, "patches").iter().flat_map(added).collect();
    assert!(
        !patches.is_empty() && !patches.contains(&"return grams;"),
        "{result:#}"
    );
}

#[test]
fn a_partial_diff_is_marked_warned_of_and_still_applies() {
    let cases = [
        ("20\n", "parcel\n"),
        ("24\n", "parcel\n"),
        ("5\n", "letter\n"),
        ("3\n", "card 7\n"),
        ("2\n", "stamp 9\n"),
    ];
    let job: Job = job(POSTAGE, &cases, json!({}));
    let output = job.run("diff");
    assert!(
        stdout_of(&output).starts_with("# MintHint: This patch is partial"),
        "{}",
        stdout_of(&output)
    );
    assert!(stderr_of(&output).contains("warning: This patch is partial"));
    crate::apply(&output.stdout, &job.program());
}

#[test]
fn a_guard_that_is_missing_is_found_by_forcing_it() {
    let source = r#"#include <stdio.h>
static int share(int total, int used, int people)
{
    if (people < 1)
        return -1;
    printf("sharing\n");
    return (total - used) / people;
}
int main(void)
{
    int total, used, people;
    while (scanf("%d %d %d", &total, &used, &people) == 3)
        printf("%d\n", share(total, used, people));
    return 0;
}
"#;
    let cases = [
        ("9 1 2\n3 7 2\n", "sharing\n4\n-1\n"),
        ("5 6 1\n8 8 3\n", "-1\nsharing\n0\n"),
        ("20 30 4\n40 10 5\n", "-1\nsharing\n6\n"),
        ("7 2 0\n7 6 1\n", "-1\nsharing\n1\n"),
    ];
    let result = job(source, &cases, json!({})).result();
    let patch = added(&result["patches"][0]).concat();
    assert!(
        patch.contains("total < used") || patch.contains("used > total"),
        "{result:#}"
    );
}
