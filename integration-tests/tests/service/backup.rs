//! Backing up, restoring, and opening what an earlier release wrote.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Output};

use minthint_integration_tests::server::{DataDir, Server, json};
use minthint_integration_tests::{fixture, minthint, stderr_of};
use serde_json::Value;

use crate::programs::quick;

const STORED_BYTES_ARE_COUNTED: &str =
    "SELECT (SELECT sum(bytes) FROM storage_changes) = sum(length(zstd))
    FROM (SELECT zstd FROM upload_chunks UNION ALL SELECT zstd FROM artifacts) AS stored";

fn run(mut command: Command, file: &Path) -> Output {
    command.arg(file).output().unwrap()
}

#[track_caller]
fn succeeds(output: Output) {
    assert!(output.status.success(), "{}", stderr_of(&output));
}

/// Later releases may add fields.
fn includes(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(_), Value::Object(fields)) => fields
            .iter()
            .all(|(name, value)| includes(&now[name], value)),
        (Value::Array(now), Value::Array(then)) => {
            now.len() == then.len() && now.iter().zip(then).all(|(now, then)| includes(now, then))
        }
        (Value::Number(now), Value::Number(then)) => now.as_f64() == then.as_f64(),
        _ => now == then,
    }
}

#[test]
fn a_backup_of_a_running_server_restores_whole_or_not_at_all() {
    let server = Server::start(&["--workers", "0"]);
    let bot = server.user("bot");
    let ended = bot.submit(quick());
    let worker = server.worker(&[]);
    bot.job(&ended, "succeeded");
    drop(worker);
    bot.submit(quick());
    let file = server.data.scratch().join("backup");
    succeeds(run(server.data.command("backup"), &file));

    let refusal = stderr_of(&run(server.data.command("restore"), &file));
    assert!(refusal.contains("in use already"), "{refusal}");

    server.data.sql("CREATE DATABASE copy");
    let url = server.data.database_url().replace("/postgres?", "/copy?");
    let on_copy = |subcommand: &str| {
        let mut command = minthint();
        command.arg(subcommand).env("DATABASE_URL", &url);
        command
    };
    let (whole, cut) = (fs::read(&file).unwrap(), file.with_extension("cut"));
    let script = fs::read(fixture("released/database.sql")).unwrap();
    for content in [
        &whole[..whole.len() - 200],
        &script[..script.len() / 2],
        b"",
    ] {
        fs::write(&cut, content).unwrap();
        assert_eq!(run(on_copy("restore"), &cut).status.code(), Some(1));
    }
    succeeds(run(on_copy("restore"), &file));

    let rows = |url: &str| {
        let tables = ["keys", "jobs", "artifacts", "upload_chunks", "turns"];
        let queries = tables.map(|table| format!("--command=SELECT * FROM {table} ORDER BY 1, 2"));
        Command::new("psql")
            .args(queries)
            .arg(url)
            .output()
            .unwrap()
            .stdout
    };
    let original = rows(&server.data.database_url());
    assert!(String::from_utf8_lossy(&original).contains("report"));
    assert_eq!(rows(&url), original);
    succeeds(run(on_copy("backup"), &file));
}

#[test]
fn client_programs_that_do_not_suit_the_server_are_passed_over() {
    let server = Server::start(&["--workers", "0"]);
    server.data.sql("CREATE DATABASE copy");
    let folder = server.data.scratch();
    for (program, version) in [("pg_dump", 9), ("pg_restore", 99), ("psql", 9)] {
        let script =
            format!("#!/bin/sh\necho '{program} (PostgreSQL) {version}.1'; test $1 = --version\n");
        fs::write(folder.join(program), script).unwrap();
        fs::set_permissions(folder.join(program), Permissions::from_mode(0o755)).unwrap();
    }
    let url = server.data.database_url();
    for (subcommand, url) in [
        ("backup", &url),
        ("restore", &url.replace("/postgres?", "/copy?")),
    ] {
        let mut command = minthint();
        command.arg(subcommand).env("DATABASE_URL", url);
        command
            .env("MINTHINT_POSTGRES_BIN", &folder)
            .env("PATH", &folder);
        succeeds(run(command, &folder.join("backup")));
    }
}

#[test]
fn a_script_by_a_newer_pg_dump_loads_into_an_older_server() {
    let data = DataDir::new();
    fs::remove_dir_all(data.path()).unwrap();
    let script = fs::read_to_string(fixture("released/database.sql")).unwrap();
    let newer = script.replacen(
        "SET client_encoding",
        "SET transaction_timeout = 0;\nSET client_encoding",
        1,
    );
    assert_ne!(newer, script);
    let file = data.scratch().join("backup");
    fs::write(&file, newer).unwrap();
    succeeds(run(data.command("restore"), &file));
    assert!(data.keys(&["list"]).contains("revoked"));
}

/// From commit ce94b12.
#[test]
fn a_database_of_the_first_release_opens_whole() {
    assert_opens_whole("released");
}

/// From commit 28392ad.
#[test]
fn a_database_of_the_second_release_opens_whole() {
    assert_opens_whole("released-second");
}

/// The fixture is a `pg_dump` of a released build's data folder, with the answers that it gave.
fn assert_opens_whole(folder: &str) {
    let answers = fs::read(fixture(&format!("{folder}/answers.json"))).unwrap();
    let released: Value = serde_json::from_slice(&answers).unwrap();
    let text = |name: &str| released[name].as_str().unwrap();
    let data = DataDir::new();
    fs::remove_dir_all(data.path()).unwrap();
    succeeds(run(
        data.command("restore"),
        &fixture(&format!("{folder}/database.sql")),
    ));

    let server = Server::start_in(data.into(), &["--workers", "0", "--retention-days", "0"]);
    let course = server.with_key(text("key"));
    for (path, then) in released["answers"].as_object().unwrap() {
        let now = json(course.get(path));
        assert!(includes(&now, then), "{path} was {then}\nand is {now}");
    }
    for format in ["text", "markdown", "sarif", "rdjson", "github", "diff"] {
        let result = course.get(&format!("{}/result?format={format}", text("succeeded")));
        assert!(result.text().unwrap().contains("larger.c"), "{format}");
    }
    let log = course.get(&format!("{}/log", text("failed")));
    assert!(log.text().unwrap().contains("undeclared"));
    assert!(server.data.keys(&["list"]).contains("revoked"));
    assert_eq!(server.data.sql(STORED_BYTES_ARE_COUNTED), "t");

    let _worker = server.worker(&[]);
    assert_eq!(
        course.job(text("queued"), "succeeded")["summary"]["repaired"],
        true
    );
    assert_eq!(server.data.sql(STORED_BYTES_ARE_COUNTED), "t");
}
