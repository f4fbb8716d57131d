//! Tar archives.

use std::io::{self, Read};

use tar::{Archive, EntryType, Header};

use super::collector::{Collector, Entry};
use super::sparse::Sparse;
use super::{Kind, Refusal};

const BLOCK: usize = 512;

/// The owner of the first entry in a folder that the command line packed.
const FOLDER_OWNER: &[u8] = b"minthint-folder";

pub fn recognizes(head: &[u8]) -> bool {
    let Some(block) = head.get(..BLOCK) else {
        return head.get(257..262) == Some(b"ustar");
    };
    let mut header = Header::from_byte_slice(block).clone();
    let stated = header.cksum().ok();
    header.set_cksum();
    let is_empty_archive = head.iter().all(|byte| *byte == 0);
    is_empty_archive || stated == header.cksum().ok()
}

pub fn is_packed_folder(head: &[u8]) -> bool {
    head.get(..BLOCK)
        .is_some_and(|block| Header::from_byte_slice(block).username_bytes() == Some(FOLDER_OWNER))
}

pub fn read(stream: impl Read, collector: &mut Collector) -> Result<Kind, Refusal> {
    // Headers, long names and litter take time to read too, so the whole stream has a bound.
    let allowance = collector.allowance();
    let room = allowance
        .bytes
        .saturating_add((allowance.entries as u64 + 16) * 4 * BLOCK as u64);
    let mut stream = Watched {
        stream: stream.take(room),
        ended: false,
    };
    let kind = read_entries(&mut stream, collector).and_then(|kind| {
        if stream.ended {
            return Err(Refusal::damaged("its end marker is missing"));
        }
        // A compressed stream's checksum comes last. Like tar itself, put up with padding after it.
        match io::copy(&mut stream, &mut io::sink()) {
            Err(error) if !error.to_string().contains("header") => Err(error.into()),
            _ => Ok(kind),
        }
    });
    if stream.stream.limit() == 0 {
        Err(collector.too_large())
    } else {
        kind
    }
}

fn read_entries(stream: impl Read, collector: &mut Collector) -> Result<Kind, Refusal> {
    let mut kind = Kind::Archive;
    // Sparse files need a count of their own: the collector does not count litter, yet expanding it takes time.
    let mut sparse_bytes_left = collector.allowance().bytes;
    for entry in Archive::new(stream).entries()? {
        let mut entry = entry?;
        if entry.header().username_bytes() == Some(FOLDER_OWNER) {
            kind = Kind::Folder;
        }
        let path = entry.path_bytes().into_owned();
        let target = entry.link_name_bytes().unwrap_or_default().into_owned();
        let executable = entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0);
        let kind_of_entry = entry.header().entry_type();
        if kind_of_entry.is_file()
            && let Some(records) = entry.pax_extensions()?
            && let Some(mut sparse) = Sparse::of(records)?
        {
            if sparse.size > sparse_bytes_left {
                return Err(collector.too_large());
            }
            sparse_bytes_left -= sparse.size;
            let path = sparse.name.take().unwrap_or(path);
            let (size, content) = (Some(sparse.size), sparse.expand(entry)?);
            let content = &mut content.as_slice();
            collector.add(
                &path,
                Entry::File {
                    size,
                    executable,
                    content,
                },
            )?;
            continue;
        }
        let entry = match kind_of_entry {
            EntryType::Directory => Entry::Folder,
            EntryType::Regular if path.ends_with(b"/") => Entry::Folder,
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => Entry::File {
                size: Some(entry.size()),
                executable,
                content: &mut entry,
            },
            EntryType::Symlink => Entry::SymbolicLink(target),
            EntryType::Link => Entry::HardLink(target),
            EntryType::Char | EntryType::Block => Entry::Special("a device"),
            EntryType::Fifo => Entry::Special("a named pipe"),
            other => match other.as_byte() {
                // A folder of an incremental archive.
                b'D' => Entry::Folder,
                b'M' => Entry::Special("the rest of a file from another volume"),
                // What is left describes the archive, as the commit id that `git archive` adds does.
                _ => continue,
            },
        };
        collector.add(&path, entry)?;
    }
    Ok(kind)
}

/// Notes whether the stream ran out, which the tar crate takes for a proper end.
struct Watched<R> {
    stream: R,
    ended: bool,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        self.ended |= count == 0 && !buffer.is_empty();
        Ok(count)
    }
}
