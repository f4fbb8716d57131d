//! `--each`: every entry of a folder as a job of its own, and one row for each.

pub mod cache;
mod entries;
mod journal;
pub mod local;
mod progress;
mod table;

use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::fd::AsRawFd;
use std::process::ExitCode;

use anyhow::{Result, bail};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use minthint_report::{Failure, Format, Row};
use minthint_sandbox::{JobInput, Upload};
use sha2::{Digest, Sha256};

pub use self::entries::Entry;
pub use self::progress::Tally;
use crate::job_args::{Common, JobArgs, Output};
use crate::output;
use crate::pack::Packer;

/// Failures that every submission shares, since they are about what all of them were given.
const COMMON_CAUSES: [&str; 3] = [
    Failure::BAD_SUITE,
    Failure::BAD_OPTIONS,
    Failure::BAD_CHANGES,
];

/// The submissions, and what they are all analyzed with.
pub struct Class<'a> {
    pub entries: Vec<Entry>,
    args: &'a JobArgs,
    packer: Packer,
    common: Common,
}

impl<'a> Class<'a> {
    pub fn read(args: &'a JobArgs, packer: Packer) -> Result<Self, Failure> {
        if let Output::Result(format) = args.format
            && !matches!(format, Format::Text | Format::Json)
        {
            let message = format!("with --each the formats are text, json and csv, not {format}");
            return Err(Failure::new(Failure::BAD_OPTIONS, message));
        }
        Ok(Self {
            entries: entries::list(&args.program, &args.other_paths())?,
            common: args.common(&packer)?,
            args,
            packer,
        })
    }

    /// An entry's input, and a fingerprint of it and of `context`.
    pub fn input(&self, entry: &Entry, context: &str) -> Result<(JobInput, String), Failure> {
        let unreadable = |cause: String| {
            let message = format!("cannot read `{}`: {cause}", entry.label);
            Failure::new(Failure::BAD_PROGRAM, message)
        };
        // Opening a pipe would wait for a writer, and hold up the whole class.
        if !entry.path.is_file() && !entry.path.is_dir() {
            return Err(unreadable("it is neither a file nor a folder".into()));
        }
        if entry
            .path
            .metadata()
            .is_ok_and(|found| found.is_file() && found.len() == 0)
        {
            return Err(Failure::new(
                Failure::BAD_PROGRAM,
                format!("`{}` is empty", entry.label),
            ));
        }
        let common = self.common.reopened();
        let common = common.map_err(|error| unreadable(error.to_string()))?;
        let input = self.args.input_of(&entry.path, common, &self.packer)?;
        let fingerprint = fingerprint(&input, &entry.label, context);
        Ok((
            input,
            fingerprint.map_err(|error| unreadable(error.to_string()))?,
        ))
    }

    pub fn digest_of_tests(&self) -> io::Result<String> {
        digest_of(&self.common.reopened()?.tests.file)
    }

    /// Prints the rows. A submission's own failure is a row like any other, and no error.
    pub fn conclude(&self, rows: &[Row]) -> Result<ExitCode> {
        match self.args.format {
            Output::Csv => output::print_data(&Row::to_csv(rows))?,
            Output::Result(Format::Json) => {
                let json = serde_json::to_string_pretty(rows)? + "\n";
                output::print_data(json.as_bytes())?;
            }
            Output::Result(_) => output::write(table::render(rows).as_bytes())?,
        }
        eprint!("\n{}", table::totals(rows));

        let mut errors = rows.iter().filter_map(|row| row.error.as_ref());
        let common_error = errors.find(|error| COMMON_CAUSES.contains(&error.code.as_str()));
        if let Some(error) = common_error
            && rows.iter().all(|row| row.error.is_some())
        {
            return Err(error.clone().into());
        }
        match rows.iter().filter(|row| deserves_another_try(row)).count() {
            0 => Ok(ExitCode::SUCCESS),
            lost => bail!("{lost} of the jobs did not finish. The same command tries those again"),
        }
    }
}

impl Common {
    /// A copy with its files opened anew. Each has its own read position, so several jobs can read them at once.
    fn reopened(&self) -> io::Result<Self> {
        let reopen = |upload: &Upload| {
            Ok::<_, io::Error>(Upload {
                name: upload.name.clone(),
                file: File::open(format!("/proc/self/fd/{}", upload.file.as_raw_fd()))?,
            })
        };
        Ok(Self {
            tests: reopen(&self.tests)?,
            reference: self.reference.as_ref().map(reopen).transpose()?,
            changes: self.changes.as_ref().map(reopen).transpose()?,
            options: self.options.clone(),
        })
    }
}

/// Suggests `--each` if the failure looks as though the program was really a folder of submissions.
pub fn suggested(mut failure: Failure) -> Failure {
    if failure.message.contains("several files define `main`") {
        failure.message += "\nIf each entry of the folder is a program of its own, add --each";
    }
    failure
}

pub fn failed(entry: &Entry, failure: Failure) -> Row {
    let without_log = Failure::new(&failure.code, failure.message);
    Row::new(&entry.label, "failed", None).with_error(Some(without_log))
}

/// Whether the job ended for a reason that says nothing about the submission.
pub fn deserves_another_try(row: &Row) -> bool {
    let is_lost = |error: &Failure| error.is_transient() || error.code == "worker_lost";
    row.status == "cancelled" || row.error.as_ref().is_some_and(is_lost)
}

fn fingerprint(input: &JobInput, label: &str, context: &str) -> io::Result<String> {
    let uploads = [
        Some(&input.program),
        Some(&input.tests),
        input.reference.as_ref(),
        input.changes.as_ref(),
    ];
    let mut digests = Vec::new();
    for upload in uploads {
        digests.push(upload.map(|upload| digest_of(&upload.file)).transpose()?);
    }
    let whole = serde_json::json!([context, label, input.options, digests]);
    Ok(digest_text(Sha256::new_with_prefix(whole.to_string())))
}

fn digest_of(mut file: &File) -> io::Result<String> {
    let mut digest = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    loop {
        match file.read(&mut buffer)? {
            0 => break,
            length => digest.update(&buffer[..length]),
        }
    }
    file.rewind()?;
    Ok(digest_text(digest))
}

fn digest_text(digest: Sha256) -> String {
    URL_SAFE_NO_PAD.encode(digest.finalize())
}
