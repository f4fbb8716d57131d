//! The private database of a data folder: which process runs it, and keeping it running.

use std::fs::{DirBuilder, File, TryLockError};
use std::os::fd::AsRawFd;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use rustix::process::{Pid, Signal, kill_process};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use tokio::time::sleep;

use super::{Role, cluster};

/// How long to wait for another process to create the folder, or to let go of it.
const PATIENCE: Duration = Duration::from_secs(10);

pub struct Private {
    path: PathBuf,
    folder: File,
    supervisor: Option<Supervisor>,
    /// A lock by which commands take turns. Otherwise the one that runs the database could stop it under another.
    _turn: Option<File>,
}

impl Private {
    pub async fn open(data_dir: &Path, role: Role) -> Result<Self> {
        let path = path_in(data_dir);
        let unusable = || format!("cannot use {} as the data folder", data_dir.display());
        let mut turn = None;
        let supervisor = if role == Role::Worker {
            wait_until_created(data_dir).await?;
            None
        } else {
            DirBuilder::new()
                .recursive(true)
                .mode(0o700)
                .create(&path)
                .with_context(unusable)?;
            if role == Role::Tool {
                turn.insert(open_lock(&data_dir.join("tools.lock")).with_context(unusable)?)
                    .lock()?;
            }
            let lock = File::open(data_dir).with_context(unusable)?;
            take(&lock, data_dir, role)
                .await?
                .then(|| Supervisor::start(path.clone(), lock))
        };
        Ok(Self {
            folder: File::open(&path).with_context(unusable)?,
            path,
            supervisor,
            _turn: turn,
        })
    }

    pub fn folder(&self) -> &Path {
        &self.path
    }

    /// The options to connect with. They name the folder by our descriptor, so they work only while `self` lives.
    pub fn options(&self) -> PgConnectOptions {
        PgConnectOptions::new_without_pgpass()
            .socket(cluster::descriptor_path(&self.folder))
            .port(cluster::PORT)
            .ssl_mode(PgSslMode::Disable)
            .username(cluster::USER)
            .database(cluster::DATABASE)
    }

    /// The socket's folder for a child process, short enough whatever the data folder's path.
    pub fn socket_folder(&self) -> String {
        format!(
            "/proc/{}/fd/{}",
            std::process::id(),
            self.folder.as_raw_fd()
        )
    }

    /// Fails if PostgreSQL could not be started.
    pub fn check(&self) -> Result<()> {
        match self
            .supervisor
            .as_ref()
            .and_then(|supervisor| supervisor.first_failure.get())
        {
            Some(failure) => bail!("{failure}"),
            None => Ok(()),
        }
    }
}

pub fn path_in(data_dir: &Path) -> PathBuf {
    data_dir.join("postgres")
}

/// Whether the data folder has a database. If we cannot tell, the answer is yes, so that opening it reports the error.
pub fn exists_in(data_dir: &Path) -> bool {
    path_in(data_dir).try_exists().unwrap_or(true)
}

/// Opens a lock file read-only if it exists. That is enough to lock it, and works whichever user created it.
fn open_lock(path: &Path) -> std::io::Result<File> {
    File::open(path).or_else(|_| File::create(path))
}

async fn wait_until_created(data_dir: &Path) -> Result<()> {
    let start = Instant::now();
    while !exists_in(data_dir) {
        if start.elapsed() > PATIENCE {
            bail!(
                "{} holds no database. Start `minthint serve` with the same --data-dir, or give --database-url",
                data_dir.display()
            );
        }
        sleep(Duration::from_millis(50)).await;
    }
    Ok(())
}

/// Whether this process is the one to run the database.
async fn take(lock: &File, data_dir: &Path, role: Role) -> Result<bool> {
    let start = Instant::now();
    loop {
        match lock.try_lock() {
            Ok(()) => return Ok(true),
            Err(TryLockError::Error(error)) => bail!("cannot lock {}: {error}", data_dir.display()),
            Err(TryLockError::WouldBlock) if role == Role::Tool => return Ok(false),
            Err(TryLockError::WouldBlock) if start.elapsed() > PATIENCE => bail!(
                "another `minthint serve` uses {}. Stop it, choose another --data-dir, or add workers to it \
                 with `minthint worker`",
                data_dir.display()
            ),
            Err(TryLockError::WouldBlock) => sleep(Duration::from_millis(50)).await,
        }
    }
}

/// A thread that restarts PostgreSQL whenever it dies, and stops it on drop.
struct Supervisor {
    stop: mpsc::Sender<()>,
    thread: Option<JoinHandle<()>>,
    first_failure: Arc<OnceLock<String>>,
}

impl Supervisor {
    fn start(path: PathBuf, lock: File) -> Self {
        let (stop, stopped) = mpsc::channel();
        let first_failure = Arc::new(OnceLock::new());
        let failure = first_failure.clone();
        let thread = thread::spawn(move || {
            let mut pause = Duration::from_millis(100);
            loop {
                let start = Instant::now();
                let Err(error) = run_until(&stopped, &path) else {
                    break;
                };
                let error = format!("{error:#}");
                failure.get_or_init(|| error.clone());
                let died_young = start.elapsed() < Duration::from_secs(1);
                pause = if died_young {
                    pause * 2
                } else {
                    Duration::from_millis(100)
                }
                .min(PATIENCE);
                if stopped.recv_timeout(pause) != Err(RecvTimeoutError::Timeout) {
                    break;
                }
                tracing::error!(error, "restarting the private database");
            }
            drop(lock);
        });
        Self {
            stop,
            thread: Some(thread),
            first_failure,
        }
    }
}

impl Drop for Supervisor {
    fn drop(&mut self) {
        self.stop.send(()).ok();
        self.thread.take().map(JoinHandle::join);
    }
}

fn run_until(stopped: &Receiver<()>, path: &Path) -> Result<()> {
    let mut postgres = cluster::start(path)?;
    while stopped.recv_timeout(Duration::from_millis(100)) == Err(RecvTimeoutError::Timeout) {
        if let Some(status) = postgres.try_wait()? {
            bail!("PostgreSQL ended ({status}):\n{}", cluster::log_tail(path));
        }
    }
    // SIGINT is PostgreSQL's fast shutdown: it ends the sessions, and leaves nothing to recover.
    kill_process(Pid::from_child(&postgres), Signal::INT).ok();
    postgres.wait().ok();
    Ok(())
}
