//! `minthint jobs`: list, cancel and delete any key's jobs.

use std::io::{Write, stdout};
use std::process::ExitCode;

use anyhow::{Result, bail};
use minthint_report::printable;
use minthint_server::jobs::{self, JobOverview, Selection, Uuid};

use crate::service_args::{DatabaseArgs, start_notices};

const STATUSES: [&str; 5] = ["queued", "running", "succeeded", "failed", "cancelled"];

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    database: DatabaseArgs,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List jobs, newest first
    List {
        /// Only the jobs of the key with this name
        #[arg(long, value_name = "NAME")]
        key: Option<String>,
        /// Only jobs with this status
        #[arg(long, value_parser = STATUSES)]
        status: Option<String>,
        /// The most jobs to list
        #[arg(long, value_name = "N", default_value_t = 100)]
        limit: u32,
    },
    /// Stop jobs that have yet to end, and print their ids
    Cancel(Target),
    /// Remove jobs with all their data, and print their ids
    Delete(Target),
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Target {
    /// The jobs
    #[arg(value_name = "ID")]
    ids: Vec<Uuid>,
    /// All jobs of the key with this name
    #[arg(long, value_name = "NAME")]
    key: Option<String>,
}

impl Target {
    fn selection(&self) -> Selection {
        Selection {
            ids: self.key.is_none().then(|| self.ids.clone()),
            key: self.key.clone(),
            status: None,
        }
    }

    /// Prints the jobs that were changed, and fails if one that was meant is not among them.
    fn report(&self, changed: &[Uuid], kind: &str) -> Result<()> {
        for id in changed {
            writeln!(stdout(), "{id}")?;
        }
        let missed = self.ids.iter().filter(|id| !changed.contains(id));
        let missed: Vec<String> = missed.map(Uuid::to_string).collect();
        match &self.key {
            Some(key) if changed.is_empty() => {
                bail!("no {kind} was submitted with a key named `{key}`")
            }
            None if !missed.is_empty() => bail!("no {kind} has the id {}", missed.join(" or ")),
            _ => Ok(()),
        }
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    start_notices();
    let database = args.database.database()?;
    match args.action {
        Action::List { key, status, limit } => {
            let selection = Selection {
                ids: None,
                key,
                status,
            };
            write!(
                stdout(),
                "{}",
                table(&jobs::list(&database, &selection, limit)?)
            )?;
        }
        Action::Cancel(target) => {
            let cancelled = jobs::cancel(&database, &target.selection())?;
            target.report(&cancelled, "queued or running job")?;
        }
        Action::Delete(target) => {
            target.report(&jobs::delete(&database, &target.selection())?, "job")?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn table(jobs: &[JobOverview]) -> String {
    let or_dash = |text: &Option<String>| text.clone().unwrap_or_else(|| "-".to_owned());
    let width = |cell: fn(&JobOverview) -> &Option<String>| {
        let widths = jobs.iter().map(|job| or_dash(cell(job)).chars().count());
        widths.max().unwrap_or(0)
    };
    let (key_width, worker_width) = (width(|job| &job.key), width(|job| &job.worker));
    let line = |job: &JobOverview| {
        let (key, worker) = (or_dash(&job.key), or_dash(&job.worker));
        let created_at = format!("{:.19}", job.created_at.to_string());
        printable(&format!(
            "{}  {:9}  {created_at}  {key:key_width$}  {worker:worker_width$}  {}\n",
            job.id, job.status, job.program
        ))
    };
    jobs.iter().map(line).collect()
}
