//! Asks gcov which lines some runs executed, many runs to a process.

use std::path::{Path, PathBuf};

use minthint_report::Failure;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::Line;
use super::locator::Locator;
use super::trace::DataFile;
use crate::build::Built;
use crate::run::{Lane, Lanes, SCRATCH, Tool};

/// How many bytes of notes one gcov process is given, at most.
const BATCH_BYTES: usize = 8 << 20;
const BATCH_FILES: usize = 500;

/// What gcov says of one unit in one run, for the program's own files.
#[derive(Debug, Default)]
pub struct Listing {
    pub executed: Vec<Line>,
    /// Every line that has code, with its function. Only one listing of each unit and batch has these.
    pub known: Vec<(Line, String)>,
}

#[derive(Deserialize)]
struct Report {
    data_file: PathBuf,
    #[serde(default)]
    current_working_directory: PathBuf,
    files: Vec<ReportedFile>,
}

#[derive(Deserialize)]
struct ReportedFile {
    file: PathBuf,
    lines: Vec<ReportedLine>,
}

#[derive(Deserialize)]
struct ReportedLine {
    line_number: u32,
    count: f64,
    #[serde(default)]
    function_name: String,
}

/// The listing of each of `files`, or `None` where gcov gave none. An empty file stands for a unit that never ran.
pub fn list(
    lanes: &Lanes,
    built: &Built,
    files: &[&DataFile],
    locator: &Locator<'_>,
) -> Result<Vec<Option<Listing>>, Failure> {
    let largest = files
        .iter()
        .filter_map(|file| notes_of(built, file))
        .map(<[u8]>::len)
        .max()
        .unwrap_or(1);
    let batch = (BATCH_BYTES / largest.max(1))
        .min(BATCH_FILES)
        .min(files.len().div_ceil(lanes.count()))
        .max(1);
    let batches: Vec<&[&DataFile]> = files.chunks(batch).collect();
    let listings = lanes.map(&batches, |lane, batch| {
        list_batch(lane, built, batch, locator)
    })?;
    Ok(listings.into_iter().flatten().collect())
}

fn notes_of<'a>(built: &'a Built, file: &DataFile) -> Option<&'a [u8]> {
    built.file(&crate::model::paths::normalize(
        &file.path.with_extension("gcno"),
    ))
}

fn list_batch(
    lane: &mut Lane,
    built: &Built,
    batch: &[&DataFile],
    locator: &Locator<'_>,
) -> Result<Vec<Option<Listing>>, Failure> {
    let mut tool = Tool {
        directory: SCRATCH.into(),
        ..Tool::new("gcov")
    };
    tool.arguments
        .extend(["--json-format".into(), "--stdout".into()]);
    for (index, file) in batch.iter().enumerate() {
        let Some(notes) = notes_of(built, file) else {
            continue;
        };
        tool.files.insert(
            Path::new(SCRATCH).join(format!("{index}.gcno")),
            notes.to_vec(),
        );
        if !file.bytes.is_empty() {
            tool.files.insert(
                Path::new(SCRATCH).join(format!("{index}.gcda")),
                file.bytes.clone(),
            );
        }
        tool.arguments.push(format!("{index}.gcda").into());
    }
    let output = lane.tool(&tool)?.stdout;
    let mut listings: Vec<Option<Listing>> = batch.iter().map(|_| None).collect();
    let mut first_of_unit = FxHashMap::default();
    for report in serde_json::Deserializer::from_str(&String::from_utf8_lossy(&output))
        .into_iter::<Report>()
        .map_while(Result::ok)
    {
        let index = report
            .data_file
            .file_stem()
            .and_then(|stem| stem.to_str()?.parse::<usize>().ok());
        let Some(index) = index.filter(|index| *index < batch.len() && !report.files.is_empty())
        else {
            continue;
        };
        let is_first = *first_of_unit.entry(&batch[index].path).or_insert(index) == index;
        let listing = listings[index].insert(Listing::default());
        for file in report.files {
            let Some(source) = locator.source_at(&report.current_working_directory.join(file.file))
            else {
                continue;
            };
            for ReportedLine {
                line_number,
                count,
                function_name,
            } in file.lines
            {
                let line = Line {
                    source,
                    number: line_number,
                };
                listing.executed.extend((count > 0.0).then_some(line));
                listing
                    .known
                    .extend(is_first.then_some((line, function_name)));
            }
        }
    }
    Ok(listings)
}
