//! Backing up and restoring, with PostgreSQL's own programs.

use std::env;
use std::fs::File;
use std::io::{self, Seek};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, Command};

use super::binaries::{self, Client};
use super::{Connection, Database, Role, cluster};

const ARCHIVE_START: &[u8] = b"PGDMP";
const SCRIPT_END: &str = "-- PostgreSQL database dump complete";
/// A script's opening settings lie within this many bytes.
const PREAMBLE_BYTES: u64 = 2048;
/// Programs from version 17 on open a script with this line, which older servers refuse.
const NEWER_SETTING: &[u8] = b"SET transaction_timeout = 0;\n";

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
    let mut connection = Connection::reach_existing(database).await?;
    let version = server_version(&connection).await?;
    let program = dumper(binaries::clients("pg_dump", version), version)?;
    let mut dump = connected(&program, &mut connection)?;
    // No compression: the large values are compressed already.
    dump.args(["--format=custom", "--compress=0"])
        .stdout(unfinished.reopen()?);
    finish("pg_dump", start(&mut dump)?).await?;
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
    let backup = Backup::of(file).with_context(|| format!("cannot restore {}", path.display()))?;
    let mut connection = Connection::reach(database, Role::Tool).await?;
    ensure!(
        !connection.had_schema,
        "the database {} is in use already, so nothing was restored. Restore into a new --data-dir or an \
         empty database, before any other command opens it",
        connection.place
    );
    (load(backup, &mut connection).await).context("nothing was restored")?;
    connection.migrate().await?;
    let jobs = sqlx::query_scalar("SELECT count(*) FROM jobs")
        .fetch_one(connection.pool())
        .await;
    connection.close().await;
    Ok(jobs?)
}

enum Backup {
    /// In `pg_dump`'s custom format.
    Archive(File),
    Script(File),
}

impl Backup {
    fn of(file: File) -> Result<Self> {
        let mut start = [0; ARCHIVE_START.len()];
        if file.read_exact_at(&mut start, 0).is_ok() && start == ARCHIVE_START {
            return Ok(Self::Archive(file));
        }
        // psql would not notice that a script was cut short.
        let mut end = [0; 512];
        let length = file.read_at(&mut end, file.metadata()?.len().saturating_sub(512))?;
        if !String::from_utf8_lossy(&end[..length]).contains(SCRIPT_END) {
            bail!("it is neither a backup by `minthint backup` nor a complete script by `pg_dump`");
        }
        Ok(Self::Script(file))
    }
}

/// An archive becomes a script first, so that a newer program can load it into an older server.
async fn load(backup: Backup, connection: &mut Connection) -> Result<()> {
    let version = server_version(connection).await?;
    let psql = binaries::clients("psql", version).into_iter().next();
    let mut psql = connected(&psql.with_context(|| missing("psql", version))?, connection)?;
    psql.args(["--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file=-"]);
    let mut psql = start(psql.stdin(Stdio::piped()).stdout(Stdio::null()))?;
    let mut input = psql.stdin.take().context("psql has no input")?;
    let feed = async move {
        // One transaction: if psql ends before the `COMMIT`, the server rolls everything back.
        input.write_all(b"BEGIN;\n").await?;
        match backup {
            Backup::Archive(file) => send_archive(file, version, &mut input).await?,
            Backup::Script(file) => {
                send_script(tokio::fs::File::from_std(file), &mut input).await?
            }
        }
        anyhow::Ok(input.write_all(b"\nCOMMIT;\n").await?)
    };
    match tokio::join!(feed, finish("psql", psql)) {
        // The pipe breaks when psql stops at an error, and then that error is the cause.
        (Err(error), Err(cause)) if error.is::<io::Error>() => Err(cause),
        (fed, loaded) => fed.and(loaded),
    }
}

async fn send_archive(archive: File, version: u32, input: &mut ChildStdin) -> Result<()> {
    let mut unpack = Command::new(reader(&archive, version).await?.path);
    unpack.args(["--no-owner", "--no-privileges", "--no-comments", "--file=-"]);
    let mut unpack = start(unpack.stdin(rewound(&archive)?).stdout(Stdio::piped()))?;
    let script = unpack.stdout.take().context("pg_restore has no output")?;
    let (sent, unpacked) = tokio::join!(send_script(script, input), finish("pg_restore", unpack));
    sent?;
    unpacked
}

async fn send_script(script: impl AsyncRead + Unpin, input: &mut ChildStdin) -> io::Result<()> {
    let mut preamble = BufReader::new(script).take(PREAMBLE_BYTES);
    let mut line = Vec::new();
    while preamble.read_until(b'\n', &mut line).await? > 0 {
        if line != NEWER_SETTING {
            input.write_all(&line).await?;
        }
        line.clear();
    }
    tokio::io::copy_buf(&mut preamble.into_inner(), input).await?;
    Ok(())
}

/// The `pg_dump` to use. One that is older than the server cannot read it.
fn dumper(clients: Vec<Client>, server: u32) -> Result<Client> {
    match clients.into_iter().next() {
        Some(client) if client.version >= server => Ok(client),
        Some(Client { path, version }) => bail!(
            "{}. The newest here is {}, of version {version}",
            missing("pg_dump", server),
            path.display()
        ),
        None => bail!(missing("pg_dump", server)),
    }
}

/// The best `pg_restore` that can read this archive, which a newer `pg_dump` may have written.
async fn reader(archive: &File, server: u32) -> Result<Client> {
    let mut refusal = anyhow::anyhow!(missing("pg_restore", server));
    for client in binaries::clients("pg_restore", server) {
        let mut list = Command::new(&client.path);
        list.arg("--list").stdin(rewound(archive)?);
        match finish("pg_restore", start(list.stdout(Stdio::null()))?).await {
            Ok(()) => return Ok(client),
            Err(error) => {
                refusal = error.context(
                    "no `pg_restore` here can read the backup. It is damaged, or a newer `pg_dump` wrote it",
                );
            }
        }
    }
    Err(refusal)
}

fn missing(program: &str, server: u32) -> String {
    format!(
        "the server is PostgreSQL {server}, and no `{program}` that suits it was found. Install one (`apt \
         install postgresql-client-{server}`), or name its folder in {}",
        binaries::SETTING
    )
}

fn rewound(mut file: &File) -> io::Result<File> {
    file.rewind()?;
    file.try_clone()
}

async fn server_version(connection: &Connection) -> Result<u32> {
    let version = sqlx::query_scalar("SELECT current_setting('server_version_num')::int / 10000");
    let version: i32 = version.fetch_one(connection.pool()).await?;
    Ok(version.try_into()?)
}

/// The program sees neither the URL nor its password: it gets a local socket that leads to the database.
fn connected(client: &Client, connection: &mut Connection) -> Result<Command> {
    let (folder, database) = match (&mut connection.relay, &connection.private) {
        (Some(relay), _) => (
            relay.listen_for_programs()?,
            relay.address().login.database.as_str(),
        ),
        (None, Some(private)) => (private.socket_folder(), cluster::DATABASE),
        (None, None) => bail!("the database has no address"),
    };
    let mut command = Command::new(&client.path);
    for (name, _) in env::vars_os() {
        if name.as_encoded_bytes().starts_with(b"PG") {
            command.env_remove(name);
        }
    }
    command.env("PGHOST", folder).env("PGDATABASE", database);
    command.env("PGPORT", cluster::PORT.to_string());
    // The relay puts the URL's user in place of this one.
    command.env("PGUSER", cluster::USER).arg("--no-password");
    Ok(command)
}

fn start(command: &mut Command) -> Result<Child> {
    let child = command.stderr(Stdio::piped()).kill_on_drop(true).spawn();
    child.with_context(|| format!("cannot start {}", command.as_std().get_program().display()))
}

async fn finish(program: &str, child: Child) -> Result<()> {
    let output = child.wait_with_output().await?;
    ensure!(
        output.status.success(),
        "`{program}` failed:\n{}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::{Client, dumper};

    #[test]
    fn a_pg_dump_that_is_too_old_is_named_with_the_package_that_is_needed() {
        let old = Client {
            path: "/old/pg_dump".into(),
            version: 15,
        };
        let error = dumper(vec![old], 17).err().unwrap().to_string();
        for words in ["postgresql-client-17", "/old/pg_dump, of version 15"] {
            assert!(error.contains(words), "{error}");
        }
    }
}
