//! Sets of files that are laid over each other to make up what an inner sandbox holds.
//!
//! A layer travels as one sealed file in memory, so an agent holds nothing but what its tests may see.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::ops::{Bound, Range};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{SystemTime, UNIX_EPOCH};

use super::FOLDERS;
use crate::descriptors::{Mapping, sealable_file};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File,
    Folder,
    /// A symbolic link. The entry's content is the link's target.
    Link,
    /// Hides what lower layers have at this path.
    Removed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    pub kind: Kind,
    pub mode: u32,
    /// In nanoseconds since 1970. `make` goes by it.
    pub modified: u64,
    pub content: &'a [u8],
}

impl<'a> Entry<'a> {
    pub const FOLDER: Self = Self {
        kind: Kind::Folder,
        mode: 0o755,
        modified: 0,
        content: &[],
    };
    pub(super) const REMOVED: Self = Self {
        kind: Kind::Removed,
        ..Self::FOLDER
    };

    /// A file that was written just now.
    pub fn file(content: &'a [u8]) -> Self {
        let modified = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .as_nanos() as u64;
        Self {
            kind: Kind::File,
            mode: 0o644,
            modified,
            content,
        }
    }

    pub fn link(target: &'a str) -> Self {
        Self {
            kind: Kind::Link,
            content: target.as_bytes(),
            ..Self::FOLDER
        }
    }
}

/// Each entry is stored as five words (kind, mode, time and two lengths), its path and its content.
const HEADER_BYTES: usize = 5 * 8;
const KINDS: [Kind; 4] = [Kind::File, Kind::Folder, Kind::Link, Kind::Removed];

/// Entries by absolute path. Layers compare by identity: a clone is equal, and a second layer of the same files is not.
#[derive(Clone, Debug)]
pub struct Layer(Arc<Stored>);

#[derive(Debug)]
struct Stored {
    file: File,
    mapping: Mapping,
    index: BTreeMap<PathBuf, (Entry<'static>, Range<usize>)>,
}

impl PartialEq for Layer {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Layer {
    /// Reads what a [`LayerWriter`] wrote, perhaps in another process.
    pub(super) fn open(file: File) -> io::Result<Self> {
        let mapping = Mapping::sealed(&file)?;
        let index = read_index(bytes(&mapping))
            .ok_or_else(|| io::Error::other("a layer of files is cut short"))?;
        Ok(Self(Arc::new(Stored {
            file,
            mapping,
            index,
        })))
    }

    pub(super) fn file(&self) -> &File {
        &self.0.file
    }

    pub fn get(&self, path: &Path) -> Option<Entry<'_>> {
        let (entry, content) = self.0.index.get(path)?;
        Some(Entry {
            content: &bytes(&self.0.mapping)[content.clone()],
            ..*entry
        })
    }

    /// What the topmost of `layers` that has `path` puts there.
    pub fn resolve<'a>(layers: &'a [Self], path: &Path) -> Option<Entry<'a>> {
        layers
            .iter()
            .rev()
            .find_map(|layer| layer.get(path))
            .filter(|entry| entry.kind != Kind::Removed)
    }

    /// The paths at and below `top`, parents first.
    pub fn paths<'a>(&'a self, top: &'a Path) -> impl Iterator<Item = &'a Path> {
        let from_top = self
            .0
            .index
            .range::<Path, _>((Bound::Included(top), Bound::Unbounded));
        from_top
            .map(|(path, _)| path.as_path())
            .take_while(move |path| path.starts_with(top))
    }

    /// The regular files, with their contents.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        let files = self
            .0
            .index
            .iter()
            .filter(|(_, (entry, _))| entry.kind == Kind::File);
        files.map(|(path, (_, content))| (path.as_path(), &bytes(&self.0.mapping)[content.clone()]))
    }
}

fn bytes(mapping: &Mapping) -> &[u8] {
    // SAFETY: a layer's file is sealed, so its bytes never change.
    unsafe { std::slice::from_raw_parts(mapping.start(), mapping.length()) }
}

fn read_index(bytes: &[u8]) -> Option<BTreeMap<PathBuf, (Entry<'static>, Range<usize>)>> {
    let mut entries = Vec::new();
    let mut at = 0;
    while at < bytes.len() {
        let (words, _) = bytes.get(at..at + HEADER_BYTES)?.as_chunks();
        let [kind, mode, modified, path_length, length] =
            std::array::from_fn(|i| u64::from_ne_bytes(words[i]));
        let start = (at + HEADER_BYTES).checked_add(path_length as usize)?;
        let path = OsStr::from_bytes(bytes.get(at + HEADER_BYTES..start)?);
        at = start
            .checked_add(length as usize)
            .filter(|&end| end <= bytes.len())?;
        let entry = Entry {
            kind: *KINDS.get(kind as usize)?,
            mode: mode as u32,
            modified,
            content: &[],
        };
        entries.push((PathBuf::from(path), (entry, start..at)));
    }
    Some(entries.into_iter().collect())
}

pub struct LayerWriter {
    out: BufWriter<File>,
    folders: HashSet<PathBuf>,
}

impl LayerWriter {
    pub fn new() -> io::Result<Self> {
        Ok(Self::to(sealable_file("layer")?))
    }

    pub(super) fn to(file: File) -> Self {
        Self {
            out: BufWriter::with_capacity(1 << 16, file),
            folders: FOLDERS.iter().map(PathBuf::from).collect(),
        }
    }

    /// Adds an entry, and the folders that lead to it. It must lie in one of the writable folders.
    pub fn add(&mut self, path: &Path, entry: Entry) -> io::Result<()> {
        if entry.kind == Kind::Folder && !self.folders.insert(path.to_owned()) {
            return Ok(());
        }
        let parent = path
            .parent()
            .ok_or_else(|| io::Error::other("a file lies outside the sandbox's folders"))?;
        if entry.kind != Kind::Removed && !self.folders.contains(parent) {
            self.add(parent, Entry::FOLDER)?;
        }
        let path = path.as_os_str().as_bytes();
        for word in [
            entry.kind as u64,
            entry.mode.into(),
            entry.modified,
            path.len() as u64,
            entry.content.len() as u64,
        ] {
            self.out.write_all(&word.to_ne_bytes())?;
        }
        self.out.write_all(path)?;
        self.out.write_all(entry.content)
    }

    /// Adds the file, link or whole folder at `source` as `path`.
    pub fn copy(&mut self, source: &Path, path: &Path) -> io::Result<()> {
        let metadata = source.symlink_metadata()?;
        let modified = (metadata.mtime() as u64)
            .wrapping_mul(1_000_000_000)
            .wrapping_add(metadata.mtime_nsec() as u64);
        let entry = Entry {
            kind: Kind::File,
            mode: metadata.mode() & 0o777,
            modified,
            content: &[],
        };
        if metadata.is_dir() {
            self.add(path, Entry::FOLDER)?;
            let mut names = fs::read_dir(source)?
                .map(|child| Ok(child?.file_name()))
                .collect::<io::Result<Vec<_>>>()?;
            names.sort();
            names
                .iter()
                .try_for_each(|name| self.copy(&source.join(name), &path.join(name)))
        } else if metadata.is_symlink() {
            self.add(
                path,
                Entry {
                    kind: Kind::Link,
                    content: source.read_link()?.as_os_str().as_bytes(),
                    ..entry
                },
            )
        } else if metadata.is_file() {
            let mut content = Vec::with_capacity(metadata.len() as usize);
            File::open(source)?
                .take(metadata.len())
                .read_to_end(&mut content)?;
            self.add(
                path,
                Entry {
                    content: &content,
                    ..entry
                },
            )
        } else {
            Ok(())
        }
    }

    pub(super) fn into_file(self) -> io::Result<File> {
        self.out
            .into_inner()
            .map_err(io::IntoInnerError::into_error)
    }

    pub fn finish(self) -> io::Result<Layer> {
        Layer::open(self.into_file()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layer(entries: &[(&str, Entry)]) -> Layer {
        let mut writer = LayerWriter::new().unwrap();
        entries
            .iter()
            .for_each(|(path, entry)| writer.add(Path::new(path), *entry).unwrap());
        writer.finish().unwrap()
    }

    #[test]
    fn upper_layers_replace_and_hide_what_lower_ones_hold() {
        let layers = [
            layer(&[
                ("/tmp/a/x", Entry::file(b"old")),
                ("/tmp/y", Entry::file(b"gone")),
            ]),
            layer(&[]),
            layer(&[
                ("/tmp/a/x", Entry::file(b"new")),
                ("/tmp/y", Entry::REMOVED),
            ]),
        ];
        let at = |path| {
            Layer::resolve(&layers, Path::new(path)).map(|entry| (entry.kind, entry.content))
        };
        assert_eq!(at("/tmp/a/x"), Some((Kind::File, &b"new"[..])));
        assert_eq!(at("/tmp/a"), Some((Kind::Folder, &b""[..])));
        assert_eq!(at("/tmp/y"), None);
    }

    #[test]
    fn a_file_outside_the_writable_folders_is_refused() {
        assert!(
            LayerWriter::new()
                .unwrap()
                .add(Path::new("/usr/bin/cc"), Entry::file(b""))
                .is_err()
        );
    }
}
