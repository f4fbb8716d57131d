//! Projects whose tests are hard to find, and what is said when their own build fails.

use std::process::Command;

use minthint_integration_tests::Job;
use serde_json::json;

use crate::*;

const UNLINKABLE: &str = "int absent(void);\nint main(void) { return absent(); }\n";

#[test]
fn cmake_two_folders_down_with_switches_that_fail_and_a_test_that_only_its_target_builds() {
    let lists = "cmake_minimum_required(VERSION 3.16)
project(range C CXX)
option(RANGE_DOCS \"\" ON)
option(RANGE_CLUSTER_TESTS \"\" OFF)
if(RANGE_DOCS OR RANGE_CLUSTER_TESTS)
  find_program(TOOL no-such-tool REQUIRED)
endif()
foreach(RESULT 0 no_such_name)
  configure_file(probe.c.in probes/probe.c)
  try_compile(HAS_${RESULT} ${CMAKE_BINARY_DIR} ${CMAKE_BINARY_DIR}/probes/probe.c)
endforeach()
add_library(range SHARED ../../range.c names.cpp)
enable_testing()
include(Checks.cmake)
";
    let checks = "add_executable(unit EXCLUDE_FROM_ALL ../../unit_test.c)\n\
                  target_link_libraries(unit range)\nadd_test(NAME unit COMMAND unit)\n";
    let result = project(&[
        ("make/cmake/CMakeLists.txt", lists),
        ("make/cmake/Checks.cmake", checks),
        (
            "make/cmake/probe.c.in",
            "int main(void)\n{\n    return @RESULT@;\n}\n",
        ),
        ("make/cmake/names.cpp", "int *slot() { return new int; }\n"),
        ("unit_test.c", &asserts()),
    ])
    .result();
    assert_localized(&result);
    assert_eq!(
        result["plan"]["build"],
        "cd make/cmake && cmake -S . -B build -DRANGE_DOCS=OFF && cmake --build build --target all unit"
    );
    let warnings = list(&result, "warnings");
    assert!(
        warnings.len() == 1 && text(&warnings[0]).contains("-DRANGE_CLUSTER_TESTS=ON"),
        "{result:#}"
    );
}

/// While the library is faulty the other test is explained. Once that passes, the build's error is the answer.
#[track_caller]
fn assert_a_broken_test_stops_no_other(files: &[(&str, &str)]) {
    let job = project(files)
        .source("test_range.c", asserts())
        .source("test_more.c", UNLINKABLE);
    let result = job.result();
    assert_localized(&result);
    assert!(
        text(&result["warnings"][0]).contains("absent"),
        "{result:#}"
    );
    let error = job.source("range.c", fixed()).error(1);
    assert!(error.contains("undefined reference to `absent'"), "{error}");
}

#[test]
fn a_test_program_that_cmake_cannot_link() {
    let lists = "cmake_minimum_required(VERSION 3.16)\nproject(range C)\nenable_testing()\n\
                 foreach(name test_more test_range)\nadd_executable(${name} ${name}.c range.c)\n\
                 add_test(NAME ${name} COMMAND ${name})\nendforeach()\n";
    assert_a_broken_test_stops_no_other(&[("CMakeLists.txt", lists)]);
}

#[test]
fn a_test_program_that_meson_cannot_link() {
    let build = "project('range', 'c')\nforeach name : ['test_more', 'test_range']\n\
                 test(name, executable(name, name + '.c', 'range.c'))\nendforeach\n";
    assert_a_broken_test_stops_no_other(&[("meson.build", build)]);
}

#[test]
fn a_test_program_that_make_cannot_link() {
    let makefile = "check: test_more test_range\n\t./test_more\n\t./test_range\ntest_more test_range: range.o\n";
    assert_a_broken_test_stops_no_other(&[("Makefile", makefile)]);
}

#[test]
fn a_built_libtool_checkout_with_included_rules_and_a_test_that_does_not_link() {
    let configure = "AC_INIT([range], [1])\nAM_INIT_AUTOMAKE([foreign])\nLT_INIT([disable-static])\n\
                     AC_CONFIG_FILES([Makefile])\nAC_OUTPUT\n";
    let rules = "lib_LTLIBRARIES = librange.la\nlibrange_la_SOURCES = range.c\ninclude $(srcdir)/checks.am\n";
    let checks =
        "check_PROGRAMS = test_range test_more\nLDADD = librange.la\nTESTS = $(check_PROGRAMS)\n";
    let job = project(&[
        ("configure.ac", configure),
        ("Makefile.am", rules),
        ("checks.am", checks),
        ("test_range.c", &asserts()),
        ("test_more.c", UNLINKABLE),
    ]);
    let built = Command::new("sh")
        .args(["-c", "autoreconf -i && ./configure && make test_range"])
        .current_dir(job.program())
        .output()
        .unwrap();
    assert!(built.status.success());
    let result = job.result();
    assert_localized(&result);
    assert!(
        text(&result["warnings"][0]).contains("absent"),
        "{result:#}"
    );
}

#[test]
fn a_second_build_system_that_fails_is_named_though_the_first_one_passes() {
    let job = project(&[
        (
            "Makefile",
            "check: test_range\n\t./test_range\ntest_range: range.o\n",
        ),
        ("test_range.c", &asserts()),
        (
            "scripts/run-tests.sh",
            "cc test_range.c -o alone && ./alone\n",
        ),
    ]);
    let result = job.source("range.c", fixed()).result();
    assert_eq!(result["outcome"], "all_tests_pass");
    let warning = text(&result["warnings"][0]);
    assert!(
        warning.contains("its test script") && warning.contains("undefined reference"),
        "{result:#}"
    );
}

#[test]
fn a_test_command_that_fails_is_shown_beside_the_build_that_failed() {
    let job = project(&[("Makefile", "all:\n\techo no rule yet; false\n")]);
    let error = job.flag("--test", "echo cannot begin; false").error(1);
    assert!(
        error.contains("no rule yet") && error.contains("\ncannot begin"),
        "{error}"
    );
}

#[test]
fn test_programs_that_no_target_runs_are_built_even_by_a_makefile_that_cannot_run_in_parallel() {
    // Side by side, `test_range` does not wait for the header. It looks before the header's rule goes on.
    let makefile = "all: made.h test_range\n\
                    made.h:\n\t$(if $(filter -j%,$(MAKEFLAGS)),until [ -e looked ]; do sleep 0.01; done;) touch $@\n\
                    test_range:\n\t$(CC) -include made.h -o $@ test_range.c range.c; status=$$?; touch looked; exit $$status\n";
    let result = project(&[("Makefile", makefile), ("test_range.c", &asserts())]).result();
    assert_localized(&result);
    assert_eq!(result["plan"]["build"], "make");
}

#[test]
fn the_first_build_may_use_every_core() {
    let makefile = "all:\n\techo \"$$(nproc) cores, $(filter -j%,$(MAKEFLAGS))\" >&2; cc test_range.c range.c -o t\ncheck: all\n\t./t\n";
    let job = project(&[("Makefile", makefile), ("test_range.c", &asserts())]);
    let job = job.options(json!({"build": "make 2>said", "test": "cat said; no-such-runner"}));
    let cores = std::thread::available_parallelism().unwrap().get().min(8);
    let jobs = if cores > 1 {
        format!(" cores, -j{cores}")
    } else {
        "1 cores".to_owned()
    };
    let error = job.error(1);
    assert!(
        error.contains(&format!("{cores} cores")) && error.contains(&jobs),
        "{error}"
    );
}

#[test]
fn sanitize_reaches_a_compiler_that_a_recipe_names_and_says_when_it_cannot() {
    let job = |compiler: &str| {
        let makefile = format!("check:\n\t{compiler} -c last.c\n\tgcc test.c last.o -o t\n\t./t\n");
        let test = "#include <stdlib.h>\nint last(int *, int);\n\
                    int main(void) { int *all = calloc(2, sizeof *all); last(all, 2); free(all); }\n";
        Job::repository(&[
            ("Makefile", &makefile),
            (
                "last.c",
                "int last(int *all, int count)\n{\n    return all[count];\n}\n",
            ),
            ("test.c", test),
        ])
        .options(json!({"sanitize": true, "verify": false, "statements": 1, "solver": "native"}))
    };
    let reached = job("gcc").result();
    assert_eq!(reached["failures"][0]["reason"], "sanitizer", "{reached:#}");
    let missed = job("/usr/bin/gcc").result();
    assert!(
        missed["warnings"]
            .to_string()
            .contains("`sanitize` reached no compiler"),
        "{missed:#}"
    );
}

#[test]
fn a_script_that_needs_what_cmake_could_not_build_is_run_by_the_other_build_system() {
    let cmake = "cmake_minimum_required(VERSION 3.10)\nproject(range C)\nenable_testing()\n\
        add_library(range range.c)\nadd_executable(test_range test_range.c)\n\
        add_test(NAME script COMMAND sh ${CMAKE_SOURCE_DIR}/test.sh)\n";
    let makefile =
        "test: test_range\n\tsh test.sh\ntest_range: range.c test_range.c\n\t$(CC) -o $@ $^\n";
    let result = crate::project(&[
        ("CMakeLists.txt", cmake),
        ("Makefile", makefile),
        (
            "test.sh",
            "./test_range && echo 'ok 1' || { echo 'not ok 1'; exit 1; }\n",
        ),
        ("test_range.c", &crate::asserts()),
    ])
    .result();
    crate::assert_localized(&result);
    assert!(
        result["warnings"]
            .to_string()
            .contains("The project's build with CMake fails"),
        "{result:#}"
    );
}
