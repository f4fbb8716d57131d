//! Backing up and restoring, with PostgreSQL's own programs.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use tokio::process::Command;

use super::address::Address;
use super::{Connection, Database, Role, binaries, cluster};

const ARCHIVE_START: &[u8] = b"PGDMP";
const SCRIPT_END: &str = "-- PostgreSQL database dump complete";

/// Writes the whole database as it is at one moment, while servers and workers run on.
/// `path` is replaced only by a complete backup, which only its owner can read.
#[tokio::main(flavor = "current_thread")]
pub async fn back_up(database: &Database, path: &Path) -> Result<()> {
    let unwritable = || format!("cannot write {}", path.display());
    let path = std::path::absolute(path).with_context(unwritable)?;
    ensure!(
        !path.exists() || path.is_file(),
        "{} is not a plain file",
        path.display()
    );
    let unfinished = tempfile::NamedTempFile::new_in(path.parent().with_context(unwritable)?)
        .with_context(unwritable)?;
    let connection = Connection::reach_existing(database).await?;
    let mut dump = client("pg_dump", database, &connection).await?;
    // What is large is compressed already.
    dump.args(["--format=custom", "--compress=0"])
        .stdout(unfinished.reopen()?);
    run(dump).await?;
    connection.close().await;
    unfinished.as_file().sync_all().with_context(unwritable)?;
    unfinished.persist(&path).with_context(unwritable)?;
    Ok(())
}

/// Loads a backup, or a script by `pg_dump`, into a database that MintHint has not used: all of it, or
/// nothing. Returns how many jobs it holds.
#[tokio::main(flavor = "current_thread")]
pub async fn restore(database: &Database, path: &Path) -> Result<i64> {
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let (program, flags) =
        loader(&file).with_context(|| format!("cannot restore {}", path.display()))?;
    let connection = Connection::reach(database, Role::Tool).await?;
    ensure!(
        !connection.had_schema,
        "the database {} is in use already, so nothing was restored. Restore into a new --data-dir or an \
         empty database, before any other command opens it",
        connection.place
    );
    let mut load = client(program, database, &connection).await?;
    load.arg("--single-transaction")
        .args(flags)
        .stdin(file)
        .stdout(Stdio::null());
    run(load).await.context("nothing was restored")?;
    connection.migrate().await?;
    let jobs = sqlx::query_scalar("SELECT count(*) FROM jobs")
        .fetch_one(connection.pool())
        .await;
    connection.close().await;
    Ok(jobs?)
}

/// The program that loads this file, and its flags.
fn loader(file: &File) -> Result<(&'static str, [&'static str; 3])> {
    let mut start = [0; ARCHIVE_START.len()];
    if file.read_exact_at(&mut start, 0).is_ok() && start == ARCHIVE_START {
        return Ok((
            "pg_restore",
            ["--no-owner", "--no-privileges", "--no-comments"],
        ));
    }
    // psql would commit the first half of a script that was cut short.
    let mut end = [0; 512];
    let length = file.read_at(&mut end, file.metadata()?.len().saturating_sub(512))?;
    if !String::from_utf8_lossy(&end[..length]).contains(SCRIPT_END) {
        bail!("it is neither a backup by `minthint backup` nor a complete script by `pg_dump`");
    }
    Ok(("psql", ["--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file=-"]))
}

async fn client(program: &str, database: &Database, connection: &Connection) -> Result<Command> {
    let version =
        sqlx::query_scalar("SELECT (current_setting('server_version_num')::int / 10000)::text");
    let version: String = version.fetch_one(connection.pool()).await?;
    let mut command = Command::new(binaries::client(program, &version));
    command.arg("--no-password").kill_on_drop(true);
    if let Database::Url(url) = database {
        let (url, password) = Address::parse(url)?.split_password();
        command
            .args(["--dbname", &url])
            .envs(password.map(|password| ("PGPASSWORD", password)));
    } else if let Some(private) = &connection.private {
        command.env_remove("PGHOSTADDR").env_remove("PGSERVICE");
        command.args([
            "--host",
            &private.socket_folder(),
            "--port",
            &cluster::PORT.to_string(),
        ]);
        command.args(["--username", cluster::USER, "--dbname", cluster::DATABASE]);
    }
    Ok(command)
}

async fn run(mut command: Command) -> Result<()> {
    let program = command.as_std().get_program().display().to_string();
    let child = command.stderr(Stdio::piped()).spawn();
    let child = child.with_context(|| {
        format!("cannot start `{program}`; `apt install postgresql-client` has it")
    })?;
    let output = child.wait_with_output().await?;
    ensure!(
        output.status.success(),
        "`{program}` failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(())
}
