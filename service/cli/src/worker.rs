//! `minthint worker`: workers alone, on any host that reaches the database.

use std::net::SocketAddr;
use std::process::ExitCode;

use anyhow::Result;

use crate::service_args::{DatabaseArgs, LogArgs, WorkerArgs};

#[derive(clap::Args)]
pub struct Args {
    /// Serve /healthz, /readyz and /metrics here
    #[arg(long, env = "MINTHINT_METRICS_LISTEN", value_name = "HOST:PORT", value_parser = crate::serve::address)]
    metrics_listen: Option<SocketAddr>,
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    workers: WorkerArgs,
}

pub fn run(args: Args) -> Result<ExitCode> {
    args.log.start_logging()?;
    minthint_server::work(
        args.database.database()?,
        args.workers.settings(),
        args.metrics_listen,
    )?;
    Ok(ExitCode::SUCCESS)
}
