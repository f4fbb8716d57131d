//! The sandbox is an ordinary machine, with the user's toolchain and variables.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use minthint_integration_tests::{Job, json_of, stderr_of};
use serde_json::json;

use crate::{NOTHING, assert_all_pass, containment_file, run_unprivileged};

#[test]
fn a_test_finds_its_host_its_user_a_locale_terminals_and_room_and_not_the_users_terminal() {
    let tests = ["first", "second", "third"].map(|name| json!({"name": name, "exit_code": 0}));
    let job = Job::new()
        .source("ordinary.c", containment_file("ordinary.c"))
        .manifest(json!({"tests": tests}));
    assert_all_pass(&json_of(&run_unprivileged(&job).output().unwrap()));

    let on_a_terminal =
        "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";
    let output = Command::new("python3")
        .args([
            "-c",
            on_a_terminal,
            "sh",
            "-c",
            "\"$0\" run program tests --format json >result.json",
        ])
        .arg(minthint_integration_tests::binary())
        .current_dir(job.path())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_all_pass(
        &serde_json::from_slice(&fs::read(job.path().join("result.json")).unwrap()).unwrap(),
    );
}

#[test]
fn a_shown_toolchain_and_the_users_variables_build_the_project_and_its_plan_repeats_that() {
    let check = "#include <assert.h>\n#include <stdlib.h>\nint last(int);\n\
                 static void test_empty(void) { assert(last(0) == 0); }\n\
                 static void test_five(void) { assert(last(5) == 4); }\n\
                 int main(void) { if (!getenv(\"MODE\")) return 0; test_empty(); test_five(); return 0; }\n";
    let job = Job::repository(&[
        ("Makefile", "check: t\n\t! touch $(KIT)/new\n\t./t\nt: last.c test.c\n\t$(CC) $(CFLAGS) -o t last.c test.c\n"),
        ("last.c", "#include <kit.h>\nint last(int size) {\n  if (size == NONE)\n    return 0;\n  return size + 1;\n}\n"),
        ("test.c", check),
    ])
    .file("kit/include/kit.h", "#define NONE 0\n")
    .file("kit/bin/kit-cc", "#!/bin/sh\necho built by the kit\nexec gcc \"$@\"\n");
    let kit = job.path().join("kit");
    for path in [job.path(), &kit.join("bin/kit-cc")] {
        fs::set_permissions(path, PermissionsExt::from_mode(0o755)).unwrap();
    }
    let job = job.options(json!({"env": {"MODE": "it's on", "KIT": kit}, "solver": "native"}));
    let run = |job: &Job| {
        let mut command = job.command("run");
        command
            .env("CC", kit.join("bin/kit-cc"))
            .env("CFLAGS", format!("-I{}/include", kit.display()));
        command.args(["--format", "json"]).output().unwrap()
    };
    let error = stderr_of(&run(&job));
    assert!(
        error.contains("CC names") && error.contains("--show-folder") && error.contains("kit.h"),
        "{error}"
    );

    let job = job.flag("--show-folder", &kit);
    let result = json_of(&run(&job));
    let patch = &result["patches"][0];
    assert!(
        patch["complete"] == true && patch["diff"].to_string().contains("size - 1"),
        "{result:#}"
    );
    assert!(!kit.join("new").exists());

    let commands = ["build", "test"].map(|step| result["plan"][step].as_str().unwrap_or("true"));
    fs::write(
        job.program().join("Makefile"),
        "check: t\n\t./t\nt: last.c test.c\n\t$(CC) $(CFLAGS) -o t last.c test.c\n",
    )
    .unwrap();
    let again = Command::new("sh")
        .args(["-c", &commands.join(" && ")])
        .current_dir(job.program())
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&again.stdout).contains("built by the kit"),
        "{again:?}"
    );
    assert!(stderr_of(&again).contains("last(5) == 4"), "{again:?}");
}

#[test]
fn a_build_gets_the_checkouts_version_from_git_or_git_is_named() {
    let questions = "git describe --tags; git describe --tags --abbrev=0; git describe --tags --long --abbrev=10; \
                     git rev-parse HEAD; git rev-parse --short HEAD; git describe --tags --exact-match || echo none";
    let job = Job::new()
        .source("main.c", NOTHING)
        .source("ask.sh", questions)
        .manifest(
            json!({"tests": [{"name": "version", "command": "diff said.txt in-checkout.txt"}]}),
        )
        .options(json!({"build": "sh ask.sh >said.txt; cc main.c"}));
    let shell = |script: &str| {
        let mut shell = Command::new("sh");
        shell
            .args(["-ec", script])
            .env("GIT_CONFIG_GLOBAL", "/dev/null")
            .current_dir(job.program());
        assert!(shell.output().unwrap().status.success());
    };
    shell(
        "git init -q; commit() { git -c user.name=a -c user.email=a@example.com commit -q --allow-empty -m $1; }; \
         commit one; git tag v1.2-gold; commit two; sh ask.sh >in-checkout.txt",
    );
    assert_all_pass(&job.result());

    shell("rm -rf .git");
    let strict = Job::new().source("main.c", NOTHING).case("one", "", "");
    let error = strict
        .options(json!({"build": "git describe 2>/dev/null && cc main.c"}))
        .error(1);
    assert!(error.contains("git is the cause"), "{error}");
    let warnings = job.result()["warnings"].to_string();
    assert!(
        warnings.contains("`git describe") && warnings.contains("git is the cause"),
        "{warnings}"
    );
}

#[test]
fn thread_sanitizer_and_valgrind_run_and_report() {
    let racy = "#include <pthread.h>\n#include <stdlib.h>\nint shared;\nvoid *add(void *none) { shared++; return none; }\n\
                int main(void) { pthread_t other; pthread_create(&other, 0, add, 0); shared++; pthread_join(other, 0);\n\
                char *block = malloc(4); block[4] = 1; return 0; }\n";
    let tests = json!({"tests": [
        {"name": "race", "command": "cc -fsanitize=thread -o raced main.c && ./raced 2>&1 | grep -q 'ThreadSanitizer: data race'"},
        {"name": "write", "command": "valgrind $PROGRAM 2>&1 | grep -q 'Invalid write of size 1'"},
    ]});
    assert_all_pass(&Job::new().source("main.c", racy).manifest(tests).result());
}
