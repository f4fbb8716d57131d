//! `minthint keys`: create, list, rotate and revoke API keys.

use std::io::{Write, stdout};
use std::process::ExitCode;

use anyhow::Result;
use minthint_server::keys::{self, Key};

use crate::service_args::{DatabaseArgs, start_notices};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    database: DatabaseArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Print a new key, which cannot be shown again
    Create { name: String },
    /// List the keys by name
    List,
    /// Print a new key in the place of this one, which stops working. It keeps its jobs
    Rotate { name: String },
    /// Stop a key from working, at once
    Revoke { name: String },
}

pub fn run(args: Args) -> Result<ExitCode> {
    start_notices();
    let database = args.database.database()?;
    match args.action {
        Action::Create { name } => writeln!(stdout(), "{}", keys::create(&database, &name)?)?,
        Action::List => write!(stdout(), "{}", table(&keys::list(&database)?))?,
        Action::Rotate { name } => writeln!(stdout(), "{}", keys::rotate(&database, &name)?)?,
        Action::Revoke { name } => keys::revoke(&database, &name)?,
    }
    Ok(ExitCode::SUCCESS)
}

fn table(keys: &[Key]) -> String {
    let width = keys
        .iter()
        .map(|key| key.name.chars().count())
        .max()
        .unwrap_or(0);
    let line = |Key {
                    name,
                    created_at,
                    revoked_at,
                }: &Key| {
        let state = revoked_at.map_or("active".to_owned(), |time| {
            format!("revoked {}", time.date_naive())
        });
        format!(
            "{name:width$}  created {}  {state}\n",
            created_at.date_naive()
        )
    };
    keys.iter().map(line).collect()
}
