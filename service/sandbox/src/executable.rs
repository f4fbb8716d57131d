//! This program's own executable, in a form that a sandbox can start and cannot change.

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;

use crate::descriptors::{seal, sealable_file};

/// Opens the executable for sandboxes to start by descriptor. That works wherever the file lives, and even after an
/// upgrade has replaced it.
pub(crate) fn open_for(user: u32) -> io::Result<File> {
    let mut file = File::open("/proc/self/exe")?;
    let metadata = file.metadata()?;
    let others_only_run_it = metadata.mode() & 0o027 == 0o005;
    if metadata.uid() != user && others_only_run_it {
        return Ok(file);
    }
    // A job could reach the file through /proc and might be allowed to change it, so jobs get a sealed copy.
    let mut copy = sealable_file("minthint")?;
    io::copy(&mut file, &mut copy)?;
    seal(&copy)?;
    Ok(copy)
}
