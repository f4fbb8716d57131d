//! The standard streams of an inner sandbox: files in memory that every run reuses.

use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::FileExt;

use crate::descriptors::memory_file;

#[derive(Debug)]
pub struct Streams {
    input: File,
    /// The same file, as programs get it: read-only.
    input_inside: File,
    pub stdout: Output,
    pub stderr: Output,
}

impl Streams {
    pub(super) fn new() -> io::Result<Self> {
        let input = memory_file("stdin")?;
        let input_inside = File::open(format!("/proc/self/fd/{}", input.as_raw_fd()))?;
        Ok(Self {
            input,
            input_inside,
            stdout: Output(memory_file("stdout")?),
            stderr: Output(memory_file("stderr")?),
        })
    }

    pub(super) fn descriptors(&self) -> [BorrowedFd<'_>; 3] {
        [
            self.input_inside.as_fd(),
            self.stdout.0.as_fd(),
            self.stderr.0.as_fd(),
        ]
    }

    /// Makes them ready for a run that reads `input`.
    pub fn reset(&self, input: &[u8]) -> io::Result<()> {
        self.input.write_all_at(input, 0)?;
        self.input.set_len(input.len() as u64)?;
        (&self.input_inside).rewind()?;
        self.stdout.clear()?;
        self.stderr.clear()
    }
}

#[derive(Debug)]
pub struct Output(File);

impl Output {
    fn clear(&self) -> io::Result<()> {
        self.0.set_len(0)?;
        (&self.0).seek(SeekFrom::Start(0)).map(drop)
    }

    /// How much has been written.
    pub fn size(&self) -> io::Result<u64> {
        Ok(rustix::fs::fstat(&self.0)?.st_size as u64)
    }

    /// The first `most` bytes of it, and how much there was.
    pub fn read(&self, most: usize) -> io::Result<(Vec<u8>, u64)> {
        let size = self.size()?;
        let mut bytes = vec![0; most.min(size as usize)];
        self.0.read_exact_at(&mut bytes, 0)?;
        Ok((bytes, size))
    }
}
