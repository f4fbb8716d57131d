//! The flags that `serve`, `worker` and the operator's commands share.

use std::env;
use std::io::{IsTerminal, stderr};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use clap::value_parser;
use minthint_server::{Database, WorkerSettings};
use tracing_subscriber::EnvFilter;

use crate::sandbox_args::SandboxArgs;
use crate::verbosity::Verbosity;

#[derive(clap::Args)]
#[command(next_help_heading = "Database")]
pub struct DatabaseArgs {
    /// The PostgreSQL to use instead of a private one [default: $DATABASE_URL]
    #[arg(
        long,
        env = "MINTHINT_DATABASE_URL",
        value_name = "URL",
        hide_env_values = true,
        global = true
    )]
    database_url: Option<String>,
    /// Where the private PostgreSQL keeps its data [default: ~/.local/share/minthint]
    #[arg(long, env = "MINTHINT_DATA_DIR", value_name = "DIR", global = true)]
    data_dir: Option<PathBuf>,
}

impl DatabaseArgs {
    pub fn database(self) -> Result<Database> {
        let urls = [self.database_url, env::var("DATABASE_URL").ok()];
        if let Some(url) = urls.into_iter().flatten().find(|url| !url.is_empty()) {
            if self.data_dir.is_some() {
                tracing::warn!("a database URL is set, so the data folder is not used");
            }
            return Ok(Database::Url(url));
        }
        let folder = self
            .data_dir
            .or_else(default_data_dir)
            .context("there is no home folder; give --data-dir")?;
        Ok(Database::Private(folder))
    }
}

fn default_data_dir() -> Option<PathBuf> {
    let data_home = env::var_os("XDG_DATA_HOME")
        .map(PathBuf::from)
        .filter(|folder| folder.is_absolute());
    Some(
        data_home
            .or_else(|| Some(env::home_dir()?.join(".local/share")))?
            .join("minthint"),
    )
}

#[derive(clap::Args)]
#[command(next_help_heading = "Workers")]
pub struct WorkerArgs {
    /// How many jobs run at once in this process
    #[arg(long, env = "MINTHINT_WORKERS", value_name = "N", default_value_t = 2,
          value_parser = value_parser!(u16).range(..=256))]
    workers: u16,
    /// How long a silent worker keeps its job
    #[arg(long, env = "MINTHINT_LEASE_SECONDS", value_name = "S", default_value_t = 30,
          value_parser = value_parser!(u64).range(1..=86_400))]
    lease_seconds: u64,
    /// How long running jobs get to finish after SIGTERM, before they go back to the queue
    #[arg(long, env = "MINTHINT_DRAIN_SECONDS", value_name = "S", default_value_t = 5,
          value_parser = value_parser!(u64).range(..=86_400))]
    drain_seconds: u64,
    /// How far below this process's CPU priority jobs run
    #[arg(long, env = "MINTHINT_JOB_NICENESS", value_name = "N", default_value_t = 10,
          value_parser = value_parser!(u8).range(..=19))]
    job_niceness: u8,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

impl WorkerArgs {
    pub fn settings(&self) -> WorkerSettings {
        WorkerSettings {
            count: self.workers.into(),
            lease: Duration::from_secs(self.lease_seconds),
            drain: Duration::from_secs(self.drain_seconds),
            niceness: self.job_niceness,
            sandbox: self.sandbox.settings(),
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Log")]
pub struct LogArgs {
    /// The least level to log, or a list of `tracing` filters
    #[arg(
        long,
        env = "MINTHINT_LOG",
        value_name = "FILTER",
        default_value = "info"
    )]
    log: String,
    /// How to write the log [default: text on a terminal, and json elsewhere]
    #[arg(long, env = "MINTHINT_LOG_FORMAT", value_name = "FORMAT")]
    log_format: Option<LogFormat>,
    #[command(flatten)]
    verbosity: Verbosity,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

impl LogArgs {
    pub fn start_logging(&self) -> Result<()> {
        // These libraries log URLs and form contents, which may be secret.
        let filter = format!(
            "sqlx=error,reqwest=error,hyper_util=error,multer=error,{},{}",
            self.log,
            self.verbosity.filter().unwrap_or_default()
        );
        let filter = EnvFilter::try_new(filter).context("--log is not a valid filter")?;
        let is_terminal = stderr().is_terminal();
        let log = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(stderr)
            .with_target(false);
        // By default a write that fails is reported with `eprintln!`, which then panics.
        let log = log.log_internal_errors(false);
        if self
            .log_format
            .map_or(is_terminal, |format| format == LogFormat::Text)
        {
            log.with_ansi(is_terminal).init();
        } else {
            log.json().flatten_event(true).with_span_list(false).init();
        }
        Ok(())
    }
}

/// Shows the log of a short command as plain lines on standard error.
pub fn start_notices() {
    tracing_subscriber::fmt()
        .with_env_filter("minthint=info")
        .with_writer(stderr)
        .with_ansi(false)
        .with_level(false)
        .with_target(false)
        .without_time()
        .init();
}
