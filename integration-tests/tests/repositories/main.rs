//! Projects that bring their own tests, on the real build systems and frameworks.

mod failures;
mod following;
mod frameworks;
mod never_empty;
mod plans;
mod pull_requests;
mod starting;
mod test_code;
mod trust;
mod verdicts;

use minthint_integration_tests::Job;
use serde_json::{Value, json};

/// A library whose `overlap` takes the later of two ends where it should take the earlier.
const RANGE: &str = "#include \"range.h\"

int clamp(int value, int low, int high)
{
    if (value < low)
        return low;
    return value > high ? high : value;
}

int overlap(int start, int end, int other_start, int other_end)
{
    int low = start > other_start ? start : other_start;
    int high = end > other_end ? end : other_end;
    if (high <= low)
        return 0;
    return high - low;
}
";
const FAULT: u64 = 13;
const FIX: &str = "end > other_end ? other_end : end";

fn fixed() -> String {
    RANGE.replace("end > other_end ? end : other_end", FIX)
}

const HEADER: &str = "#ifdef __cplusplus
extern \"C\" {
#endif
int clamp(int value, int low, int high);
int overlap(int start, int end, int other_start, int other_end);
#ifdef __cplusplus
}
#endif
";

/// Each case's name, and its checks as a call and its value. Only `partly` fails.
const CASES: [(&str, &[(&str, i32)]); 3] = [
    (
        "clamps",
        &[
            ("clamp(5, 0, 9)", 5),
            ("clamp(-1, 0, 9)", 0),
            ("clamp(12, 0, 9)", 9),
        ],
    ),
    (
        "partly",
        &[
            ("overlap(0, 5, 3, 9)", 2),
            ("overlap(2, 9, 0, 6)", 4),
            ("overlap(0, 2, 6, 9)", 0),
        ],
    ),
    (
        "same_end",
        &[("overlap(1, 8, 4, 8)", 4), ("overlap(5, 7, 2, 7)", 2)],
    ),
];

/// The cases in some framework's words. `{name}`, `{call}` and `{value}` are filled in.
fn cases(opening: &str, check: &str, closing: &str) -> String {
    let mut text = String::new();
    for (name, checks) in CASES {
        text += &format!("{}\n", opening.replace("{name}", name));
        for (call, value) in checks {
            text += &format!(
                "    {}\n",
                check
                    .replace("{call}", call)
                    .replace("{value}", &value.to_string())
            );
        }
        text += &format!("{closing}\n");
    }
    text
}

/// `text` once for each case.
fn each_case(text: &str) -> String {
    CASES.map(|(name, _)| text.replace("{name}", name)).concat()
}

fn asserts() -> String {
    let tests = cases(
        "static void test_{name}(void) {",
        "assert({call} == {value});",
        "}",
    );
    format!(
        "#include <assert.h>\n#include \"range.h\"\n{tests}int main(void) {{ {} return 0; }}\n",
        each_case("test_{name}(); ")
    )
}

/// The library with `files`, to be localized and no more.
fn project(files: &[(&str, &str)]) -> Job {
    let quick = json!({"verify": false, "statements": 1, "solver": "native"});
    Job::repository(files)
        .source("range.c", RANGE)
        .source("range.h", HEADER)
        .options(quick)
}

/// The same, to be repaired.
fn to_repair(files: &[(&str, &str)]) -> Job {
    project(files).options(json!({"solver": "native"}))
}

fn list<'a>(result: &'a Value, name: &str) -> &'a [Value] {
    result[name].as_array().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

#[track_caller]
fn assert_localized(result: &Value) {
    let is_fault = |line: &Value| line["file"] == "range.c" && line["line"] == FAULT;
    assert!(
        list(result, "localization").iter().take(5).any(is_fault),
        "{result:#}"
    );
    assert!(
        list(result, "localization")
            .iter()
            .all(|line| line["file"] == "range.c"),
        "{result:#}"
    );
    assert_eq!(result["functions"][0]["name"], "overlap", "{result:#}");
}

#[track_caller]
fn assert_repaired(result: &Value) {
    assert_localized(result);
    let patch = &result["patches"][0];
    assert!(
        patch["complete"] == true && text(&patch["diff"]).contains(FIX),
        "{result:#}"
    );
}
