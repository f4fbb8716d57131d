//! However a program is built, its fault is found and patched.

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::{NOTHING, assert_all_pass};

const HEADER: &str = "int twice(int n);\n";
const FAULTY: &str = "#include \"twice.h\"\nint twice(int n)\n{\n    return n * 3;\n}\n";
const MAIN: &str = "#include <stdio.h>\n#include \"twice.h\"\n\
                    int main(void) { int n; return scanf(\"%d\", &n) != 1 || printf(\"%d\\n\", twice(n)) < 0; }\n";

/// `src/twice.c` has the fault.
fn library() -> Job {
    (Job::new()
        .source("include/twice.h", HEADER)
        .source("src/twice.c", FAULTY))
    .case("zero", "0", "0")
    .case("four", "4", "8")
    .case("seven", "7", "14")
}

fn program() -> Job {
    library().source("src/main.c", MAIN)
}

#[track_caller]
fn patched(job: &Job) -> Value {
    let result = job.result();
    let patch = &result["patches"][0];
    assert!(
        patch["complete"] == true && patch["edits"][0]["file"] == "src/twice.c",
        "{result:#}"
    );
    result
}

#[track_caller]
fn patched_without_warning(job: &Job) {
    assert_eq!(patched(job)["warnings"], json!([]));
}

#[test]
fn the_default_build_takes_odd_names_and_included_c_files() {
    let job = library().source(
        "-Übung 1 (final).C",
        format!("#include \"extra.c\"\n{MAIN}"),
    );
    patched_without_warning(
        &job.source("extra.c", "int extra = 1;\n")
            .source("a.out", b"\x7fELF"),
    );
}

#[test]
fn a_makefile_may_optimize_forbid_warnings_and_make_an_archive() {
    let makefile = "CC = clang\nCFLAGS = -O2 -Wall -Wextra -Werror -Wshadow-all -MMD -Iinclude\n\
                    app: src/main.o lib.a\n\t$(CC) -o $@ $^\nlib.a: src/twice.o\n\tar rcs $@ $^\n";
    patched_without_warning(&program().source("Makefile", makefile));
}

#[test]
fn a_makefile_may_name_its_compiler_by_path_and_make_a_shared_library() {
    let makefile = "CC = /usr/bin/gcc\napp: libtwice.so\n\
                    \t$(CC) -O2 -flto -Iinclude src/main.c -L. -ltwice -Wl,-rpath,'$$ORIGIN' -o $@\n\
                    libtwice.so:\n\t$(CC) -Iinclude -shared -fPIC src/twice.c -o $@\n";
    patched_without_warning(&program().source("Makefile", makefile));
}

#[test]
fn a_cmake_project_is_detected() {
    let project = "cmake_minimum_required(VERSION 3.10)\nproject(app C)\nadd_compile_definitions(BY_CMAKE)\n\
                   include_directories(include)\nadd_library(twice SHARED src/twice.c)\n\
                   set_target_properties(twice PROPERTIES VERSION 1.2)\n\
                   add_executable(app src/main.c)\ntarget_link_libraries(app twice m)\n";
    let main = format!("#ifdef BY_CMAKE\n{MAIN}#endif\n");
    patched_without_warning(
        &library()
            .source("src/main.c", main)
            .source("CMakeLists.txt", project),
    );
}

#[test]
fn a_build_command_may_generate_a_header_with_a_program_of_its_own() {
    let generator =
        format!("#include <stdio.h>\nint main(void) {{ return puts({HEADER:?}) < 0; }}\n");
    let build = "cc gen.c -o gen && ./gen >made.h && mkdir bin && cd src && cc -static -I.. *.c -o ../bin/app";
    let job = program()
        .source("gen.c", generator)
        .source("src/twice.h", "#include \"made.h\"\n");
    patched_without_warning(&job.options(json!({"build": build})));
}

#[test]
fn a_makefile_that_builds_no_program_gives_way_to_the_default_build() {
    let result = patched(&program().source("Makefile", "manual:\n\techo text >manual\n"));
    assert!(
        result["warnings"].to_string().contains("compiled directly"),
        "{result:#}"
    );
}

#[test]
fn old_programs_get_the_flags_that_they_need() {
    for (code, flag) in [
        ("int shared;\n", "-fcommon"),
        (
            "inline int one(void) { return 1; }\nint two(void) { return one() + 1; }\n",
            "-fgnu89-inline",
        ),
        (
            "#include <stdio.h>\nint getline(char line[], int most) { return line[most]; }\n",
            "-std=c99",
        ),
    ] {
        let shared = if flag == "-fcommon" { code } else { "" };
        let job = Job::new()
            .source("main.c", format!("{shared}{NOTHING}"))
            .source("old.c", code);
        let result = job.case("one", "", "").result();
        assert_all_pass(&result);
        assert_eq!(
            result["warnings"],
            json!([format!("The program builds only with `{flag}`.")])
        );
    }
}

#[test]
fn of_several_mains_the_evident_one_is_used() {
    let result = patched(
        &program()
            .source("examples/show.c", NOTHING)
            .test_file("make_inputs.c", NOTHING),
    );
    assert!(
        result["warnings"]
            .to_string()
            .contains("The `main` in src/main.c was used"),
        "{result:#}"
    );
}

#[test]
fn a_driver_among_the_tests_replaces_the_programs_main() {
    patched(
        &library()
            .source("src/twice.c", format!("{FAULTY}{NOTHING}"))
            .test_file("driver.c", MAIN),
    );
}

#[test]
fn where_no_main_is_evident_the_error_names_them_and_the_option_decides() {
    let job = library()
        .source("first.c", MAIN)
        .source("second.c", NOTHING);
    let error = job.error(1);
    assert!(
        error.contains("several files define `main`: first.c, second.c"),
        "{error}"
    );
    patched(&job.options(json!({"executable": "bin/first"})));
}

#[test]
fn a_failed_build_shows_the_compilers_message() {
    let job = program().source("src/twice.c", FAULTY.replace("3;", "3"));
    assert!(
        job.error(1)
            .contains("src/twice.c:4:17: error: expected ';'")
    );
}

#[test]
fn a_build_that_does_not_make_the_named_executable_says_what_it_makes() {
    let job =
        program().options(json!({"build": "gcc -Iinclude src/*.c -o app", "executable": "other"}));
    assert!(job.error(1).contains("does not make `other`. It makes app"));
}
