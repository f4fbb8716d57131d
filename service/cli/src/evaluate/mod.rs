//! `minthint evaluate`: measures hints and patches on programs whose faults are known.

mod fault_site;
mod judge;
mod score;
mod subject;

use std::path::PathBuf;
use std::process::ExitCode;

use minthint_report::{Failure, Options};
use minthint_sandbox::{Cancel, Sandbox};
use regex::bytes::{Regex, RegexBuilder};

use self::judge::Judge;
use self::score::{Score, Summary};
use self::subject::Subject;
use crate::interrupt::Interrupt;
use crate::output;
use crate::sandbox_args::SandboxArgs;

const LAYOUT: &str = "\
A subject is a folder:
  faults/       one entry for each fault: NAME.diff against fixed/, or NAME/ with a whole program
  tests/        the suite that the job is given
  fixed/        the correct program; without it, hints are not ranked
  heldout/      optional: a suite that only checks the first patch
  subject.json  optional: {\"options\": {...}} for its jobs

The exit code is 1 if a job fails or a complete patch does not hold.";

#[derive(clap::Args)]
#[command(after_help = LAYOUT)]
pub struct Args {
    /// Subjects, or folders of subjects
    #[arg(required = true, value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    /// Evaluate only the faults whose SUBJECT/FAULT matches
    #[arg(long, value_name = "REGEX", value_parser = pattern)]
    only: Option<Regex>,
    /// Options that override each subject's
    #[arg(long, value_name = "JSON", default_value = "{}")]
    options: String,
    /// How to print the scores
    #[arg(long, value_enum, default_value_t = Output::Table)]
    format: Output,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    Table,
    Json,
}

fn pattern(text: &str) -> Result<Regex, regex::Error> {
    RegexBuilder::new(text).unicode(false).build()
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    Options::parse(&args.options)?;
    let subjects = Subject::find_all(
        &args.folders,
        &serde_json::from_str(&args.options).unwrap_or_default(),
    )?;
    let faults = subjects
        .iter()
        .flat_map(|subject| subject.faults.iter().map(move |fault| (subject, fault)));
    let is_chosen = |name: &str| {
        args.only
            .as_ref()
            .is_none_or(|only| only.is_match(name.as_bytes()))
    };
    let faults: Vec<_> = faults.filter(|(_, fault)| is_chosen(&fault.name)).collect();
    let Some(width) = faults
        .iter()
        .map(|(_, fault)| fault.name.chars().count())
        .max()
    else {
        return Err(Failure::new(Failure::BAD_OPTIONS, "there is no fault to evaluate").into());
    };

    let cancel = Cancel::new();
    let on_signal = cancel.clone();
    let interrupt = Interrupt::watch(move |_| on_signal.cancel())?;
    let judge = Judge {
        sandbox: Sandbox::new(args.sandbox.settings())?,
        cancel,
    };
    let in_table = |line: String| {
        if args.format == Output::Table {
            output::write((line + "\n").as_bytes())
        } else {
            Ok(())
        }
    };
    in_table(Score::heading(width))?;
    let mut scores = Vec::new();
    for (subject, fault) in faults {
        let score = judge.score(subject, fault);
        interrupt.die_if_signalled();
        in_table(score.row(width))?;
        scores.push(score);
    }
    let summary = Summary::of(&scores);
    match args.format {
        Output::Table => in_table(format!("\n{summary}"))?,
        Output::Json => {
            let document = serde_json::json!({ "summary": summary, "faults": scores });
            output::write(format!("{document:#}\n").as_bytes())?;
        }
    }
    Ok(if summary.errors + summary.false_claims == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    })
}
