//! The rows that an unfinished `run --each` has, so that the same command goes on where it stopped.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use minthint_report::Row;

use super::cache;

/// A file in the user's cache, with a line of JSON for each row and the fingerprint of its input.
pub struct Journal {
    path: PathBuf,
    file: File,
    earlier: HashMap<String, Row>,
}

impl Journal {
    pub fn open(submissions: &Path) -> io::Result<Self> {
        let path = cache::file(
            "each",
            submissions.canonicalize()?.as_os_str().as_bytes(),
            "jsonl",
        )?;
        let file = File::options().append(true).create(true).open(&path)?;
        let written = fs::read(&path)?;
        // A line that a crash cut short is skipped, and its job runs again.
        let lines = written.split(|byte| *byte == b'\n');
        let earlier = lines
            .filter_map(|line| serde_json::from_slice(line).ok())
            .collect();
        Ok(Self {
            path,
            file,
            earlier,
        })
    }

    pub fn earlier(&self, fingerprint: &str) -> Option<Row> {
        self.earlier.get(fingerprint).cloned()
    }

    /// Appends a row. Errors are ignored: at worst, a resumed run repeats that row's job.
    pub fn record(&self, fingerprint: &str, row: &Row) {
        let line = format!("\n{}", serde_json::json!([fingerprint, row]));
        (&self.file).write_all(line.as_bytes()).ok();
    }

    /// After a whole run, the next one starts afresh.
    pub fn discard(self) {
        fs::remove_file(self.path).ok();
    }
}
