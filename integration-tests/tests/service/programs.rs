//! The jobs that these tests submit.

use minthint_integration_tests::Job;
use minthint_integration_tests::server::{Process, descendants, eventually, form, is_alive};
use reqwest::blocking::multipart::Form;
use serde_json::json;

const ECHO: &str =
    "#include <stdio.h>\nint main(void) { for (int c; (c = getchar()) != EOF;) putchar(c); }\n";

/// The quickest job there is: its one test passes.
pub fn passing(test_name: &str) -> Job {
    Job::new()
        .source("main.c", ECHO)
        .case(test_name, "same\n", "same\n")
}

pub fn quick() -> Form {
    form(&passing("one"))
}

/// Its build sleeps first, which holds a worker and takes no processor time.
pub fn sleeping(seconds: u32) -> Form {
    let build = format!("sleep {seconds} && gcc main.c -o echo");
    form(&passing("one").options(json!({"build": build, "executable": "echo"})))
}

/// Longer than any test waits.
pub fn endless() -> Form {
    sleeping(1000)
}

/// No patch mends it, and each of its runs sleeps, so the search for one is long.
pub fn hopeless() -> Form {
    let source = "#include <unistd.h>\nint main(void) { return usleep(50000) + 1; }\n";
    form(&passing("one").source("main.c", source))
}

pub fn uncompilable() -> Form {
    form(&passing("one").source("main.c", "int main(void) { return undeclared_name; }\n"))
}

/// Waits until a `minthint worker` is in the build of a [`sleeping`] job, and returns the job's processes.
pub fn asleep_in(worker: &Process) -> Vec<u32> {
    eventually("the job sleeps", || {
        let processes = descendants(worker.id());
        processes
            .iter()
            .any(|(_, name)| name == "sleep")
            .then(|| processes.iter().map(|(id, _)| *id).collect())
    })
}

pub fn wait_until_gone(processes: &[u32]) {
    eventually("the processes are gone", || {
        (!processes.iter().copied().any(is_alive)).then_some(())
    });
}
