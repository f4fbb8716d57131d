//! A job whose engine dies returns what it had found, and `-v` logs its steps.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use minthint_integration_tests::server::{Server, descendants, eventually, send_signal};
use minthint_integration_tests::{Job, json_of};
use rustix::process::Signal;
use serde_json::{Value, json};

/// No edit mends the last test, so the search goes on long after the first checkpoints.
fn hard_to_mend() -> Job {
    let source = "#include <stdio.h>\nint main(void) {\n  int n = 0;\n  scanf(\"%d\", &n);\n  if (n > 5)\n    n = n * 2;\n  \
                  printf(\"%d\\n\", n);\n  return 0;\n}\n";
    (Job::new().source("main.c", source))
        .case("small", "1", "1")
        .case("large", "7", "seven and a half")
        .options(json!({"env": {"TOKEN": "hunter2"}}))
}

/// The result and the log of a job whose engine gets `signal` once the log has a line that `is_due`.
fn interrupted(signal: Signal, is_due: impl Fn(&str) -> bool) -> (Value, String) {
    let job = hard_to_mend();
    let mut command = job.command("run");
    command
        .args(["-v", "--format", "json"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut run = command.spawn().unwrap();
    let (mut log, mut is_sent) = (String::new(), false);
    for line in BufReader::new(run.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap)
    {
        if !is_sent && is_due(&line) {
            let engine = descendants(run.id())
                .into_iter()
                .find(|(_, name)| name == "minthint-engine");
            send_signal(engine.expect("the engine runs").0, signal);
            is_sent = true;
        }
        log += &(line + "\n");
    }
    (json_of(&run.wait_with_output().unwrap()), log)
}

#[test]
fn an_engine_that_aborts_leaves_its_localization_and_a_log() {
    let (result, log) = interrupted(Signal::ABORT, |line| {
        line.contains("checkpoint: ") && !line.contains(" 0 suspicious")
    });
    assert_eq!(result["localization"][0]["line"], 6, "{result:#}");
    let warnings = result["warnings"].to_string();
    assert!(
        warnings.contains("stopped early") && warnings.contains("status 134"),
        "{warnings}"
    );
    for step in [
        "MintHint 0.",
        "stage: Building",
        "Exited(0) after",
        "gcc",
        "TOKEN",
    ] {
        assert!(log.contains(step), "{step}: {log}");
    }
    assert!(!log.contains("hunter2"), "{log}");
}

#[test]
fn an_engine_that_is_killed_after_the_tests_leaves_their_failures() {
    let (result, _) = interrupted(Signal::KILL, |line| line.contains("checkpoint: "));
    assert_eq!(result["failures"][0]["test"], "large", "{result:#}");
    assert!(
        result["warnings"].to_string().contains("--max-memory-mb"),
        "{result:#}"
    );
}

#[test]
fn a_worker_whose_engine_is_killed_stores_what_it_had_found() {
    let server = Server::start(&["-v"]);
    let job = hard_to_mend();
    let mut submit = job.command("submit");
    submit.args(["--server", &server.url, "--format", "json"]);
    let submit = submit.stdout(Stdio::piped()).spawn().unwrap();
    eventually("the worker logs a checkpoint", || {
        server.process.log().contains("checkpoint: ").then_some(())
    });
    let engine = descendants(server.process.id())
        .into_iter()
        .find(|(_, name)| name == "minthint-engine");
    send_signal(engine.expect("the engine runs").0, Signal::KILL);
    let result = json_of(&submit.wait_with_output().unwrap());
    assert_eq!(result["failures"][0]["test"], "large", "{result:#}");
    assert!(
        result["warnings"].to_string().contains("stopped early"),
        "{result:#}"
    );
}
