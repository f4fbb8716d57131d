//! `minthint evaluate`: measures hints and patches on programs whose faults are known.

mod fault_site;
mod judge;
mod lists;
mod sources;
mod subjects;
mod table;
mod trees;

use std::path::PathBuf;
use std::process::ExitCode;

use minthint_report::Options;
use minthint_sandbox::Settings;
use regex::bytes::{Regex, RegexBuilder};

const LAYOUT: &str = "\
A subject is a folder:
  faults/       one entry for each fault: NAME.diff against fixed/, or NAME/ with a whole program
  tests/        the suite that the job is given
  fixed/        the correct program; without it, hints are not ranked
  heldout/      optional: a suite that only checks the first patch
  subject.json  optional: {\"options\": {...}} for its jobs

A list is a tab-separated file of faults in git repositories. Its first line names the columns:
  repository commit files sanitize                a bug: the commit with those files as in its parent
  repository commit file line column length text  a pull request: the commit with that edit

The exit code is 1 if a job fails or a complete patch does not hold.";

#[derive(clap::Args)]
#[command(after_help = LAYOUT)]
pub struct Args {
    /// Subjects or folders of subjects; with --clones, lists
    #[arg(required = true, value_name = "FOLDER|LIST")]
    paths: Vec<PathBuf>,
    /// The folder with a git clone of each repository in the lists
    #[arg(long, value_name = "DIR")]
    clones: Option<PathBuf>,
    /// Evaluate only the faults whose SUBJECT/FAULT or NAME-COMMIT matches
    #[arg(long, value_name = "REGEX", value_parser = pattern)]
    only: Option<Regex>,
    /// Options that override each fault's
    #[arg(long, value_name = "JSON", default_value = "{}")]
    options: String,
    /// A folder with options for single faults or repositories, as NAME-COMMIT.json or NAME.json
    #[arg(long, value_name = "DIR", requires = "clones")]
    options_dir: Option<PathBuf>,
    /// Give each subject's fixed/ as the reference, as a teacher would
    #[arg(long, conflicts_with = "clones")]
    reference: bool,
    /// How to print the scores
    #[arg(long, value_enum, default_value_t = Output::Table)]
    format: Output,
    #[arg(skip)]
    sandbox: Settings,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    Table,
    Json,
}

impl Args {
    fn chooses(&self, name: &str) -> bool {
        self.only
            .as_ref()
            .is_none_or(|only| only.is_match(name.as_bytes()))
    }
}

fn pattern(text: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(text).unicode(false).build()
}

pub fn run(args: Args, sandbox: Settings) -> anyhow::Result<ExitCode> {
    let args = Args { sandbox, ..args };
    Options::parse(&args.options)?;
    let overrides = serde_json::from_str(&args.options).unwrap_or_default();
    match &args.clones {
        Some(clones) => lists::run(&args, clones, &overrides),
        None => subjects::run(&args, &overrides),
    }
}
