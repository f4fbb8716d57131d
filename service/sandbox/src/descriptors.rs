//! Files that live in memory, and mappings of them.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::ptr::NonNull;

use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};

/// An empty file in memory, to which no seal can be added.
pub fn memory_file(name: &str) -> io::Result<File> {
    Ok(memfd_create(name, MemfdFlags::CLOEXEC)?.into())
}

pub(crate) fn sealable_file(name: &str) -> io::Result<File> {
    Ok(memfd_create(name, MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?.into())
}

/// Makes the contents of a [`sealable_file`] final.
pub(crate) fn seal(file: &File) -> io::Result<()> {
    Ok(fcntl_add_seals(
        file,
        SealFlags::SHRINK | SealFlags::GROW | SealFlags::WRITE,
    )?)
}

/// A file in memory that reads as `bytes`.
pub(crate) fn file_of(name: &str, bytes: &[u8]) -> io::Result<File> {
    let file = memory_file(name)?;
    file.write_all_at(bytes, 0)?;
    Ok(file)
}

/// A whole file, mapped. The file is sealed against shrinking, so no access can fault.
#[derive(Debug)]
pub struct Mapping {
    start: NonNull<u8>,
    length: usize,
}

// SAFETY: a mapping belongs to no thread, and hands out only a raw pointer.
unsafe impl Send for Mapping {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// New zeroed memory, and the file through which another process can share it.
    pub fn shared(name: &str, length: usize) -> io::Result<(Self, File)> {
        let file = sealable_file(name)?;
        file.set_len(length as u64)?;
        fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::GROW | SealFlags::SEAL)?;
        Ok((
            Self::map(&file, ProtFlags::READ | ProtFlags::WRITE, MapFlags::SHARED)?,
            file,
        ))
    }

    /// Seals a [`sealable_file`] and maps it for reading.
    pub(crate) fn sealed(file: &File) -> io::Result<Self> {
        seal(file)?;
        Self::map(file, ProtFlags::READ, MapFlags::PRIVATE)
    }

    fn map(file: &File, protection: ProtFlags, flags: MapFlags) -> io::Result<Self> {
        let length = file.metadata()?.len() as usize;
        if length == 0 {
            return Ok(Self {
                start: NonNull::dangling(),
                length,
            });
        }
        // SAFETY: the kernel chooses the address, so nothing is replaced.
        let start = unsafe { mmap(std::ptr::null_mut(), length, protection, flags, file, 0)? };
        Ok(Self {
            start: NonNull::new(start.cast()).expect("the kernel maps nothing at null"),
            length,
        })
    }

    pub fn start(&self) -> *mut u8 {
        self.start.as_ptr()
    }

    pub(crate) fn length(&self) -> usize {
        self.length
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if self.length > 0 {
            // SAFETY: this is the range that `map` made, and whatever borrowed from it is gone.
            let _ = unsafe { munmap(self.start().cast(), self.length) };
        }
    }
}
