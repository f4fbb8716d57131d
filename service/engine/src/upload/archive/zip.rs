//! Zip archives.

use std::io::{Read, Seek};

use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::Refusal;
use super::collector::{Collector, Entry, LONGEST_PATH};

pub fn recognizes(head: &[u8]) -> bool {
    matches!(
        head,
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..]
    )
}

pub fn read(upload: impl Read + Seek, collector: &mut Collector) -> Result<(), Refusal> {
    let mut archive = ZipArchive::new(upload)?;
    for index in 0..archive.len() {
        let listed = archive.by_index_data(index)?;
        if listed.encrypted() {
            return Err(Refusal(
                "is protected by a password; pack it without one".to_owned(),
            ));
        }
        let method = listed.compression();
        if !zip::SUPPORTED_COMPRESSION_METHODS.contains(&method)
            && method != CompressionMethod::DEFLATE64
        {
            return Err(Refusal(format!(
                "is compressed by a method that cannot be read, {method}; pack it with the usual Deflate \
                 method, or as a tar"
            )));
        }
        // macOS writes UTF-8 names without saying so, and PowerShell separates folders with backslashes.
        let path = match std::str::from_utf8(listed.name_raw()) {
            Ok(name) => name.replace('\\', "/"),
            Err(_) => listed.name()?.replace('\\', "/"),
        };
        let mode = listed.unix_mode().unwrap_or(0);
        let mut content = archive.by_index(index)?;
        let entry = match mode & libc::S_IFMT {
            _ if path.ends_with('/') => Entry::Folder,
            libc::S_IFDIR => Entry::Folder,
            libc::S_IFCHR | libc::S_IFBLK => Entry::Special("a device"),
            libc::S_IFLNK => {
                let mut target = Vec::new();
                content
                    .by_ref()
                    .take(LONGEST_PATH as u64)
                    .read_to_end(&mut target)?;
                Entry::SymbolicLink(target)
            }
            _ => Entry::File {
                size: Some(content.size()),
                executable: mode & 0o100 != 0,
                content: &mut content,
            },
        };
        collector.add(path.as_bytes(), entry)?;
    }
    Ok(())
}

impl From<ZipError> for Refusal {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                Self(format!(
                    "cannot be read ({error}); pack it with the usual Deflate method, or as a tar"
                ))
            }
            _ => Self::damaged(error),
        }
    }
}
