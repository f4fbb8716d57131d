//! Code that one tool or another cannot follow, and limits: the job still says what it knows.

use minthint_integration_tests::Job;
use serde_json::{Value, json};

use crate::*;

/// A program that should print the difference of two numbers.
fn difference(source: &str) -> Job {
    Job::new()
        .source("main.c", source)
        .case("a", "5 3\n", "2\n")
        .case("b", "9 2\n", "7\n")
        .case("c", "4 0\n", "4\n")
        .options(json!({"solver": "native"}))
}

#[track_caller]
fn assert_subtracts(result: &Value, line: u64) {
    assert!(
        text(&result["patches"][0]["diff"]).contains("a - b") && result["hints"][0]["line"] == line,
        "{result:#}"
    );
}

#[test]
fn an_include_inside_a_function() {
    let source = "#include <stdio.h>\nint main(void)\n{\n#include \"locals.h\"\n    scanf(\"%d %d\", &a, &b);\n    printf(format, a + b);\n}\n";
    let locals = format!(
        "/* {} */\nint a, b;\nconst char *format = \"%d\\n\";\n",
        "long ".repeat(80)
    );
    assert_subtracts(&difference(source).source("locals.h", locals).result(), 6);
}

#[test]
fn line_directives_do_not_move_the_lines() {
    let source = "#include <stdio.h>\n#line 100 \"sum.tmpl\"\nint main(void)\n{\n    int a, b;\n    scanf(\"%d %d\", &a, &b);\n    printf(\"%d\\n\", a + b);\n}\n";
    assert_subtracts(&difference(source).result(), 7);
}

#[test]
fn labels_that_only_gcc_takes() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    int a, b;\n    switch (scanf(\"%d %d\", &a, &b)) {\n    case 2:\n        int result = a + b;\n        printf(\"%d\\n\", result);\n    default:\n    }\n}\n";
    assert_subtracts(&difference(source).result(), 7);
}

#[test]
fn a_function_that_clang_rejects_costs_only_its_own_hints() {
    let source = "#include <stdio.h>\nstatic void show(int n)\n{\n    void inner(void) { printf(\"%d\\n\", n); }\n    inner();\n}\nint main(void)\n{\n    int a, b;\n    scanf(\"%d %d\", &a, &b);\n    show(a + b);\n}\n";
    let result = difference(source).result();
    assert_subtracts(&result, 11);
    assert!(
        text(&result["warnings"][0]).starts_with("`show` in `main.c` gets only the simplest edits"),
        "{result:#}"
    );
}

#[test]
fn a_grammar_is_localized_and_repaired_in_its_own_lines() {
    let grammar = "%{\n#include <stdio.h>\nint yylex(void);\nvoid yyerror(const char *why) { puts(why); }\n%}\n%token NUMBER\n%%\n\
                   pair: NUMBER NUMBER { printf(\"%d\\n\", $1 + $2); };\n%%\nint main(void) { return yyparse(); }\n";
    let scanner = "%option noyywrap\n%{\n#include \"pair.h\"\n%}\n%%\n[0-9]+ { yylval = atoi(yytext); return NUMBER; }\n.|\\n ;\n";
    let makefile = "pair: pair.c scan.c\npair.c: pair.y\n\tbison -d -o $@ $<\nscan.c: scan.l pair.c\n\tflex -o $@ $<\n";
    let job = Job::new()
        .source("pair.y", grammar)
        .source("scan.l", scanner)
        .source("Makefile", makefile);
    let result = job
        .case("a", "5 3\n", "2\n")
        .case("b", "9 2\n", "7\n")
        .case("c", "4 0\n", "4\n")
        .result();
    assert!(
        list(&result, "localization")
            .iter()
            .any(|line| line["file"] == "pair.y" && line["line"] == 8),
        "{result:#}"
    );
    assert!(
        text(&result["patches"][0]["diff"]).contains("$1 - $2"),
        "{result:#}"
    );
}

#[test]
fn a_failed_build_with_probes_is_reported() {
    let source = "#include <stdio.h>\nchar minthint_slot;\nint main(void)\n{\n    int a, b;\n    scanf(\"%d %d\", &a, &b);\n    printf(\"%d\\n\", a + b);\n}\n";
    let result = difference(source).result();
    assert!(
        list(&result, "warnings")
            .iter()
            .any(|each| text(each).starts_with("The program does not build with probes")),
        "{result:#}"
    );
    assert_subtracts(&result, 7);
}

#[test]
fn a_test_of_billions_of_turns_still_gets_its_lines() {
    let source = "#include <stdio.h>\nint main(void)\n{\n    unsigned long turns, sum = 0;\n    scanf(\"%lu\", &turns);\n    for (unsigned long i = 0; i < turns; i++)\n        sum += 2;\n    printf(\"%lu\\n\", sum);\n}\n";
    let job = Job::new()
        .source("main.c", source)
        .source("Makefile", "CFLAGS = -O2\nmain: main.c\n");
    let result = job
        .case("long", "9000000000\n", "9000000000\n")
        .case("none", "0\n", "0\n")
        .options(json!({"timeout_seconds": 20, "verify": false}))
        .result();
    assert_eq!(result["localization"][0]["line"], 7, "{result:#}");
}

#[test]
fn the_deadline_ends_a_run_in_a_later_stage_and_the_failures_stand() {
    // Only an instrumented build waits.
    let source = "#include <stdio.h>\n#include <unistd.h>\nextern unsigned long minthint_steps_left __attribute__((weak));\n\
                  int main(void) { if (&minthint_steps_left) sleep(50); puts(\"wrong\"); }\n";
    let result = Job::new()
        .source("main.c", source)
        .case("only", "", "right\n")
        .options(json!({"timeout_seconds": 5, "test_timeout_ms": 60000}))
        .result();
    assert!(
        text(&result["warnings"][0]).starts_with("The job reached its time limit"),
        "{result:#}"
    );
    assert_eq!(result["failures"][0]["reason"], "wrong_output");
}

#[test]
fn a_library_that_is_tested_under_two_configurations() {
    let optional = "#ifdef COUNTS\n    int width = end - start;\n    if (width < 0)\n        return 0;\n    else\n#endif\n    if (high <= low)";
    let makefile = "check:\n\t$(CC) -DCOUNTS -o one test.c range.c && $(CC) -o two test.c range.c\n\t./one; ./two\n";
    let job = to_repair(&[("Makefile", makefile), ("test.c", &asserts())]);
    let result = job
        .source("range.c", RANGE.replace("    if (high <= low)", optional))
        .result();
    assert!(
        text(&result["patches"][0]["diff"]).contains(FIX),
        "{result:#}"
    );
    assert_eq!(result["warnings"], json!([]));
}

#[test]
fn a_source_that_nothing_calls_is_not_built_again() {
    let makefile = "CFLAGS = -O2\ncheck: test\n\t./test\ntest: test.o range.o idle.o\n";
    let idle = "#ifndef __OPTIMIZE__\n#error instrumented\n#endif\nint idle(void) { return 1; }\n";
    let job = to_repair(&[("Makefile", makefile), ("test.c", &asserts())]);
    let result = job.source("idle.c", idle).result();
    assert_repaired(&result);
    assert_eq!(result["warnings"], json!([]));
}

#[test]
fn a_function_that_was_never_compiled_has_no_evidence() {
    let unused = "static inline int twice(int value)\n{\n    int result = 2 * value;\n    return result;\n}\n";
    let job = to_repair(&[("test.c", &asserts())]);
    assert_repaired(&job.source("range.c", format!("{RANGE}{unused}")).result());
}
