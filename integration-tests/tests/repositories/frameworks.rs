//! The cases inside one run, under each framework.

use serde_json::{Value, json};

use crate::*;

/// Repairs the library under a suite of one file, and checks that its three cases were told apart.
#[track_caller]
fn check(file: &str, source: &str, libraries: &str) -> Value {
    let compiler = if file.ends_with(".cpp") {
        "$(CXX)"
    } else {
        "$(CC)"
    };
    let makefile = format!(
        "check: unit\n\t./unit\nunit: {file} range.o\n\t{compiler} -I. -o $@ $^ {libraries}\n"
    );
    let result = to_repair(&[
        ("Makefile", &makefile),
        (file, &format!("#include \"range.h\"\n{source}")),
    ])
    .result();
    assert_repaired(&result);
    assert_eq!(
        result["tests"],
        json!({"total": 3, "passed": 2, "failed": 1, "set_aside": 0}),
        "{result:#}"
    );
    let failure = &result["failures"][0];
    let line = source
        .lines()
        .position(|line| line.contains("overlap(0, 5, 3, 9)"))
        .unwrap()
        + 2;
    assert!(text(&failure["test"]).contains("partly"), "{failure:#}");
    assert_eq!(
        (&failure["reason"], &failure["file"], &failure["line"]),
        (&json!("assertion"), &json!(file), &json!(line)),
        "{failure:#}"
    );
    result
}

#[test]
fn check_forks_for_each_case() {
    let source = format!(
        "#include <check.h>\n{}int main(void) {{ Suite *suite = suite_create(\"range\"); TCase *all = tcase_create(\"all\"); {}\n\
         suite_add_tcase(suite, all); SRunner *runner = srunner_create(suite); srunner_run_all(runner, CK_NORMAL);\n\
         return srunner_ntests_failed(runner) != 0; }}\n",
        cases(
            "START_TEST({name}) {",
            "ck_assert_int_eq({call}, {value});",
            "} END_TEST"
        ),
        each_case("tcase_add_test(all, {name}); ")
    );
    check("tests/unit.c", &source, "$(shell pkg-config --libs check)");
}

#[test]
fn cmocka() {
    let source = format!(
        "#include <setjmp.h>\n#include <stdarg.h>\n#include <stddef.h>\n#include <cmocka.h>\n{}\
         int main(void) {{ const struct CMUnitTest all[] = {{ {} }}; return cmocka_run_group_tests(all, NULL, NULL); }}\n",
        cases(
            "static void {name}(void **state) {",
            "assert_int_equal({call}, {value});",
            "}"
        ),
        each_case("cmocka_unit_test({name}), ")
    );
    let result = check("tests/unit.c", &source, "-lcmocka");
    assert!(
        text(&result["failures"][0]["message"]).contains("0x6 != 0x2"),
        "{result:#}"
    );
}

#[test]
fn criterion_starts_itself_for_each_case() {
    let source = format!(
        "#include <criterion/criterion.h>\n{}",
        cases(
            "Test(range, {name}) {",
            "cr_assert_eq({call}, {value});",
            "}"
        )
    );
    check("tests/unit.c", &source, "-lcriterion");
}

#[test]
fn cpputest_is_a_runner_in_cpp() {
    let source = format!(
        "#include <CppUTest/CommandLineTestRunner.h>\n#include <CppUTest/TestHarness.h>\nTEST_GROUP(Range) {{}};\n{}\
         int main(int count, char **words) {{ return CommandLineTestRunner::RunAllTests(count, words); }}\n",
        cases(
            "TEST(Range, {name}) {",
            "LONGS_EQUAL({value}, {call});",
            "}"
        )
    );
    check("tests/unit.cpp", &source, "-lCppUTest");
}

#[test]
fn googletest_s_cases_have_the_names_that_it_prints() {
    let source = format!(
        "#include <gtest/gtest.h>\n{}",
        cases("TEST(Range, {name}) {", "ASSERT_EQ({call}, {value});", "}")
    );
    let result = check("tests/unit.cpp", &source, "-lgtest_main -lgtest");
    let failure = &result["failures"][0];
    assert_eq!(failure["test"], "Range.partly");
    assert!(
        text(&failure["rerun"]).contains("--gtest_filter=Range.partly"),
        "{failure:#}"
    );
}

#[test]
fn cunit_exits_with_0() {
    let source = format!(
        "#include <CUnit/Basic.h>\n{}int main(void) {{ CU_initialize_registry(); CU_pSuite all = CU_add_suite(\"range\", 0, 0);\n\
         {} CU_basic_run_tests(); return CU_get_error(); }}\n",
        cases(
            "static void {name}(void) {",
            "CU_ASSERT_EQUAL_FATAL({call}, {value});",
            "}"
        ),
        each_case("CU_add_test(all, \"{name}\", {name}); ")
    );
    check("tests/unit.c", &source, "-lcunit");
}

/// Debian 12 has no package of Unity, so this has its output and its `longjmp` out of a failed case.
#[test]
fn a_runner_in_the_manner_of_unity() {
    let source = format!(
        "#include <setjmp.h>\n#include <stdio.h>\nstatic jmp_buf out; static const char *current; static int failures;\n\
         static void equal(int wanted, int got, int line) {{ if (wanted == got) return;\n\
         printf(\"%s:%d:%s:FAIL: Expected %d Was %d\\n\", __FILE__, line, current, wanted, got); failures++; longjmp(out, 1); }}\n\
         static void run(void (*body)(void), const char *name) {{ current = name;\n\
         if (!setjmp(out)) {{ body(); printf(\"%s:1:%s:PASS\\n\", __FILE__, name); }} }}\n\
         {}int main(void) {{ {} printf(\"3 Tests %d Failures 0 Ignored\\n\", failures); return failures; }}\n",
        cases(
            "static void {name}(void) {",
            "equal({value}, {call}, __LINE__);",
            "}"
        ),
        each_case("run({name}, \"{name}\"); ")
    );
    check("tests/unit.c", &source, "");
}

#[test]
fn home_made_macros_that_always_exit_with_0() {
    let source = format!(
        "#include <stdio.h>\n#define CHECK(truth) if (!(truth)) {{ printf(\"FAILED at line %d\\n\", __LINE__); return; }}\n{}\
         int main(void) {{ {} return 0; }}\n",
        cases(
            "static void {name}(void) {",
            "CHECK({call} == {value})",
            "}"
        ),
        each_case("{name}(); ")
    );
    check("test.c", &source, "");
}

#[test]
fn tap_from_one_function() {
    let source = format!(
        "#include <stdio.h>\nint main(void) {{ int ok, number = 0; puts(\"1..3\");\n{}return 0; }}\n",
        cases(
            "{ const char *name = \"{name}\"; ok = 1;",
            "ok &= {call} == {value};",
            "printf(\"%sok %d - %s\\n\", ok ? \"\" : \"not \", ++number, name); }"
        )
    );
    let result = to_repair(&[("test.c", &format!("#include \"range.h\"\n{source}"))]).result();
    assert_repaired(&result);
    assert_eq!(
        (&result["tests"]["total"], &result["failures"][0]["test"]),
        (&json!(3), &json!("partly")),
        "{result:#}"
    );
}

const TOOL: &str = "#include <stdio.h>\n#include \"range.h\"\nint main(int count, char **words) { int a, b, c, d; FILE *in = fopen(words[1], \"r\");\n\
    while (fscanf(in, \"%d %d %d %d\", &a, &b, &c, &d) == 4) printf(\"%d\\n\", overlap(a, b, c, d)); }\n";

fn judged_by(recipe: &str, script: (&str, &str)) -> Value {
    let makefile = format!("tool: tool.c range.c\ncheck: tool\n\t{recipe}\n");
    let data = [
        ("t/same.txt", "1 8 4 8\n"),
        ("t/same.ok", "4\n"),
        ("t/partly.txt", "5 7 2 7\n0 5 3 9\n2 9 0 6\n0 2 6 9\n"),
        ("t/partly.ok", "2\n2\n4\n0\n"),
    ];
    let result = to_repair(
        &[
            &data[..],
            &[("Makefile", &makefile), ("tool.c", TOOL), script],
        ]
        .concat(),
    )
    .result();
    assert!(
        text(&result["patches"][0]["diff"]).contains(FIX),
        "{result:#}"
    );
    assert_eq!(
        result["failures"][0]["message"], r#"line 2 of the output is "6", expected "2""#,
        "{result:#}"
    );
    result
}

#[test]
fn a_script_that_compares_outputs_and_only_says_so() {
    let script =
        "for t in t/*.txt; do ./tool $t | cmp -s - ${t%.txt}.ok || echo \"$t failed!\"; done\n";
    judged_by("sh t/all.sh", ("t/all.sh", script));
}

#[test]
fn a_runner_that_closes_descriptors() {
    let script = "import difflib, subprocess, sys\nbad = 0\nfor name in ['t/same', 't/partly']:\n\
                  \x20   got = subprocess.run(['./tool', name + '.txt'], capture_output=True, text=True).stdout\n\
                  \x20   diff = ''.join(difflib.unified_diff(open(name + '.ok').readlines(), got.splitlines(True)))\n\
                  \x20   print(diff)\n    bad += bool(diff)\nsys.exit(bad)\n";
    let result = judged_by("python3 t/all.py", ("t/all.py", script));
    assert_eq!(result["tests"]["total"], 2);
}
