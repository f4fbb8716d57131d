//! The whole engine in a real sandbox, with a host that proposes changes from a script.

use std::io::{Seek, Write};
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use libtest_mimic::{Arguments, Trial};
use minthint_report::{Inquiry, Options, Reply, Report, Solver};
use minthint_sandbox::{Cancel, JobInput, Proposer, Sandbox, Settings, Upload};

/// No rule writes the table that `name` lacks.
const FILES: [(&str, &str); 5] = [
    (
        "main.c",
        "#include <stdio.h>\nconst char *name(int);\nint main(void)\n{\n    int n;\n    scanf(\"%d\", &n);\n    puts(name(n));\n    return 0;\n}\n",
    ),
    (
        "stub.c",
        "const char *name(int n)\n{\n    return n ? \"?\" : \"none\";\n}\n",
    ),
    (
        "tests.json",
        r#"{"tests": [{"name": "0", "stdin": "0", "stdout": "none\n"},
        {"name": "1", "stdin": "1", "stdout": "single\n"}, {"name": "2", "stdin": "2", "stdout": "pair\n"},
        {"name": "3", "stdin": "3", "stdout": "trio\n"}, {"name": "4", "stdin": "4", "stdout": "quartet\n"},
        {"name": "5", "stdin": "5", "stdout": "quintet\n"}, {"name": "6", "stdin": "6", "stdout": "sextet\n"}]}"#,
    ),
    (
        "CMakeLists.txt",
        "cmake_minimum_required(VERSION 3.10)\nproject(names C)\nfile(GLOB_RECURSE SOURCES main.c stub.c src/*.c)\nadd_executable(names ${SOURCES})\n",
    ),
    ("README", "Names a number.\n"),
];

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

fn upload(names: &[&str]) -> Upload {
    let mut archive = tar::Builder::new(tempfile::tempfile().unwrap());
    for (name, text) in FILES.iter().filter(|(name, _)| names.contains(name)) {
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

/// `recipe` is the file that decides how the program is built.
fn converse(recipe: &str, replies: &[String]) -> (Report, Vec<Inquiry>) {
    let script = Arc::new(Script {
        replies: replies.to_vec(),
        ..Script::default()
    });
    let input = JobInput {
        program: upload(&["main.c", "stub.c", recipe]),
        tests: upload(&["tests.json"]),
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
        let (report, inquiries) = converse(recipe, &replies);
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
    let (report, inquiries) = converse("README", &["x".repeat(Reply::MAX_BYTES)]);
    assert_eq!((inquiries.len(), report.failures.len()), (1, 6));
    let warning = "The proposer gave no patch: its reply is over the limit of 1024 KiB.";
    assert!(
        report.warnings.iter().any(|each| each == warning),
        "{report:#?}"
    );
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
            a_reply_over_the_limit_costs_only_its_patch
        ];
        libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
    })
}
