//! The agent's writable folders: laid out from layers, and put right after a test has written to them.
//!
//! inotify names what was written, so nothing is scanned and only what changed is restored.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

use rustix::fs::inotify::{self, ReadFlags, WatchFlags};

use super::FOLDERS;
use super::layer::{Entry, Kind, Layer, LayerWriter};

const WRITES: WatchFlags = WatchFlags::MODIFY
    .union(WatchFlags::ATTRIB)
    .union(WatchFlags::CLOSE_WRITE)
    .union(WatchFlags::CREATE)
    .union(WatchFlags::DELETE)
    .union(WatchFlags::MOVE);

/// The time that every folder gets: the same in every lane, and older than any file. Otherwise make could take the
/// folder `test/` for an up-to-date target `test`, depending on when it was laid out.
const FOLDER_TIME: Duration = Duration::from_secs(1_000_000_000);

pub(super) struct View {
    layers: Vec<Layer>,
    /// Absent when the user's quota of instances or watches has run out. Everything then counts as written.
    inotify: Option<OwnedFd>,
    watches: HashMap<i32, PathBuf>,
    /// Where the folders may differ from the layers.
    written: BTreeSet<PathBuf>,
    /// Read-only paths of the host, which may lie within the writable folders.
    shown: Vec<PathBuf>,
}

impl View {
    pub fn new(inotify: Option<OwnedFd>, shown: Vec<PathBuf>) -> Self {
        let mut view = Self {
            layers: Vec::new(),
            inotify,
            watches: HashMap::new(),
            written: BTreeSet::new(),
            shown,
        };
        FOLDERS
            .iter()
            .for_each(|folder| view.watch(Path::new(folder)));
        view
    }

    pub fn notices_writes(&self) -> bool {
        self.inotify.is_some()
    }

    /// Makes the folders hold exactly the first `keep` of the present layers, and then `added`.
    pub fn show(&mut self, keep: usize, added: Vec<Layer>) -> io::Result<()> {
        let (mut stale, mut touched) = (BTreeSet::new(), BTreeSet::new());
        for path in self.take_written() {
            self.remove(&path)?;
            touched.extend(path.parent().map(Path::to_owned));
            stale.extend(
                self.layers
                    .iter()
                    .flat_map(|layer| layer.paths(&path))
                    .map(Path::to_owned),
            );
        }
        let dropped = self.layers.split_off(keep.min(self.layers.len()));
        stale.extend(
            dropped
                .iter()
                .chain(&added)
                .flat_map(|layer| layer.paths(Path::new("/")))
                .map(Path::to_owned),
        );
        self.layers.extend(added);
        let layers = self.layers.clone();
        for path in stale {
            let entry = Layer::resolve(&layers, &path);
            self.place(&path, entry)?;
            touched.extend(path.parent().map(Path::to_owned));
            touched.extend(
                entry
                    .filter(|entry| entry.kind == Kind::Folder)
                    .and(Some(path)),
            );
        }
        for folder in touched {
            // It may have been removed.
            let _ =
                File::open(folder).and_then(|folder| folder.set_modified(UNIX_EPOCH + FOLDER_TIME));
        }
        self.read_events();
        self.written.clear();
        Ok(())
    }

    /// Writes to `file` the layer of what has changed since [`Self::show`].
    pub fn capture(&mut self, file: File) -> io::Result<()> {
        self.written = self.take_written().into_iter().collect();
        let mut writer = LayerWriter::to(file);
        for top in &self.written {
            self.copy(&mut writer, top)?;
            for path in self.layers.iter().flat_map(|layer| layer.paths(top)) {
                if path.symlink_metadata().is_err() {
                    writer.add(path, Entry::REMOVED)?;
                }
            }
        }
        writer.into_file().map(drop)
    }

    fn copy(&self, writer: &mut LayerWriter, path: &Path) -> io::Result<()> {
        if self.shown.iter().any(|shown| shown == path) || path.symlink_metadata().is_err() {
            Ok(())
        } else if self.is_permanent(path) {
            fs::read_dir(path)?.try_for_each(|child| self.copy(writer, &child?.path()))
        } else {
            writer.copy(path, path)
        }
    }

    /// The written paths that do not lie within others.
    fn take_written(&mut self) -> Vec<PathBuf> {
        self.read_events();
        let mut tops: Vec<PathBuf> = std::mem::take(&mut self.written).into_iter().collect();
        tops.dedup_by(|path, top| path.starts_with(top));
        tops
    }

    fn read_events(&mut self) {
        let everything = FOLDERS.map(PathBuf::from);
        let Some(inotify) = &self.inotify else {
            return self.written.extend(everything);
        };
        let mut buffer = [MaybeUninit::uninit(); 1 << 14];
        let mut events = inotify::Reader::new(inotify, &mut buffer);
        while let Ok(event) = events.next() {
            if event.events().contains(ReadFlags::QUEUE_OVERFLOW) {
                self.written.extend(everything.clone());
            } else if event.events().contains(ReadFlags::IGNORED) {
                self.watches.remove(&event.wd());
            } else if let Some(folder) = self.watches.get(&event.wd()) {
                let name = event
                    .file_name()
                    .map(|name| OsStr::from_bytes(name.to_bytes()));
                self.written
                    .insert(name.map_or_else(|| folder.clone(), |name| folder.join(name)));
            }
        }
    }

    fn watch(&mut self, folder: &Path) {
        match self
            .inotify
            .as_ref()
            .map(|inotify| inotify::add_watch(inotify, folder, WRITES))
        {
            Some(Ok(watch)) => drop(self.watches.insert(watch, folder.to_owned())),
            _ => self.inotify = None,
        }
    }

    fn place(&mut self, path: &Path, entry: Option<Entry>) -> io::Result<()> {
        let Some(entry) = entry else {
            return self.remove(path);
        };
        let create = || match entry.kind {
            Kind::Folder => fs::create_dir(path),
            Kind::Link => symlink(OsStr::from_bytes(entry.content), path),
            Kind::File | Kind::Removed => {
                let mut file = File::options()
                    .write(true)
                    .create_new(true)
                    .mode(entry.mode)
                    .open(path)?;
                file.write_all(entry.content)?;
                file.set_modified(UNIX_EPOCH + Duration::from_nanos(entry.modified))
            }
        };
        match create() {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                if entry.kind == Kind::Folder && path.symlink_metadata()?.is_dir() {
                    return Ok(());
                }
                // Not written in place: a fork server may still be running the old file.
                self.remove(path)?;
                create()?;
            }
            created => created?,
        }
        if entry.kind == Kind::Folder {
            self.watch(path);
        }
        Ok(())
    }

    /// Whether `path` is a mount point or leads to one.
    fn is_permanent(&self, path: &Path) -> bool {
        FOLDERS.iter().any(|folder| path == Path::new(folder))
            || self.shown.iter().any(|shown| shown.starts_with(path))
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        match path.symlink_metadata() {
            Err(_) => Ok(()),
            Ok(_) if self.shown.iter().any(|shown| shown == path) => Ok(()),
            Ok(_) if self.is_permanent(path) => {
                fs::set_permissions(path, Permissions::from_mode(Entry::FOLDER.mode))?;
                fs::read_dir(path)?.try_for_each(|child| self.remove(&child?.path()))
            }
            Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
            Ok(_) => fs::remove_file(path),
        }
    }
}
