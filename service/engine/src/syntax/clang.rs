//! Has clang print the syntax tree of one unit, also where it rejects code that gcc takes.

use std::path::PathBuf;

use minthint_report::Failure;

use crate::build::{Built, Unit};
use crate::model::paths::normalize;
use crate::run::{Ending, Files, Lane, TREE, Tool};

/// Flags that make clang accept what gcc accepts.
const LENIENCE: [&str; 8] = [
    "-w",
    "-Wno-return-type",
    "-Wno-implicit-int",
    "-Wno-implicit-function-declaration",
    "-Wno-int-conversion",
    "-Wno-incompatible-function-pointer-types",
    "-Wno-incompatible-pointer-types",
    "-Wno-return-mismatch",
];

/// Tried in turn, since gcc's default standard may be older or newer than clang's. Before clang 15, C23
/// has no `bool`.
const DIALECTS: [&[&str]; 4] = [
    &[],
    &["-std=gnu2x", "-include", "stdbool.h"],
    &["-std=gnu17"],
    &["-std=gnu89"],
];

const DUMP: [&str; 10] = [
    "-fsyntax-only",
    "-fno-color-diagnostics",
    "-fno-caret-diagnostics",
    "-ferror-limit=0",
    // Errors are placed in the file as it is, whatever `#line` says.
    "-Xclang",
    "-fno-diagnostics-use-presumed-location",
    "-Xclang",
    "-ast-dump=json",
    "-x",
    "c",
];

pub struct Dump {
    pub json: Vec<u8>,
    /// The tree is not to be trusted around these.
    pub errors: Vec<Error>,
}

#[derive(Clone, Debug)]
pub struct Error {
    pub path: PathBuf,
    pub line: u32,
    column: usize,
    pub message: String,
}

/// The tree of `unit` in `built` with `files` laid over it, or why there is none.
pub fn dump(
    lane: &mut Lane,
    built: &Built,
    unit: &Unit,
    files: &Files,
) -> Result<Result<Dump, String>, Failure> {
    let mut best: Option<Result<Dump, String>> = None;
    for dialect in DIALECTS {
        let mut outcome = run(lane, built, unit, files, dialect)?;
        if let Some(mended) = outcome
            .as_ref()
            .ok()
            .and_then(|dump| with_labels_ended(&dump.errors, built, files))
        {
            outcome = run(lane, built, unit, &mended, dialect)?;
        }
        let errors = |outcome: &Result<Dump, String>| {
            outcome
                .as_ref()
                .map_or(usize::MAX, |dump| dump.errors.len())
        };
        let is_final = errors(&outcome) == 0 || outcome.as_ref().is_err_and(|why| why == TOO_LARGE);
        best = best
            .filter(|earlier| errors(earlier) <= errors(&outcome))
            .or(Some(outcome));
        if is_final {
            break;
        }
    }
    Ok(best.expect("there is a dialect"))
}

const TOO_LARGE: &str = "it is too large or takes too long.";

fn run(
    lane: &mut Lane,
    built: &Built,
    unit: &Unit,
    files: &Files,
    dialect: &[&str],
) -> Result<Result<Dump, String>, Failure> {
    let flags = unit
        .flags
        .iter()
        .map(String::as_str)
        .chain(LENIENCE)
        .chain(dialect.iter().copied())
        .chain(DUMP);
    let tool = Tool {
        built: Some(built),
        files: files.clone(),
        directory: unit.directory.clone(),
        arguments: flags.map(Into::into).chain([unit.path().into()]).collect(),
        ..Tool::new("clang")
    };
    let execution = lane.tool(&tool)?;
    if !matches!(execution.ending, Ending::Exited(_)) {
        return Ok(Err(TOO_LARGE.to_owned()));
    }
    let messages = String::from_utf8_lossy(&execution.stderr);
    let fatal = messages.lines().find(|line| {
        line.contains("fatal error: ") || (execution.stdout.is_empty() && line.contains("error"))
    });
    if fatal.is_some() || execution.stdout.is_empty() {
        return Ok(Err(fatal
            .unwrap_or("clang failed; is it installed?")
            .replace(&format!("{TREE}/"), "")));
    }
    // Ignore errors about `main`. clang refuses a few old forms that gcc takes, but still prints the whole tree.
    let errors = messages
        .lines()
        .filter(|line| !line.contains("'main'"))
        .filter_map(|line| error(line, unit));
    Ok(Ok(Dump {
        errors: errors.collect(),
        json: execution.stdout,
    }))
}

/// Reads `path:line:column: error: message`.
fn error(line: &str, unit: &Unit) -> Option<Error> {
    let (place, message) = line.split_once(": error: ")?;
    let mut parts = place.rsplitn(3, ':');
    Some(Error {
        column: parts.next()?.parse().ok()?,
        line: parts.next()?.parse().ok()?,
        path: normalize(&unit.directory.join(parts.next()?)),
        message: message.to_owned(),
    })
}

/// Mends labels that stand before a declaration or a closing brace, which gcc accepts and clang does not. The blank
/// after the colon becomes a `;`, so every other byte stays where it was.
fn with_labels_ended(errors: &[Error], built: &Built, files: &Files) -> Option<Files> {
    let mut mended = files.clone();
    for error in errors {
        let Some(text) = files
            .get(&error.path)
            .map(Vec::as_slice)
            .or_else(|| built.file(&error.path))
        else {
            continue;
        };
        let lines_before = text
            .split_inclusive(|byte| *byte == b'\n')
            .take(error.line.saturating_sub(1) as usize);
        let start = lines_before.map(<[u8]>::len).sum::<usize>() + error.column.saturating_sub(1);
        let before = String::from_utf8_lossy(text.get(..start).unwrap_or_default());
        let last = super::tokenize(&before).code.last().copied();
        let colon = last.filter(|token| &before[token.start..token.end] == ":");
        let blank = colon.map(|token| start - (before.len() - token.end).min(start));
        if let Some(blank) = blank.filter(|at| *at < start && text[*at].is_ascii_whitespace()) {
            mended
                .entry(error.path.clone())
                .or_insert_with(|| text.to_vec())[blank] = b';';
        }
    }
    (mended != *files).then_some(mended)
}
