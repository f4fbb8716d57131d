//! `minthint serve`: the API, the pages and workers.

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use clap::builder::BoolishValueParser;
use clap::value_parser;
use minthint_server::{QueueLimits, ServerSettings, StorageLimits, TargetPolicy};
use reqwest::Url;

use crate::service_args::{DatabaseArgs, LogArgs, WorkerArgs};

#[derive(clap::Args)]
pub struct Args {
    /// Where to listen. Anywhere but loopback needs an API key
    #[arg(long, env = "MINTHINT_LISTEN", value_name = "HOST:PORT", default_value = "127.0.0.1:8080",
          value_parser = address)]
    listen: SocketAddr,
    /// Where users reach the server, for links in webhooks [default: where the job was submitted]
    #[arg(long, env = "MINTHINT_PUBLIC_URL", value_name = "URL", value_parser = public_url)]
    public_url: Option<String>,
    /// Let webhooks go to this private host, or HOST:PORT. May be repeated
    #[arg(
        long,
        env = "MINTHINT_ALLOW_WEBHOOK_HOST",
        value_name = "HOST",
        value_delimiter = ','
    )]
    allow_webhook_host: Vec<String>,
    /// Refuse public webhook hosts too, unless they are allowed
    #[arg(long, env = "MINTHINT_ONLY_ALLOWED_WEBHOOK_HOSTS", value_parser = BoolishValueParser::new())]
    only_allowed_webhook_hosts: bool,
    /// How many jobs may wait for a worker
    #[arg(long, env = "MINTHINT_MAX_QUEUED", value_name = "N", default_value_t = 10_000,
          value_parser = value_parser!(u32).range(1..))]
    max_queued: u32,
    /// How many of one key's jobs may wait
    #[arg(long, env = "MINTHINT_MAX_QUEUED_PER_KEY", value_name = "N", default_value_t = 1_000,
          value_parser = value_parser!(u32).range(1..))]
    max_queued_per_key: u32,
    /// How many times a job may lose its worker or its sandbox before it fails
    #[arg(long, env = "MINTHINT_MAX_ATTEMPTS", value_name = "N", default_value_t = 3,
          value_parser = value_parser!(u16).range(1..=100))]
    max_attempts: u16,
    /// How long a job is kept after it ends. Fractions work, and 0 keeps jobs for good
    #[arg(long, env = "MINTHINT_RETENTION_DAYS", value_name = "DAYS", default_value = "30", value_parser = days)]
    retention_days: Duration,
    /// The most that all stored uploads and results may take
    #[arg(long, env = "MINTHINT_MAX_STORAGE_MB", value_name = "MIB", value_parser = value_parser!(u32).range(1..),
          default_value_t = (StorageLimits::default().quota_bytes >> 20) as u32)]
    max_storage_mb: u32,
    /// What uploads must leave free on the private database's disk [default: a tenth of it, from 32 to 1024]
    #[arg(long, env = "MINTHINT_MIN_FREE_MB", value_name = "MIB")]
    min_free_mb: Option<u32>,
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    workers: WorkerArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    args.log.start_logging()?;
    let settings = ServerSettings {
        listen: args.listen,
        public_url: args.public_url,
        queue: QueueLimits {
            total: args.max_queued,
            per_key: args.max_queued_per_key,
            attempts: args.max_attempts,
        },
        retention: Some(args.retention_days).filter(|retention| !retention.is_zero()),
        webhook_targets: TargetPolicy::new(
            &args.allow_webhook_host,
            args.only_allowed_webhook_hosts,
        )?,
    };
    let bytes = |mebibytes| u64::from(mebibytes) << 20;
    let storage = StorageLimits {
        quota_bytes: bytes(args.max_storage_mb),
        reserve_bytes: args.min_free_mb.map(bytes),
    };
    minthint_server::serve_within(
        args.database.database()?,
        settings,
        storage,
        args.workers.settings(),
    )?;
    Ok(ExitCode::SUCCESS)
}

pub fn address(text: &str) -> io::Result<SocketAddr> {
    text.to_socket_addrs()?
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| io::Error::other("it has no address"))
}

fn public_url(text: &str) -> Result<String, &'static str> {
    let url = Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https"));
    Ok(url
        .ok_or("it is not an http or https URL")?
        .as_str()
        .trim_end_matches('/')
        .to_owned())
}

fn days(text: &str) -> Result<Duration, &'static str> {
    let days = text
        .parse::<f64>()
        .ok()
        .filter(|days| (0.0..=36_500.0).contains(days));
    Ok(Duration::from_secs_f64(
        days.ok_or("it is not a number from 0 to 36500")? * 86_400.0,
    ))
}
