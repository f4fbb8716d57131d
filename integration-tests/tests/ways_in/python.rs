//! Starts the tests that are written in Python, each file against a server of its own.

use std::process::Command;

use minthint_integration_tests::server::Server;
use minthint_integration_tests::{binary, python, repository, stderr_of};

fn passes(script: &str) {
    let server = Server::start(&["--workers", "1", "--allow-webhook-host", "127.0.0.1"]);
    let output = Command::new(python())
        .arg(
            repository()
                .join("integration-tests/tests/ways_in")
                .join(script),
        )
        .env("MINTHINT", binary())
        .env("MINTHINT_SERVER", &server.url)
        .env("MINTHINT_API_KEY", server.create_key("python"))
        .env("MINTHINT_OTHER_KEY", server.create_key("other"))
        .env("PYTHONDONTWRITEBYTECODE", "1")
        .env("no_proxy", "*")
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", stderr_of(&output));
}

#[test]
fn the_pages_work_in_chromium() {
    passes("pages.py");
}

#[test]
fn jobs_are_started_in_chromium() {
    passes("form.py");
}

#[test]
fn a_repository_is_dropped_and_read_in_chromium() {
    passes("repository_page.py");
}

#[test]
fn a_group_is_shown_in_chromium() {
    passes("group_page.py");
}

#[test]
fn the_job_list_is_searched_and_followed_in_chromium() {
    passes("job_list.py");
}

#[test]
fn keys_are_changed_in_chromium() {
    passes("keys.py");
}

#[test]
fn the_example_bot_and_workflow_post_reviews_that_github_accepts() {
    passes("reviews.py");
}
