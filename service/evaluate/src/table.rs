//! Scores faults one by one, and prints a row for each and the totals.

use std::fmt::Display;
use std::process::ExitCode;

use anyhow::Result;
use minthint_report::{Failure, printable};
use serde::Serialize;

use super::judge::Judge;
use super::{Args, Output};
use minthint_local::stdout;

/// How one fault went.
pub trait Row: Serialize + Sized {
    type Summary: Serialize + Display;

    fn summary(rows: &[Self]) -> Self::Summary;

    /// Whether the job failed or claimed too much, which makes the exit code 1.
    fn is_failure(&self) -> bool;

    /// `width` is that of the longest name.
    fn heading(width: usize) -> String;

    fn line(&self, width: usize) -> String;
}

/// Each of `faults` comes with its name.
pub fn print<F, R: Row>(
    args: &Args,
    faults: &[(&str, F)],
    score: impl Fn(&Judge, &F) -> R,
) -> Result<ExitCode> {
    let Some(width) = faults.iter().map(|(name, _)| name.chars().count()).max() else {
        return Err(Failure::new(Failure::BAD_OPTIONS, "there is no fault to evaluate").into());
    };
    let width = width.max("fault".len());
    let judge = Judge::start(&args.sandbox)?;
    let in_table = |text: String| match args.format {
        Output::Table => stdout::write((printable(text.trim_end()) + "\n").as_bytes()),
        Output::Json => Ok(()),
    };
    in_table(R::heading(width))?;
    let mut rows = Vec::new();
    for (_, fault) in faults {
        let row = score(&judge, fault);
        judge.interrupt.die_if_signalled();
        in_table(row.line(width))?;
        rows.push(row);
    }
    let summary = R::summary(&rows);
    in_table(format!("\n{summary}"))?;
    if args.format == Output::Json {
        let document = serde_json::json!({ "summary": summary, "faults": rows });
        stdout::write(format!("{document:#}\n").as_bytes())?;
    }
    Ok(ExitCode::from(u8::from(rows.iter().any(R::is_failure))))
}

pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}

/// A row's last column: the flags that are set, and the first line of its error.
pub fn notes(flags: &[(bool, &str)], error: Option<&str>) -> String {
    let set = flags.iter().filter(|(is_set, _)| *is_set);
    let mut notes: Vec<String> = set.map(|(_, note)| note.to_string()).collect();
    notes.extend(error.map(|error| format!("error: {}", error.lines().next().unwrap_or_default())));
    notes.join("; ")
}

pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some(f64::midpoint(values[(values.len() - 1) / 2], upper))
}
