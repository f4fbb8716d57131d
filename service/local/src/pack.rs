//! Turns what the user named into uploads. Temporary files have no name, so nothing can be left behind.

use std::collections::BTreeSet;
use std::env;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use minthint_engine::upload::sizes::describe_largest;
use minthint_report::printable;
use minthint_sandbox::Upload;
use tar::{Builder, EntryType, Header};
use walkdir::{DirEntry, WalkDir};

use crate::checkout;

/// The owner's name on a packed folder's first entry. It tells the engine that the archive has no wrapping folder.
const FOLDER_MARK: &str = "minthint-folder";
pub const VERSION_CONTROL: [&str; 3] = [".git", ".hg", ".svn"];

/// Why an upload could not be made, other than a file that cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum SpoolError {
    #[error("it is larger than the limit of {mebibytes} MiB ({origin})")]
    TooLarge {
        mebibytes: u64,
        origin: &'static str,
    },
    #[error("the temporary folder `{}` {trouble}. Make room there, or set TMPDIR to another folder", env::temp_dir().display())]
    TemporaryFolder { trouble: String },
}

impl SpoolError {
    pub fn within(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }
}

fn in_temporary_folder(error: io::Error) -> io::Error {
    let trouble = match error.kind() {
        io::ErrorKind::Interrupted => return error,
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "is full".to_owned(),
        kind => format!("cannot be written to: {kind}"),
    };
    io::Error::other(SpoolError::TemporaryFolder { trouble })
}

pub struct Packer {
    most_bytes: u64,
    compress: bool,
}

impl Packer {
    /// For a job on this machine.
    pub fn plain(most_bytes: u64) -> Self {
        Self {
            most_bytes,
            compress: false,
        }
    }

    /// For a job on a server. The server limits the size, so the limit here only stops a folder named by mistake.
    pub fn compressing() -> Self {
        Self {
            most_bytes: 4 << 30,
            compress: true,
        }
    }

    /// A folder is packed, without the paths in `leave_out`; anything else goes as it is.
    pub fn upload(&self, path: &Path, leave_out: &[&Path]) -> io::Result<Upload> {
        if !path.is_dir() {
            return self.file(path);
        }
        let root = path.canonicalize()?;
        let folder = Folder {
            root: &root,
            leave_out: &resolved(&root, leave_out),
        };
        let file = self.spool(|sink| {
            if self.compress {
                folder
                    .pack(zstd::Encoder::new(sink, 1)?)?
                    .finish()
                    .map(drop)
            } else {
                folder.pack(sink).map(drop)
            }
        })?;
        Ok(Upload {
            name: format!(
                "{}.tar{}",
                name_of(&root),
                if self.compress { ".zst" } else { "" }
            ),
            file,
        })
    }

    /// A pipe, or `-` for standard input, is read to its end first.
    pub fn file(&self, path: &Path) -> io::Result<Upload> {
        let mut file = File::open(if path == "-" {
            Path::new("/dev/stdin")
        } else {
            path
        })?;
        if !file.metadata()?.is_file() {
            file = self.spool(|sink| io::copy(&mut file, sink).map(drop))?;
        }
        Ok(Upload {
            name: name_of(path),
            file,
        })
    }

    /// Changes that were worked out here.
    pub fn diff(&self, diff: &[u8]) -> io::Result<Upload> {
        Ok(Upload {
            name: "changes.diff".to_owned(),
            file: self.spool(|sink| sink.write_all(diff))?,
        })
    }

    fn spool(&self, fill: impl FnOnce(&mut Capped) -> io::Result<()>) -> io::Result<File> {
        let file =
            BufWriter::with_capacity(1 << 18, tempfile::tempfile().map_err(in_temporary_folder)?);
        let mut sink = Capped {
            file,
            written: 0,
            most_bytes: self.most_bytes,
            origin: if self.compress {
                "the most that `submit` packs"
            } else {
                "--max-upload-mb"
            },
        };
        fill(&mut sink)?;
        sink.flush()?;
        let mut file = sink.file.into_inner()?;
        file.rewind()?;
        Ok(file)
    }
}

/// Keeps the `names` that an upload of `root` would hold as regular files. `root` must be a canonical path.
pub fn among_packed(root: &Path, leave_out: &[&Path], mut names: Vec<PathBuf>) -> Vec<PathBuf> {
    let folder = Folder {
        root,
        leave_out: &resolved(root, leave_out),
    };
    names.retain(|name| {
        let path = root.join(name);
        let has_no_link = path.canonicalize().is_ok_and(|real| real == path);
        let mut steps = name.ancestors().filter(|step| *step != "");
        has_no_link && path.is_file() && !steps.any(|step| folder.skips(step))
    });
    names
}

/// Names the largest part of an upload of `path`, as a clause for a message. `None` if `path` is a file.
pub fn largest_in(path: &Path, leave_out: &[&Path]) -> Option<String> {
    let root = path.canonicalize().ok()?;
    let folder = Folder {
        root: &root,
        leave_out: &resolved(&root, leave_out),
    };
    let name = |entry: &DirEntry| {
        entry
            .path()
            .strip_prefix(&root)
            .unwrap_or(entry.path())
            .to_owned()
    };
    let entries = WalkDir::new(&root)
        .min_depth(1)
        .into_iter()
        .filter_entry(|entry| !folder.skips(&name(entry)));
    let files = entries
        .flatten()
        .filter(|entry| entry.file_type().is_file());
    let sizes: Vec<(String, u64)> = files
        .filter_map(|file| {
            Some((
                name(&file).to_string_lossy().into_owned(),
                file.metadata().ok()?.len(),
            ))
        })
        .collect();
    describe_largest(sizes.iter().map(|(name, size)| (name.as_str(), *size)))
}

/// `paths` as a walk from `root` would spell them. A link within `root` is not followed, since leaving out a link must
/// not leave out its target.
fn resolved(root: &Path, paths: &[&Path]) -> BTreeSet<PathBuf> {
    let resolve = |path: &&Path| match path.is_symlink() && path.starts_with(root) {
        true => Some(path.to_path_buf()),
        false => path.canonicalize().ok(),
    };
    paths.iter().filter_map(resolve).collect()
}

fn name_of(path: &Path) -> String {
    path.file_name().map_or_else(
        || "upload".to_owned(),
        |name| name.to_string_lossy().into_owned(),
    )
}

struct Capped {
    file: BufWriter<File>,
    written: u64,
    most_bytes: u64,
    /// Where that limit comes from.
    origin: &'static str,
}

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.written += bytes.len() as u64;
        if self.written > self.most_bytes {
            let (mebibytes, origin) = (self.most_bytes >> 20, self.origin);
            return Err(io::Error::other(SpoolError::TooLarge { mebibytes, origin }));
        }
        self.file
            .write_all(bytes)
            .map(|()| bytes.len())
            .map_err(in_temporary_folder)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(in_temporary_folder)
    }
}

struct Folder<'a> {
    root: &'a Path,
    leave_out: &'a BTreeSet<PathBuf>,
}

impl Folder<'_> {
    /// The same contents give the same bytes: entries are sorted, and have no times or owners.
    fn pack<W: Write>(&self, sink: W) -> io::Result<W> {
        let mut archive = Builder::new(sink);
        let mut top = header(EntryType::Directory, 0o755, 0);
        top.set_username(FOLDER_MARK)?;
        archive.append_data(&mut top, "./", io::empty())?;
        let mut pending = vec![PathBuf::new()];
        while let Some(folder) = pending.pop() {
            let entries = fs::read_dir(self.root.join(&folder))
                .and_then(Iterator::collect::<io::Result<Vec<_>>>);
            let mut entries = entries.map_err(naming(&folder))?;
            entries.sort_by_cached_key(fs::DirEntry::file_name);
            for entry in entries {
                let (path, name) = (entry.path(), folder.join(entry.file_name()));
                if self.skips(&name) {
                    continue;
                }
                let kind = entry.file_type()?;
                if kind.is_dir() {
                    archive.append_data(
                        &mut header(EntryType::Directory, 0o755, 0),
                        &name,
                        io::empty(),
                    )?;
                    pending.push(name);
                } else if kind.is_file() {
                    let file = File::open(&path).map_err(naming(&name))?;
                    let metadata = file.metadata()?;
                    let mode = if metadata.permissions().mode() & 0o100 == 0 {
                        0o644
                    } else {
                        0o755
                    };
                    let mut header = header(EntryType::Regular, mode, metadata.len());
                    archive.append_data(&mut header, &name, file.take(metadata.len()))?;
                } else if let Some(target) = self
                    .target_inside(&path, &folder)
                    .filter(|_| kind.is_symlink())
                {
                    archive.append_link(
                        &mut header(EntryType::Symlink, 0o777, 0),
                        &name,
                        target,
                    )?;
                } else if !checkout::is_link_into_autotools(&path) {
                    let name = printable(&name.to_string_lossy());
                    eprintln!(
                        "warning: left out `{name}`, which is not a file inside `{}`",
                        name_of(self.root)
                    );
                }
            }
        }
        archive.into_inner()
    }

    fn skips(&self, name: &Path) -> bool {
        VERSION_CONTROL.iter().any(|litter| name.ends_with(litter))
            || self.leave_out.contains(&self.root.join(name))
    }

    /// The target of `link`, relative to the link's `folder`. `None` if the target is not packed, or holds the link.
    fn target_inside(&self, link: &Path, folder: &Path) -> Option<PathBuf> {
        let target = link
            .canonicalize()
            .ok()
            .filter(|target| !link.starts_with(target))?;
        if target
            .ancestors()
            .any(|step| step != self.root && self.leave_out.contains(step))
        {
            return None;
        }
        let to_root: PathBuf = folder.components().map(|_| "..").collect();
        Some(to_root.join(target.strip_prefix(self.root).ok()?))
    }
}

fn header(kind: EntryType, mode: u32, size: u64) -> Header {
    let mut header = Header::new_gnu();
    header.set_entry_type(kind);
    header.set_mode(mode);
    header.set_size(size);
    header
}

fn naming(name: &Path) -> impl FnOnce(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("./{}: {error}", name.display()))
}
