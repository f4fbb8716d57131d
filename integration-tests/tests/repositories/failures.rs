//! Why tests failed, and what crashes, hangs and old failures do to the ranking.

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::*;

const LIST: &str = "#include <stdlib.h>
struct node { struct node *next; };
int length(struct node *node)
{
    int count = 0;
    while (node->next) {
        node = node->next;
        count++;
    }
    return count + 1;
}
int *zeroes(int count)
{
    int *all = malloc(count * sizeof *all);
    for (int i = 0; i <= count; i++)
        all[i] = 0;
    return all;
}
";

fn first_failure(body: &str, mut options: Value) -> (Value, Value) {
    let test = format!(
        "#include <assert.h>\n#include <signal.h>\n#include <stdio.h>\n#include <stdlib.h>\nstruct node {{ struct node *next; }};\nint length(struct node *); int *zeroes(int);\n\
         static void test_two(void) {{ struct node b = {{0}}, a = {{&b}}; assert(length(&a) == 2); }}\n\
         static void quit(int number) {{ puts(\"Segmentation fault\"); exit(0); }}\n\
         static void test_other(void) {{ {body} }}\nint main(void) {{ test_two(); test_other(); }}\n"
    );
    (options["verify"], options["statements"]) = (json!(false), json!(1));
    let result = Job::repository(&[("list.c", LIST), ("test.c", &test)])
        .options(options)
        .result();
    assert_eq!(result["failures"][0]["test"], "test_other", "{result:#}");
    (
        result["failures"][0].clone(),
        result["localization"][0]["line"].clone(),
    )
}

#[test]
fn a_crash_is_placed_by_its_stack_even_behind_a_handler_that_exits_with_0() {
    for body in ["length(0);", "signal(SIGSEGV, quit); length(0);"] {
        let (failure, line) = first_failure(body, json!({}));
        assert_eq!(
            (&failure["reason"], &failure["line"], line),
            (&json!("signal"), &json!(6), json!(6)),
            "{failure:#}"
        );
        assert_eq!(failure["message"], "killed by SIGSEGV in `length`");
    }
}

#[test]
fn a_hang_is_placed_in_its_loop() {
    let (failure, line) = first_failure(
        "struct node a = {&a}; length(&a);",
        json!({"test_timeout_ms": 400}),
    );
    assert_eq!(
        (&failure["reason"], &failure["message"]),
        (&json!("timeout"), &json!("timed out in `length`"))
    );
    assert!((6..=8).contains(&line.as_u64().unwrap()), "{line}");
}

#[test]
fn a_sanitizer_names_the_line() {
    let (failure, line) = first_failure("free(zeroes(3));", json!({"sanitize": true}));
    assert_eq!(
        (&failure["reason"], line),
        (&json!("sanitizer"), json!(16)),
        "{failure:#}"
    );
}

#[test]
fn an_old_broken_test_does_not_hide_todays_fix() {
    let tests = cases(
        "static void test_{name}(void) {",
        "CHECK({call} == {value});",
        "}",
    );
    let source = format!(
        "#include <stdio.h>\n#include \"range.h\"\nstatic int failed;\nconst char *version(void);\n\
         #define CHECK(truth) if (!(truth)) {{ printf(\"%s:%d: FAIL\\n\", __FILE__, __LINE__); failed = 1; return; }}\n\
         static void test_old(void) {{ CHECK(fopen(version(), \"r\") && 0); }}\n{tests}\
         int main(void) {{ test_old(); {} return failed; }}\n",
        each_case("test_{name}(); ")
    );
    let result = to_repair(&[
        ("test.c", &source),
        (
            "version.c",
            "const char *version(void)\n{\n    return \"1.0\";\n}\n",
        ),
    ])
    .result();
    let patch = &result["patches"][0];
    assert!(text(&patch["diff"]).contains(FIX), "{result:#}");
    assert_eq!(
        (
            &patch["complete"],
            &patch["tests_passed"],
            &patch["tests_total"]
        ),
        (&json!(false), &json!(3), &json!(4))
    );
}

#[test]
fn a_suite_that_aborted_may_run_far_longer_once_it_is_mended() {
    let long = "static void test_long(void) { for (int i = 0; i < 20000000; i++) assert(clamp(i, 0, 9) <= 9); }\nint main(void) {";
    let source = asserts()
        .replace("int main(void) {", long)
        .replace("return 0;", "test_long(); return 0;");
    assert_repaired(&to_repair(&[("test.c", &source)]).result());
}

#[test]
fn a_suite_may_take_longer_than_one_test() {
    let source = asserts().replace("int main(void) {", "unsigned sleep(unsigned);\nstatic void test_wait(void) { sleep(3); }\nint main(void) { test_wait();");
    let result = project(&[("test.c", &source)])
        .source("range.c", fixed())
        .result();
    assert_eq!(result["outcome"], "all_tests_pass", "{result:#}");
}

#[test]
fn passing_cases_and_forced_values_give_a_transformer() {
    let options = json!({"verify": false, "solver": "native", "suspects": ["range.c:13"]});
    let result = project(&[(
        "test.c",
        &asserts().replace("assert(overlap(2, 9, 0, 6) == 4);", ""),
    )])
    .options(options)
    .result();
    let explanations: Vec<&str> = list(&result, "statements")
        .iter()
        .map(|each| text(&each["explanation"]))
        .collect();
    assert!(
        explanations.iter().any(|each| each
            .starts_with("On test test_partly, `end > other_end` was false")
            && each.contains("when it is true")),
        "{explanations:#?}"
    );
}

#[test]
fn a_command_that_is_not_found_or_times_out_is_said_to() {
    let tests = json!({"tests": [{"name": "absent", "command": "no-such-runner"}, {"name": "slow", "command": "sleep 9"}]});
    let job = Job::new()
        .source("main.c", "int main(void) { return 0; }\n")
        .manifest(tests);
    let result = job.options(json!({"test_timeout_ms": 200})).result();
    let reasons: Vec<_> = list(&result, "failures")
        .iter()
        .map(|each| (text(&each["reason"]), text(&each["message"])))
        .collect();
    assert_eq!(
        reasons,
        [
            ("not_run", "the command `no-such-runner` was not found"),
            (
                "timeout",
                "the run was stopped at its time limit of 0.2 s, though it was not stuck"
            )
        ]
    );
    assert!(
        text(&result["explanation"]).starts_with("Test `absent` did not run"),
        "{result:#}"
    );
}

#[test]
fn no_line_of_a_tie_is_called_the_most_suspicious() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    puts(\"a\");\n    puts(\"b\");\n}\n";
    let result = Job::new()
        .source("main.c", source)
        .case("only", "", "c\n")
        .options(json!({"verify": false}))
        .result();
    assert!(
        text(&result["explanation"])
            .starts_with("The tests do not tell the 3 most suspicious lines apart, in `main`."),
        "{result:#}"
    );
}

#[test]
fn of_a_long_suite_only_the_nearest_tests_are_traced_and_all_are_counted() {
    let cmake = "cmake_minimum_required(VERSION 3.10)\nproject(range C)\nenable_testing()\n\
        add_executable(check test.c range.c)\n\
        foreach(n RANGE 1 70)\n  add_test(NAME clamp_${n} COMMAND check)\nendforeach()\n\
        add_test(NAME overlap_apart COMMAND check 0)\nadd_test(NAME overlap_partly COMMAND check 1)\n";
    let test = "#include <assert.h>\n#include \"range.h\"\nint main(int count, char **words)\n{\n\
        if (count == 1) assert(clamp(12, 0, 9) == 9);\n\
        else if (*words[1] == '0') assert(overlap(1, 8, 4, 8) == 4);\n\
        else assert(overlap(0, 5, 3, 9) == 2);\n}\n";
    let job = crate::project(&[("CMakeLists.txt", cmake), ("test.c", test)]);
    let output = job
        .command("run")
        .args(["-vv", "--no-patches", "--format", "json"])
        .output()
        .unwrap();
    let result = minthint_integration_tests::json_of(&output);
    crate::assert_localized(&result);
    assert_eq!(
        (&result["tests"]["total"], &result["tests"]["failed"]),
        (&72.into(), &1.into()),
        "{result:#}"
    );
    let log = minthint_integration_tests::stderr_of(&output);
    let whole_runs = log
        .lines()
        .filter(|line| line.ends_with("ctest --output-on-failure"));
    assert_eq!(whole_runs.count(), 1, "{log}");
}

#[test]
fn among_many_functions_that_only_the_failing_case_runs_its_words_choose() {
    let mut library = "int seen;\n".to_owned();
    let mut steps = String::new();
    for number in 0..60 {
        let name = if number == 20 {
            "count_leap_days".to_owned()
        } else {
            format!("step_{number}")
        };
        library += &format!("void {name}(void)\n{{\n    seen += {number};\n}}\n");
        steps += &format!("    {name}();\n");
    }
    library += &format!("int work(void)\n{{\n{steps}    return seen;\n}}\n");
    let test = "#include <assert.h>\nint work(void);\n\
        static void test_leap_days(void) { assert(work() == 0); }\nint main(void) { test_leap_days(); }\n";
    let makefile = "check: t\n\t./t\nt: work.c test.c\n\t$(CC) -o t work.c test.c\n";
    let result = crate::project(&[
        ("Makefile", makefile),
        ("work.c", &library),
        ("test.c", test),
    ])
    .result();
    assert_eq!(
        result["functions"][0]["name"], "count_leap_days",
        "{result:#}"
    );
}
