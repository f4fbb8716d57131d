//! Runs `initdb` and `postgres` in one folder.
//!
//! They are handed the folder as an open descriptor, and name it `/proc/self/fd/N`. That path is short
//! enough for a socket, and works when their user could not pass through the folder's parents. The
//! descriptor also carries a lock, which therefore lasts exactly as long as any PostgreSQL process does.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, fchown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rustix::fs::{Mode, OFlags};
use rustix::io::{FdFlags, fcntl_setfd};
use rustix::process::{Signal, geteuid, set_parent_process_death_signal};

use super::binaries;

pub const USER: &str = "minthint";
pub const DATABASE: &str = "postgres";
pub const PORT: u16 = 5432;
const DATA: &str = "cluster";
const UNFINISHED_DATA: &str = "cluster.new";
const LOG: &str = "postgres.log";
const NOBODY: u32 = 65534;

pub fn descriptor_path(folder: &File) -> PathBuf {
    PathBuf::from(format!("/proc/self/fd/{}", folder.as_raw_fd()))
}

/// Starts PostgreSQL, which stops when the calling thread ends. It takes a moment to accept connections.
pub fn start(path: &Path) -> Result<Child> {
    let cluster = Cluster::take(path)?;
    if !path.join(DATA).exists() {
        cluster.initialize()?;
    }
    // We hold the lock, so these are stale. PostgreSQL would trust them if their process id were in use.
    for stale in [
        format!("{DATA}/postmaster.pid"),
        format!(".s.PGSQL.{PORT}.lock"),
    ] {
        fs::remove_file(path.join(stale)).ok();
    }
    let inside = descriptor_path(&cluster.folder);
    let mut postgres = cluster.command("postgres")?;
    postgres
        .arg("-D")
        .arg(inside.join(DATA))
        .arg("-k")
        .arg(inside)
        .args(["-p", &PORT.to_string()]);
    // A failing statement's parameters may be secrets; `terse` leaves them out of the log.
    for setting in [
        "listen_addresses=",
        "log_checkpoints=off",
        "log_error_verbosity=terse",
        "jit=off",
        // Delete old write-ahead log files instead of reusing them, so that a burst of uploads frees its space.
        "wal_recycle=off",
    ] {
        postgres.args(["-c", setting]);
    }
    postgres.spawn().context("cannot start `postgres`")
}

/// The folder of a PostgreSQL that can open the data here: one of the major version that wrote it.
pub fn binaries_for(path: &Path) -> Result<PathBuf> {
    let Ok(written_by) = fs::read_to_string(path.join(DATA).join("PG_VERSION")) else {
        return binaries::find(None);
    };
    let written_by = written_by.trim();
    let folder = binaries::find(Some(written_by))?;
    if let Some(installed) = binaries::major_version(&folder) {
        ensure!(
            installed == written_by,
            "the database in {} was written by PostgreSQL {written_by}, and the PostgreSQL in {} is {installed}, \
             which cannot open it. Nothing was changed. Install {written_by} beside it (`apt install \
             postgresql-{written_by}`), or name its folder in {}. To move to {installed} after that, run \
             `minthint backup FILE`, then `minthint restore FILE --data-dir NEW_FOLDER`",
            path.display(),
            folder.display(),
            binaries::SETTING
        );
    }
    Ok(folder)
}

/// What PostgreSQL last said.
pub fn log_tail(path: &Path) -> String {
    let log = fs::read_to_string(path.join(LOG)).unwrap_or_default();
    let lines: Vec<_> = log.lines().collect();
    lines[lines.len().saturating_sub(10)..].join("\n")
}

struct Cluster<'a> {
    path: &'a Path,
    folder: File,
    binaries: PathBuf,
    /// The user and group that PostgreSQL runs as if we are root, since it refuses to run as root.
    account: Option<(u32, u32)>,
}

impl<'a> Cluster<'a> {
    fn take(path: &'a Path) -> Result<Self> {
        let folder = File::open(path)?;
        // If an earlier server was killed, its PostgreSQL may hold the lock for a moment longer.
        let start = Instant::now();
        while folder.try_lock().is_err() {
            ensure!(
                start.elapsed().as_secs() < 60,
                "an earlier PostgreSQL still runs in {}",
                path.display()
            );
            sleep(Duration::from_millis(25));
        }
        let binaries = binaries_for(path)?;
        let account = if geteuid().is_root() {
            Some(hand_over(path, &folder)?)
        } else {
            None
        };
        Ok(Self {
            path,
            folder,
            binaries,
            account,
        })
    }

    /// Runs `initdb` in a folder that gets its real name only at the end, so that half a database is never opened.
    fn initialize(&self) -> Result<()> {
        match fs::remove_dir_all(self.path.join(UNFINISHED_DATA)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error.into()),
            _ => {}
        }
        let mut initdb = self.command("initdb")?;
        initdb
            .arg("-D")
            .arg(descriptor_path(&self.folder).join(UNFINISHED_DATA));
        // Trust is safe here: the only way in is a socket in a folder that others cannot enter.
        initdb.args([
            "--username",
            USER,
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
        ]);
        let status = initdb.status().context("cannot start `initdb`")?;
        ensure!(
            status.success(),
            "`initdb` failed:\n{}",
            log_tail(self.path)
        );
        fs::rename(self.path.join(UNFINISHED_DATA), self.path.join(DATA))?;
        Ok(self.folder.sync_all()?)
    }

    fn command(&self, program: &str) -> Result<Command> {
        let flags =
            OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::APPEND | OFlags::CLOEXEC;
        fs::rename(
            self.path.join(LOG),
            self.path.join(LOG).with_extension("log.old"),
        )
        .ok();
        let log = File::from(rustix::fs::openat(
            &self.folder,
            LOG,
            flags,
            Mode::from(0o644),
        )?);

        let mut command = Command::new(self.binaries.join(program));
        command
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .current_dir("/");
        command
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log);
        // Ctrl-C must reach only us, so that jobs are handed back while the database is still up.
        command.process_group(0);
        if let Some((user, group)) = self.account {
            command.uid(user).gid(group);
        }
        let descriptor = self.folder.as_raw_fd();
        // SAFETY: the closure makes only system calls, and every command is spawned while `self` holds
        // the descriptor open.
        unsafe {
            command.pre_exec(move || {
                fcntl_setfd(BorrowedFd::borrow_raw(descriptor), FdFlags::empty())?;
                Ok(set_parent_process_death_signal(Some(Signal::INT))?)
            });
        }
        Ok(command)
    }
}

/// Returns the folder's user and group. If root owns the folder, it is first given to `postgres` or to `nobody`.
fn hand_over(path: &Path, folder: &File) -> Result<(u32, u32)> {
    let metadata = folder.metadata()?;
    if metadata.uid() != 0 {
        return Ok((metadata.uid(), metadata.gid()));
    }
    let passwd = fs::read_to_string("/etc/passwd").unwrap_or_default();
    let (user, group) = postgres_account(&passwd).unwrap_or((NOBODY, NOBODY));
    // A data folder that root restored from a copy has files of root's in it.
    give_contents(path, user, group)?;
    fchown(folder, Some(user), Some(group))
        .context("cannot give the database's folder to an ordinary user")?;
    Ok((user, group))
}

fn give_contents(path: &Path, user: u32, group: u32) -> Result<()> {
    for entry in fs::read_dir(path)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            give_contents(&entry.path(), user, group)?;
        }
        std::os::unix::fs::lchown(entry.path(), Some(user), Some(group))?;
    }
    Ok(())
}

fn postgres_account(passwd: &str) -> Option<(u32, u32)> {
    let mut fields = passwd
        .lines()
        .find_map(|line| line.strip_prefix("postgres:"))?
        .split(':')
        .skip(1);
    Some((fields.next()?.parse().ok()?, fields.next()?.parse().ok()?))
}
