//! The specification, and outside tools that work from it.

use std::process::Command;
use std::{env, fs};

use minthint_integration_tests::server::{Server, form, json};
use minthint_integration_tests::{Job, python, repository, stderr_of, stdout_of};
use tempfile::TempDir;

use crate::receiver::Receiver;
use crate::results::analyzed_statement;

fn tool(name: &str, folder: &TempDir) -> Command {
    let mut command = Command::new(python().with_file_name(name));
    command
        .current_dir(folder)
        .env("PYTHONDONTWRITEBYTECODE", "1")
        .env("no_proxy", "*");
    command
}

#[track_caller]
fn assert_succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let said = stdout_of(&output) + &stderr_of(&output);
    assert!(output.status.success(), "{said}");
    said
}

fn beside_this_test(name: &str) -> std::path::PathBuf {
    repository()
        .join("integration-tests/tests/service")
        .join(name)
}

#[test]
fn openapi_yaml_is_what_the_handlers_generate() {
    let generated = Server::start(&["--workers", "0"])
        .get("/openapi.yaml")
        .text()
        .unwrap();
    let file = repository().join("openapi.yaml");
    if env::var_os("UPDATE_OPENAPI").is_some() {
        fs::write(&file, &generated).unwrap();
    }
    let is_current = fs::read_to_string(file).unwrap() == generated;
    assert!(
        is_current,
        "run `UPDATE_OPENAPI=1 cargo test --workspace --test service openapi_yaml`"
    );
}

#[test]
fn the_docs_page_loads_everything_from_the_server() {
    let server = Server::start(&["--workers", "0"]);
    let page = server.get("/docs").text().unwrap();
    let links: Vec<_> = ["src=\"", "href=\""]
        .iter()
        .flat_map(|attribute| page.split(attribute).skip(1))
        .collect();
    assert!(links.len() >= 3, "{page}");
    for link in links.iter().map(|rest| rest.split('"').next().unwrap()) {
        assert!(!link.contains("//"), "{link}");
        assert_eq!(server.get(&format!("/docs/{link}")).status(), 200, "{link}");
    }
}

#[test]
fn a_generated_client_submits_a_job_and_reads_every_artifact() {
    let (server, folder) = (Server::start(&[]), TempDir::new().unwrap());
    // By default the generator goes on to format its output, which is slow and changes nothing.
    fs::write(folder.path().join("config.yaml"), "post_hooks: []\n").unwrap();
    assert_succeeds(
        tool("openapi-python-client", &folder)
            .args([
                "generate",
                "--fail-on-warning",
                "--meta=none",
                "--output-path=minthint",
                "--config=config.yaml",
            ])
            .args(["--url", &format!("{}/openapi.yaml", server.url)]),
    );
    assert_succeeds(
        tool("python", &folder)
            .env("PYTHONPATH", folder.path())
            .arg(beside_this_test("generated_client.py"))
            .args([&server.url, &server.create_key("client")])
            .arg(repository().join("examples/parking")),
    );
}

#[test]
fn schemathesis_finds_nothing() {
    // Whatever URL is generated, the server neither looks up nor calls any host but this listener.
    let receiver = Receiver::start(&[]);
    let server = Server::start(&[
        "--only-allowed-webhook-hosts",
        "--allow-webhook-host",
        &receiver.host(),
    ]);
    let key = server.create_key("fuzzer");
    let user = server.with_key(&key);
    let path = user.submit(receiver.subscribe(form(&Job::example())));
    let job = user.job(&path, "succeeded");
    let statement = analyzed_statement(&json(user.get(&format!("{path}/result")))).to_string();

    let folder = TempDir::new().unwrap();
    assert_succeeds(
        tool("schemathesis", &folder)
            .envs([
                ("JOB", job["id"].as_str().unwrap()),
                ("STATEMENT", &statement),
                ("WEBHOOK_URL", &receiver.url()),
            ])
            .env(
                "SCHEMATHESIS_HOOKS",
                beside_this_test("schemathesis_hooks.py"),
            )
            .args([
                "run",
                &format!("{}/openapi.yaml", server.url),
                "--checks=all",
                "--seed=1",
                "--max-examples=10",
            ])
            .args(["--header", &format!("Authorization: Bearer {key}")]),
    );
}
