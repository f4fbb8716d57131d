use super::*;

/// The plans for `files`, as `build | test`.
fn plans(files: &[(&str, &str)], options: &Options, compiler: Compiler) -> Vec<String> {
    let found = candidates(&Files::of(files), options, &compiler);
    let plans = found.iter().map(Candidate::plan);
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
        ]
    );
}

#[test]
fn meson_gets_its_switch_and_a_folder_that_is_free() {
    check_first(
        &[
            ("meson.build", "test('a', a)"),
            (
                "meson_options.txt",
                "option('tests', type : 'feature', value : 'disabled')",
            ),
            ("build/notes.txt", ""),
        ],
        "meson setup _build -Dtests=enabled && ninja -C _build | meson test -C _build --print-errorlogs",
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
