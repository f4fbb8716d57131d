use super::*;

/// The plans for `files`, as `build | test`.
fn plans(files: &[(&str, &str)], options: &Options, compiler: Compiler) -> Vec<String> {
    let found = approaches(&Files::of(files), options, &compiler);
    let plans = found.iter().map(Approach::plan);
    plans
        .map(|plan| format!("{} | {}", plan.build.unwrap_or_default(), plan.test))
        .collect()
}

fn check_first(files: &[(&str, &str)], expected: &str) {
    assert_eq!(
        plans(files, &Options::default(), Compiler::default())[0],
        expected
    );
}

#[test]
fn cmake_gets_the_switches_that_add_tests() {
    let lists = "option(WITH_TESTS \"Build (some) tests\" OFF)\noption(NO_TESTS \"\" OFF)\n\
                 option(TEST_WITH_VALGRIND \"\" OFF)\noption(WITH_EXTRAS \"\")\noption(WITH_DOCS \"\")\n\
                 enable_testing()\nif (WITH_EXTRAS)\n  add_test(NAME a COMMAND a)\nendif()\n";
    let found = plans(
        &[("CMakeLists.txt", lists)],
        &Options::default(),
        Compiler::default(),
    );
    let rest = "&& cmake --build build | cd build && ctest --output-on-failure";
    assert_eq!(
        found,
        [
            format!("cmake -S . -B build -DWITH_TESTS=ON -DWITH_EXTRAS=ON {rest}"),
            format!("cmake -S . -B build -DWITH_TESTS=ON {rest}"),
            format!("cmake -S . -B build {rest}"),
        ]
    );
}

#[test]
fn meson_gets_its_switch_and_a_folder_that_is_free() {
    check_first(
        &[
            ("meson.build", "project('a')\ntest('a', a)"),
            (
                "meson_options.txt",
                "option('tests', type : 'feature', value : 'disabled')",
            ),
            ("build/notes.txt", ""),
        ],
        "meson setup _build -Dtests=enabled && ninja -C _build -k 0 | meson test -C _build --print-errorlogs",
    );
}

#[test]
fn configure_is_generated_where_it_or_its_helpers_are_missing() {
    let checkout = [
        ("configure.ac", "AC_ARG_ENABLE([tests], [])"),
        ("Makefile.am", "TESTS = a"),
        ("configure", ""),
    ];
    check_first(
        &checkout[..2],
        "autoreconf -fi && ./configure --enable-tests && make | make -k check VERBOSE=1",
    );
    check_first(
        &checkout,
        "autoreconf -fi && sh configure --enable-tests && make | make -k check VERBOSE=1",
    );
    check_first(
        &[&checkout[..], &[("aux/install-sh", "")]].concat(),
        "sh configure --enable-tests && make | make -k check VERBOSE=1",
    );
}

#[test]
fn a_target_that_only_builds_the_tests_is_followed_by_their_run() {
    check_first(&[("Makefile", "test: t\n\t./t\n")], " | make -k test");
    check_first(
        &[("Makefile", "test: t.c\n\t$(CC) -o $@ $^\n")],
        " | make -k test && ./test",
    );
    check_first(
        &[("Makefile", "tests: run\nrun: t.o a.o\n")],
        " | make -k tests && ./run",
    );
    check_first(
        &[("Makefile", "check:\n\tcppcheck .\ntest:\n\t./t\n")],
        " | make -k test",
    );
    check_first(
        &[("Makefile", "check: test\ntest: check\n")],
        " | make -k check",
    );
}

#[test]
fn flags_are_added_to_the_compiler_that_the_makefile_names() {
    let files = [("Makefile", "CC = /usr/bin/gcc -std=c99\ntest:\n\t./t\n")];
    let quiet = Compiler {
        hides_warnings: true,
        sanitizes: false,
    };
    assert_eq!(
        plans(&files, &Options::default(), quiet)[0],
        " | make -k test CC='gcc -std=c99 -w'"
    );
}

#[test]
fn a_bare_test_is_built_with_the_sources_that_it_does_not_include() {
    let test = "#include \"a.c\"\nint main(void) {}";
    check_first(
        &[
            ("a.c", ""),
            ("b.c", ""),
            ("examples/c.c", ""),
            ("tool.c", "int main() {}"),
            ("test.c", test),
        ],
        "gcc -I. test.c b.c -o ./test.bin -lm | ./test.bin",
    );
}

#[test]
fn a_given_test_command_is_tried_with_each_build_and_with_none() {
    let options = Options {
        test: Some("./t".into()),
        ..Options::default()
    };
    assert_eq!(
        plans(&[("Makefile", "all: t\n")], &options, Compiler::default()),
        ["make | ./t", " | ./t"]
    );
}

#[test]
fn a_test_script_is_run_from_its_folder_and_what_it_rewrites_is_compared() {
    check_first(
        &[
            ("Makefile", "all: a\n"),
            ("run_tests.sh", "#!/bin/bash\n./a"),
        ],
        "make | bash run_tests.sh",
    );
    check_first(
        &[("tests/run.sh", "cc tests/t.c && ./a.out")],
        " | sh tests/run.sh",
    );
    check_first(
        &[
            ("tests/run.sh", "./t > good.txt\n./t > scratch.txt"),
            ("tests/good.txt", ""),
        ],
        " | cd tests && saved=$(mktemp -d) && cp good.txt \"$saved\" && sh run.sh && status=0 && \
         for file in good.txt; do diff -u \"$saved/${file##*/}\" \"$file\" || status=1; done && exit $status",
    );
}

#[test]
fn a_runner_among_the_tools_is_started_from_the_root() {
    let script = ("scripts/runtests", "#!/usr/bin/env python3\n");
    check_first(
        &[("Makefile", "all: a\n"), script],
        "make | python3 scripts/runtests",
    );
}

#[test]
fn a_target_may_stand_in_an_included_file() {
    check_first(
        &[
            ("Makefile", "include $(TOP)/rules/*.make\n"),
            ("rules/qa.make", "check: all\n\t./t\n"),
        ],
        "make | make -k check",
    );
}

#[test]
fn a_cmake_project_in_the_folder_of_tests_is_found_unless_the_root_adds_it() {
    let tests = ("test/CMakeLists.txt", "enable_testing()\nadd_test(a a)");
    check_first(
        &[("CMakeLists.txt", "add_library(a a.c)"), ("a.c", ""), tests],
        "cd test && cmake -S . -B build && cmake --build build | cd test && cd build && ctest --output-on-failure",
    );
    check_first(
        &[("CMakeLists.txt", "add_subdirectory(test)"), tests],
        "cmake -S . -B build && cmake --build build | cd build/test && ctest --output-on-failure",
    );
}

#[test]
fn a_check_target_of_cmake_runs_the_tests() {
    check_first(
        &[("CMakeLists.txt", "add_custom_target(check COMMAND a)")],
        "cmake -S . -B build && cmake --build build | cmake --build build --target check",
    );
}

#[test]
fn a_library_that_the_program_brings_along_is_not_its_project() {
    let makefile = "check:\n\t./t\n";
    let files = [
        ("a.c", ""),
        ("b.c", ""),
        ("lib/json/json.c", ""),
        ("lib/json/Makefile", makefile),
        ("vendor/Makefile", makefile),
        ("fuzz/Makefile", "all:\n\t./fuzz_forever\n"),
    ];
    assert_eq!(
        plans(&files, &Options::default(), Compiler::default()),
        [""; 0]
    );
}

#[test]
fn the_system_that_configured_the_checkout_comes_first_with_its_switches() {
    let files = [
        ("CMakeLists.txt", "add_test(a a)"),
        ("Makefile.am", "TESTS = a"),
        (
            "configure.ac",
            "AC_ARG_ENABLE([docs])\nAC_ARG_ENABLE([manual-locking])",
        ),
        (
            "config.status",
            "ac_cs_config='--enable-zip --prefix=/usr --with-ssl=/opt/ssl'",
        ),
    ];
    check_first(
        &files,
        "autoreconf -fi && ./configure --enable-zip --disable-docs && make | make -k check VERBOSE=1",
    );
    assert!(plans(&files[..3], &Options::default(), Compiler::default())[0].starts_with("cmake"));
}

#[test]
fn a_given_test_command_is_tried_first_with_the_system_that_it_calls() {
    let options = Options {
        test: Some("make check".into()),
        ..Options::default()
    };
    let files = [
        ("CMakeLists.txt", "add_test(a a)"),
        ("Makefile", "all: t\n"),
    ];
    assert_eq!(
        plans(&files, &options, Compiler::default())[0],
        "make | make check"
    );
}

#[test]
fn a_program_with_given_tests_is_built_by_the_same_systems() {
    let files = Files::of(&[
        ("CMakeLists.txt", ""),
        ("Makefile", ""),
        ("configure.ac", ""),
    ]);
    let systems: Vec<System> = builds(&files).iter().map(|each| each.system).collect();
    assert_eq!(systems, [System::Make, System::CMake, System::Autotools]);
}
