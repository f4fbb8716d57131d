//! A data folder with a private database in it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::{binary, minthint, stderr_of, stdout_of};

pub struct DataDir {
    /// The data folder, and the temporary folder of the processes that use it.
    root: TempDir,
}

impl Default for DataDir {
    fn default() -> Self {
        Self::new()
    }
}

impl DataDir {
    /// A copy of an empty database, which is much quicker than making one.
    pub fn new() -> Self {
        let data = Self {
            root: TempDir::new().expect("a temporary folder"),
        };
        fs::create_dir(data.scratch()).expect("a new folder");
        output_of(
            Command::new("cp")
                .arg("-a")
                .arg(template())
                .arg(data.path()),
        );
        data
    }

    pub fn path(&self) -> PathBuf {
        self.root.path().join("data")
    }

    /// The `TMPDIR` of every [`Self::command`].
    pub fn scratch(&self) -> PathBuf {
        self.root.path().join("tmp")
    }

    pub fn command(&self, subcommand: &str) -> Command {
        let mut command = minthint();
        command
            .arg(subcommand)
            .arg("--data-dir")
            .arg(self.path())
            .env("TMPDIR", self.scratch());
        command
    }

    pub fn keys(&self, arguments: &[&str]) -> String {
        output_of(self.command("keys").args(arguments))
    }

    /// Works while a server runs the database.
    pub fn database_url(&self) -> String {
        format!(
            "postgres://minthint@localhost:5432/postgres?host={}/postgres",
            self.path().display()
        )
    }

    pub fn sql(&self, query: &str) -> String {
        let rows =
            output_of(Command::new("psql").args(["-XAtq", "-c", query, &self.database_url()]));
        rows.trim_end().to_owned()
    }

    /// The process id of PostgreSQL, from the file that it keeps while it runs.
    pub fn postgres(&self) -> Option<u32> {
        let file = fs::read_to_string(self.path().join("postgres/cluster/postmaster.pid")).ok()?;
        file.lines().next()?.parse().ok()
    }
}

/// Made once for each state of the migrations, and shared between test processes.
fn template() -> PathBuf {
    let folder = crate::repository().join("target/tmp/database-template");
    fs::create_dir_all(&folder).expect("a folder under target");
    let lock = File::open(&folder)
        .and_then(|lock| lock.lock().map(|()| lock))
        .expect("the folder can be locked");
    let (data, stamp) = (folder.join("data"), folder.join("migrations"));
    let migrations = migrations(&crate::repository().join("migrations"));
    if fs::read(&stamp).ok().as_ref() != Some(&migrations) {
        fs::remove_dir_all(&data).ok();
        output_of(
            Command::new(binary())
                .env_clear()
                .args(["keys", "list", "--data-dir"])
                .arg(&data),
        );
        // Tests kill processes and never the machine, so nothing needs to reach the disk.
        fs::write(
            data.join("postgres/cluster/postgresql.auto.conf"),
            "fsync = off\n",
        )
        .expect("a setting");
        fs::write(stamp, migrations).expect("a stamp");
    }
    drop(lock);
    data
}

fn migrations(folder: &Path) -> Vec<u8> {
    let mut files: Vec<_> = fs::read_dir(folder)
        .expect("migrations")
        .flatten()
        .map(|entry| entry.path())
        .collect();
    files.sort();
    files
        .iter()
        .flat_map(|file| fs::read(file).expect("a migration"))
        .collect()
}

#[track_caller]
fn output_of(command: &mut Command) -> String {
    let output = command.output().expect("the command starts");
    assert!(
        output.status.success(),
        "{command:?} failed: {}",
        stderr_of(&output)
    );
    stdout_of(&output)
}
