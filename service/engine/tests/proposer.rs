//! The whole engine in a real sandbox, with a host that proposes changes from a script.

use std::io::{Seek, Write};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use libtest_mimic::{Arguments, Trial};
use minthint_report::{Inquiry, Options, Reply, Report, Solver};
use minthint_sandbox::{Cancel, JobInput, Proposer, Sandbox, Settings, Upload};

/// No rule writes the table that `name` lacks.
const FILES: [(&str, &str); 4] = [
    (
        "main.c",
        "#include <stdio.h>\nconst char *name(int);\nint main(void)\n{\n    int n;\n    scanf(\"%d\", &n);\n    puts(name(n));\n    return 0;\n}\n",
    ),
    (
        "stub.c",
        "const char *name(int n)\n{\n    return n ? \"?\" : \"none\";\n}\n",
    ),
    (
        "CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.10)\nproject(names C)\nfile(GLOB_RECURSE SOURCES main.c stub.c src/*.c)\nadd_executable(names ${SOURCES})\n",
    ),
    ("README", "Names a number.\n"),
];

const TESTS: &str = r#"{"tests": [{"name": "0", "stdin": "0", "stdout": "none\n"},
        {"name": "1", "stdin": "1", "stdout": "single\n"}, {"name": "2", "stdin": "2", "stdout": "pair\n"},
        {"name": "3", "stdin": "3", "stdout": "trio\n"}, {"name": "4", "stdin": "4", "stdout": "quartet\n"},
        {"name": "5", "stdin": "5", "stdout": "quintet\n"}, {"name": "6", "stdin": "6", "stdout": "sextet\n"}]}"#;

/// Deletes one file, and adds another in a new folder. `{}` stands for the index into its table.
const REPLACEMENT: &str = r#"--- a/stub.c
+++ /dev/null
@@ -1,4 +0,0 @@
-const char *name(int n)
-{
-    return n ? "?" : "none";
-}
--- /dev/null
+++ b/src/names.c
@@ -0,0 +1,5 @@
+const char *name(int n)
+{
+    static const char *const names[] = {"none", "single", "pair", "trio", "quartet", "quintet", "sextet"};
+    return names[{}];
+}
"#;

#[derive(Default)]
struct Script {
    replies: Vec<String>,
    inquiries: Mutex<Vec<Inquiry>>,
}

impl Proposer for Script {
    fn propose(&self, inquiry: Inquiry, _: &Cancel) -> Reply {
        let reply = Reply::Diff(self.replies[inquiry.refusals.len()].clone());
        self.inquiries.lock().unwrap().push(inquiry);
        reply
    }
}

fn upload(files: &[(&str, &str)]) -> Upload {
    let mut archive = tar::Builder::new(tempfile::tempfile().unwrap());
    for (name, text) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(text.len() as u64);
        header.set_mode(0o644);
        archive
            .append_data(&mut header, name, text.as_bytes())
            .unwrap();
    }
    let mut file = archive.into_inner().unwrap();
    file.flush().and_then(|()| file.rewind()).unwrap();
    Upload {
        name: "upload.tar".into(),
        file,
    }
}

/// The program that names numbers. `recipe` is the file that decides how it is built.
fn naming(recipe: &str) -> Vec<(&'static str, &'static str)> {
    let is_wanted = |name: &str| name == recipe || name.ends_with(".c");
    FILES
        .into_iter()
        .filter(|(name, _)| is_wanted(name))
        .collect()
}

/// The rules search only line 8 of `main.c`, where they find nothing.
fn converse(program: &[(&str, &str)], tests: &str, replies: &[String]) -> (Report, Vec<Inquiry>) {
    let script = Arc::new(Script {
        replies: replies.to_vec(),
        ..Script::default()
    });
    let input = JobInput {
        program: upload(program),
        tests: upload(&[("tests.json", tests)]),
        reference: None,
        changes: None,
        options: Options {
            solver: Solver::Native,
            suspects: vec!["main.c:8".into()],
            ..Options::default()
        },
    };
    let sandbox = Sandbox::untried(Settings::default())
        .unwrap()
        .with_proposer(script.clone());
    let report = sandbox.run(input, &Cancel::new(), |_| {}).unwrap().report;
    (report, script.inquiries.lock().unwrap().clone())
}

fn a_change_that_adds_and_deletes_files_is_assessed_and_each_refusal_goes_back() {
    let replies = [
        REPLACEMENT.replace("b/src", "b/../src"),
        REPLACEMENT.replace("{}]", "n % 6]"),
        REPLACEMENT.replace("{}]", "n]"),
    ];
    for recipe in ["README", "CMakeLists.txt"] {
        let (report, inquiries) = converse(&naming(recipe), TESTS, &replies);
        assert_eq!(inquiries[0].report.tests.failed, 6);
        assert_eq!(
            inquiries[2].refusals,
            [
                "It does not apply: `../src/names.c` is not a path inside the program.",
                "It fails test 6."
            ],
        );
        let patch = report
            .patches
            .last()
            .unwrap_or_else(|| panic!("{report:#?}"));
        assert_eq!(
            (&*patch.origin, patch.complete, &patch.diff),
            ("proposer", true, &replies[2])
        );
    }
}

fn a_reply_over_the_limit_costs_only_its_patch() {
    let (report, inquiries) = converse(&naming("README"), TESTS, &["x".repeat(Reply::MAX_BYTES)]);
    assert_eq!((inquiries.len(), report.failures.len()), (1, 6));
    let warning = "The proposer gave no patch: its reply is over the limit of 1024 KiB.";
    assert!(
        report.warnings.iter().any(|each| each == warning),
        "{report:#?}"
    );
}

/// A diff that replaces one line.
fn edit(file: &str, old: &str, new: &str) -> String {
    format!("--- a/{file}\n+++ b/{file}\n@@ -1 +1 @@\n-{old}\n+{new}\n")
}

fn a_header_s_warnings_come_from_a_unit_that_includes_it_however_late_that_is() {
    let old = "static const char *pick(int n) { return n ? \"?\" : \"none\"; }";
    let table = "const char *all[] = {\"none\", \"single\", \"pair\", \"trio\", \"quartet\", \"quintet\", \"sextet\"};";
    let new = |more: &str| format!("static const char *pick(int n) {{ {table} {more} }}");
    let header = format!("{old}\n");
    let mut program = vec![
        FILES[0],
        ("pick.h", &header),
        (
            "z.c",
            "#include \"pick.h\"\nconst char *name(int n) { return pick(n); }\n",
        ),
    ];
    program.extend(["a.c", "b.c", "c.c", "d.c"].map(|name| (name, "typedef int unused;\n")));
    let replies =
        ["if (n >= 0) return all[n];", "return all[n];"].map(|end| edit("pick.h", old, &new(end)));
    let (report, inquiries) = converse(&program, TESTS, &replies);
    let refusal = &inquiries.last().unwrap().refusals[0];
    assert!(
        refusal.starts_with("It adds a compiler warning: control reaches end"),
        "{refusal}"
    );
    assert_eq!(report.patches.last().unwrap().edits[0].file, "pick.h");
}

fn a_leak_is_judged_by_what_the_runs_release_and_not_by_the_words_of_the_change() {
    let source = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n\
        static void dispose(char *text) { free(text); }\n\
        int main(void)\n{\n    char word[16];\n    int count = 0;\n\
        while (scanf(\"%15s\", word) == 1) {\n\
        char *copy = strdup(word);\n\
        dispose(copy); count += puts(copy);\n\
        copy = 0;\n}\n    return !count;\n}\n";
    let tests = r#"{"tests": [{"name": "two", "stdin": "a b", "stdout": "a\nb\n"}]}"#;
    let line = |new| edit("main.c", "dispose(copy); count += puts(copy);", new);
    let replies = [
        line("count += puts(copy);"),
        line("count += puts(copy); dispose(copy); /* after the last use of the allocation */"),
    ];
    let (report, inquiries) = converse(&[("main.c", source)], tests, &replies);
    let refusal = &inquiries.last().unwrap().refusals[0];
    assert!(refusal.starts_with("It adds a leak"), "{refusal}");
    assert_eq!(report.patches.last().unwrap().diff, replies[1]);
}

fn a_change_that_passes_by_reading_out_of_bounds_is_refused() {
    // What follows the table is zero, so `at + 1` passes.
    let source = "#include <stdio.h>\nstruct { int table[3], after; } all = {{1, 2, 3}, 0};\n\
        int main(void)\n{\nint at;\nscanf(\"%d\", &at);\nprintf(\"%d\\n\", all.table[at]);\nreturn 0;\n}\n";
    let tests = r#"{"tests": [{"name": "0", "stdin": "0", "stdout": "2\n"},
        {"name": "1", "stdin": "1", "stdout": "3\n"}, {"name": "2", "stdin": "2", "stdout": "0\n"}]}"#;
    let printing = |value: &str| format!("printf(\"%d\\n\", {value});");
    let replies = ["all.table[at + 1]", "at < 2 ? all.table[at + 1] : 0"]
        .map(|value| edit("main.c", &printing("all.table[at]"), &printing(value)));
    let (report, inquiries) = converse(&[("main.c", source)], tests, &replies);
    let refusal = &inquiries.last().unwrap().refusals[0];
    assert!(
        refusal.starts_with("It adds") && refusal.contains("main.c:7"),
        "{refusal}"
    );
    assert_eq!(report.patches.last().unwrap().diff, replies[1]);
}

fn main() -> ExitCode {
    if std::env::args().nth(1).as_deref() == Some("engine") {
        return minthint_engine::main();
    }
    macro_rules! trials {
        ($($test:ident),*) => { vec![$(Trial::test(stringify!($test), || { $test(); Ok(()) })),*] };
    }
    minthint_sandbox::internal_command().unwrap_or_else(|| {
        let trials = trials![
            a_change_that_adds_and_deletes_files_is_assessed_and_each_refusal_goes_back,
            a_reply_over_the_limit_costs_only_its_patch,
            a_change_that_passes_by_reading_out_of_bounds_is_refused,
            a_header_s_warnings_come_from_a_unit_that_includes_it_however_late_that_is,
            a_leak_is_judged_by_what_the_runs_release_and_not_by_the_words_of_the_change
        ];
        libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
    })
}
