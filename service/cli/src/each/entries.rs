//! The programs in a folder of submissions.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use minthint_report::Failure;

const MAX_ENTRIES: usize = 10_000;
/// What archivers and file managers leave behind, besides hidden files.
const LITTER: [&str; 3] = ["__MACOSX", "Thumbs.db", "desktop.ini"];

pub struct Entry {
    pub label: String,
    pub path: PathBuf,
}

/// In the order of their names, and without the paths in `leave_out`.
pub fn list(folder: &Path, leave_out: &[&Path]) -> Result<Vec<Entry>, Failure> {
    let unusable = |cause: String| {
        let message = format!("cannot take each entry of `{}`: {cause}", folder.display());
        Failure::new(Failure::BAD_PROGRAM, message)
    };
    if folder.is_file() {
        return Err(unusable(
            "it is not a folder. If it is an archive of submissions, unpack it first".into(),
        ));
    }
    let leave_out: Vec<PathBuf> = leave_out
        .iter()
        .filter_map(|path| path.canonicalize().ok())
        .collect();
    let mut entries = Vec::new();
    for found in fs::read_dir(folder).map_err(|error| unusable(error.to_string()))? {
        let found = found.map_err(|error| unusable(error.to_string()))?;
        let (label, path) = (label_of(&found.file_name()), found.path());
        let is_left_out = path
            .canonicalize()
            .is_ok_and(|path| leave_out.contains(&path));
        if is_left_out || label.starts_with('.') || LITTER.contains(&label.as_str()) {
            continue;
        }
        if entries.len() == MAX_ENTRIES {
            return Err(unusable(format!(
                "it has more than the limit of {MAX_ENTRIES} entries"
            )));
        }
        entries.push(Entry { label, path });
    }
    if entries.is_empty() {
        return Err(unusable("it holds no submissions".into()));
    }
    entries.sort_by_cached_key(|entry| (sort_key(&entry.label), entry.path.clone()));
    Ok(entries)
}

/// A name that is not UTF-8 is read as Latin-1. Replacing its bytes could give two entries one label.
fn label_of(name: &OsStr) -> String {
    let as_latin1 = || name.as_bytes().iter().copied().map(char::from).collect();
    name.to_str().map_or_else(as_latin1, str::to_owned)
}

/// Pads each number with zeros, so that `s2` comes before `s10`.
fn sort_key(label: &str) -> String {
    let characters: Vec<char> = label.to_lowercase().chars().collect();
    let runs = characters.chunk_by(|left, right| left.is_ascii_digit() == right.is_ascii_digit());
    let padded = runs.map(|run| {
        let width = if run[0].is_ascii_digit() { 20 } else { 0 };
        format!("{:0>width$}", String::from_iter(run))
    });
    padded.collect()
}
