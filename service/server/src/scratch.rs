//! The temporary folder, which holds uploads on their way into and out of the database.

use std::env;
use std::io::{self, Write};

/// Enough for a small job, and for the part-filled blocks at the ends of a large one's files.
const MARGIN_BYTES: u64 = 256 << 10;

/// Why the folder cannot be used. Each message names it.
#[derive(Debug, thiserror::Error)]
pub enum ScratchFault {
    #[error(
        "the temporary folder {} is full: it has {} KiB free, and {} KiB are needed. Free some space, or set TMPDIR",
        env::temp_dir().display(), free >> 10, needed.div_ceil(1024)
    )]
    Full { free: u64, needed: u64 },
    #[error(
        "cannot write to the temporary folder {folder}: {0}. Mend it, or set TMPDIR",
        folder = env::temp_dir().display()
    )]
    Unwritable(#[from] io::Error),
}

/// Whether the folder would take files of this size, with a margin. A disk that is half empty always passes, since no
/// cleaning would make it much better.
///
/// Only one byte is written, since writing them all could fill the disk under another job.
pub fn check(bytes: u64) -> Result<(), ScratchFault> {
    let disk = rustix::fs::statvfs(env::temp_dir()).map_err(io::Error::from)?;
    let (free, size) = (disk.f_bavail * disk.f_frsize, disk.f_blocks * disk.f_frsize);
    // A file system that does not tell its size gives 0, and so passes too.
    let needed = (bytes + MARGIN_BYTES).min(size / 2);
    if free < needed {
        return Err(ScratchFault::Full { free, needed });
    }
    Ok(tempfile::tempfile()?.write_all(b"?")?)
}
