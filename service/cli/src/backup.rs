//! `minthint backup` and `minthint restore`.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;

use crate::service_args::{DatabaseArgs, start_notices};

#[derive(clap::Args)]
pub struct Args {
    /// The backup
    file: PathBuf,
    #[command(flatten)]
    database: DatabaseArgs,
}

pub fn back_up(args: Args) -> Result<ExitCode> {
    start_notices();
    minthint_server::back_up(&args.database.database()?, &args.file)?;
    Ok(ExitCode::SUCCESS)
}

pub fn restore(args: Args) -> Result<ExitCode> {
    start_notices();
    let jobs = minthint_server::restore(&args.database.database()?, &args.file)?;
    eprintln!("Jobs restored: {jobs}");
    Ok(ExitCode::SUCCESS)
}
