//! Finding out how a project builds and runs its tests.

use std::process::Command;

use minthint_integration_tests::{Job, json_of, minthint, stdout_of};
use serde_json::json;

use crate::*;

const MAKEFILE: &str = "test: t\n\t./t\nt: test.c range.o\n\t$(CC) $(CFLAGS) -o $@ $^\n";

const CMAKE: &str = "cmake_minimum_required(VERSION 3.13)
project(range C)
option(WITH_TESTS \"Build the tests\" OFF)
add_library(range SHARED range.c)
if(WITH_TESTS)
  enable_testing()
  add_executable(unit tests/unit.c)
  target_include_directories(unit PRIVATE .)
  target_link_libraries(unit range)
  add_test(NAME unit COMMAND unit)
endif()
";

#[test]
fn run_in_a_checkout_needs_no_argument_and_prints_the_plan() {
    let checkout = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples/calendar");
    let output = minthint()
        .current_dir(checkout)
        .arg("run")
        .output()
        .unwrap();
    let shown = stdout_of(&output);
    for wanted in [
        "1 of 5 tests fails: test_into_december",
        "expected 20231205, got 20240105",
        "Replace `date.month >= 12` with `date.month > 12`",
        "passes all 5 tests",
        "Tested with: make -k check",
    ] {
        assert!(shown.contains(wanted), "{wanted} is not in:\n{shown}");
    }
    assert!(
        include_str!("../../../README.md").contains(&shown),
        "the README should show:\n{shown}"
    );
}

#[test]
fn cmake_gets_its_switch_and_a_stale_build_folder_is_left_out() {
    let stale = "CMAKE_HOME_DIRECTORY:INTERNAL=/elsewhere\n";
    let result = to_repair(&[
        ("CMakeLists.txt", CMAKE),
        ("tests/unit.c", &asserts()),
        ("build/CMakeCache.txt", stale),
        (".gitignore", "build\n"),
    ])
    .result();
    assert_repaired(&result);
    assert!(
        text(&result["plan"]["build"]).contains("-DWITH_TESTS=ON"),
        "{result:#}"
    );
}

#[test]
fn meson() {
    let build = "project('range', 'c')\nrange = static_library('range', 'range.c')\n\
                 if get_option('tests')\n  test('unit', executable('unit', 'unit_test.c', link_with: range))\nendif\n";
    let options = "option('tests', type: 'boolean', value: false)\n";
    assert_localized(
        &project(&[
            ("meson.build", build),
            ("meson_options.txt", options),
            ("unit_test.c", &asserts()),
        ])
        .result(),
    );
}

#[test]
fn autotools_from_a_checkout_and_then_with_links_into_the_systems_automake() {
    let configure = "AC_INIT([range], [1])\nAM_INIT_AUTOMAKE([foreign])\nAC_PROG_CC\nAC_PROG_RANLIB\nAC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n";
    let rules = "noinst_LIBRARIES = librange.a\nlibrange_a_SOURCES = range.c\ncheck_PROGRAMS = test_range\n\
                 test_range_LDADD = librange.a\nTESTS = test_range\n";
    let job = project(&[
        ("configure.ac", configure),
        ("Makefile.am", rules),
        ("test_range.c", &asserts()),
    ]);
    assert_localized(&job.result());

    let generated = Command::new("autoreconf")
        .arg("-is")
        .current_dir(job.program())
        .output()
        .unwrap();
    assert!(generated.status.success() && job.program().join("install-sh").is_symlink());
    assert_localized(&job.result());
}

#[test]
fn a_bare_test_beside_its_library() {
    let result = to_repair(&[("test.c", &asserts())]).result();
    assert_repaired(&result);
    assert!(
        text(&result["plan"]["build"]).starts_with("gcc "),
        "{result:#}"
    );
}

#[test]
fn a_default_target_that_runs_the_tests_under_werror() {
    let makefile = format!("CFLAGS = -Wall -Werror\nall: test\n{MAKEFILE}");
    let result = to_repair(&[
        ("Makefile", &makefile),
        ("test.c", &format!("static int unused;\n{}", asserts())),
    ])
    .result();
    assert_repaired(&result);
    assert!(text(&result["plan"]["test"]).contains("-w"), "{result:#}");
}

#[test]
fn the_plan_repeats_the_run_outside() {
    let job = project(&[("Makefile", MAKEFILE), ("test.c", &asserts())]);
    let test = text(&job.result()["plan"]["test"]).to_owned();
    let passes = || {
        Command::new("sh")
            .args(["-c", &test])
            .current_dir(job.program())
            .output()
            .unwrap()
            .status
            .success()
    };
    assert!(!passes());
    std::fs::write(job.program().join("range.c"), fixed()).unwrap();
    assert!(passes());
}

#[test]
fn where_no_tests_are_evident_the_error_shows_the_flag_that_names_them() {
    let job = project(&[
        ("Makefile", "verify: verify.c range.c\n"),
        ("verify.c", &format!("// argv\n{}", asserts())),
    ]);
    assert!(job.error(2).contains("--test 'make check'"));
    let job = job.options(json!({"test_code": ["verify.c"], "solver": "native"}));
    assert_repaired(&json_of(
        &job.command("run")
            .args(["--test", "./verify", "--format", "json"])
            .output()
            .unwrap(),
    ));
}

#[test]
fn a_missing_tool_or_library_is_named() {
    let broken = |recipe: &str| {
        Job::repository(&[
            ("Makefile", &format!("check:\n\t{recipe}\n")),
            ("a.c", "int main(int c, char **argv) { return 0; }\n"),
        ])
        .error(1)
    };
    let (tool, library) = (
        broken("no-such-runner a.c"),
        broken("$(CC) a.c -lnosuchlib && ./a.out"),
    );
    assert!(
        tool.contains("the command `no-such-runner` was not found"),
        "{tool}"
    );
    assert!(
        library.contains("the library `nosuchlib` was not found"),
        "{library}"
    );
}

#[test]
fn a_suite_that_passes_has_its_cases_counted() {
    let job = project(&[("Makefile", MAKEFILE), ("test.c", &asserts())]);
    let result = job.source("range.c", fixed()).result();
    assert_eq!(
        (&result["outcome"], &result["tests"]["total"]),
        (&json!("all_tests_pass"), &json!(3)),
        "{result:#}"
    );
}

#[test]
fn a_target_that_is_named_like_a_folder_runs_the_same_way_every_time() {
    let makefile = "t: test/t.c range.c\n\t$(CC) -I. -o $@ $^\ntest: t\n\t./t\n";
    let job = to_repair(&[("Makefile", makefile), ("test/t.c", &asserts())]);
    let result = job
        .manifest(json!({"tests": [{"name": "all", "command": "make -s test"}]}))
        .result();
    assert_repaired(&result);
    assert_eq!(
        (&result["warnings"], &result["plan"]),
        (&json!([]), &json!(null))
    );
}

#[test]
fn pairs_of_files_in_the_project_are_its_tests() {
    let main = "#include <stdio.h>\nint main(void) { int n; scanf(\"%d\", &n); printf(\"%d\\n\", n - 1); }\n";
    let result = Job::repository(&[
        ("main.c", main),
        ("tests/1.in", "1\n"),
        ("tests/1.out", "2\n"),
    ])
    .result();
    assert_eq!(
        result["failures"][0]["message"], r#"line 1 of the output is "0", expected "2""#,
        "{result:#}"
    );
}
