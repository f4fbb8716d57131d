//! What a job is given, and how it is stopped.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use minthint_report::{Failure, Options};

use crate::descriptors::memory_file;

/// An archive or a single file, as the user sent it.
#[derive(Debug)]
pub struct Upload {
    /// The user's name for it. Never used as a path on the host.
    pub name: String,
    /// A regular file, which is read from its start.
    pub file: File,
}

impl Upload {
    /// Stands for the tests of a job that runs the project's own.
    pub fn absent() -> io::Result<Self> {
        Ok(Self {
            name: String::new(),
            file: memory_file("absent")?,
        })
    }

    pub fn is_absent(&self) -> bool {
        self.name.is_empty() && self.file.metadata().is_ok_and(|file| file.len() == 0)
    }
}

#[derive(Debug)]
pub struct JobInput {
    pub program: Upload,
    /// [`Upload::absent`] to run the project's own.
    pub tests: Upload,
    pub reference: Option<Upload>,
    pub changes: Option<Upload>,
    pub options: Options,
}

impl JobInput {
    /// Fails if the uploads together are larger than `most_bytes`.
    pub(crate) fn check_size(&self, most_bytes: u64) -> Result<(), Failure> {
        let uploads = [&self.program, &self.tests]
            .into_iter()
            .chain(&self.reference)
            .chain(&self.changes);
        let files = uploads.filter_map(|upload| upload.file.metadata().ok());
        let bytes: u64 = files.map(|file| file.len()).sum();
        if bytes <= most_bytes {
            return Ok(());
        }
        let message = format!(
            "the job's files have {} MiB together, which is more than the limit of {} MiB; compress them, or \
             raise --max-upload-mb",
            bytes.div_ceil(1 << 20),
            most_bytes >> 20
        );
        Err(Failure::new(Failure::BAD_ARCHIVE, message))
    }
}

/// Stops a job from another thread. Its run then fails with the code [`Cancel::CODE`].
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub const CODE: &str = "cancelled";

    pub fn new() -> Self {
        Self::default()
    }

    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
