//! An upload's files, held in memory until the tree is written.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use super::encoding::Encoding;

/// Files by relative path. There are no links: the archive reader replaces them with copies.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Files {
    pub entries: BTreeMap<String, File>,
    /// The folders that the archive listed. A build may rely on an empty one.
    pub folders: BTreeSet<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    pub bytes: Arc<[u8]>,
    /// What `bytes` were decoded from.
    pub encoding: Encoding,
    /// The decoded text with its no-break spaces, if those were replaced by ordinary ones in `bytes`.
    pub as_pasted: Option<Arc<[u8]>>,
    /// The user's name for a file that was given another.
    pub uploaded_name: Option<String>,
    pub executable: bool,
    /// Whether the name was not UTF-8, and so was read as Latin-1.
    pub latin1_name: bool,
}

impl File {
    pub fn new(bytes: impl Into<Arc<[u8]>>) -> Self {
        Self {
            bytes: bytes.into(),
            ..Self::default()
        }
    }

    /// Decodes the file if `encoding` fits it. Returns whether that changed it.
    pub fn decode(&mut self, encoding: Encoding) -> bool {
        if self.encoding != Encoding::Plain || encoding == Encoding::Plain {
            return false;
        }
        let Some(text) = encoding.decode(&self.bytes) else {
            return false;
        };
        (self.bytes, self.encoding) = (text.into(), encoding);
        true
    }

    /// Whether it is an executable, an object file or a library.
    pub fn is_compiled(&self) -> bool {
        self.bytes.starts_with(b"!<arch>\n")
            || [&b"\x7fELF"[..], b"\xcf\xfa\xed\xfe", b"MZ\x90\0"]
                .iter()
                .any(|magic| self.bytes.starts_with(magic))
    }
}

impl Files {
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.entries.keys().map(String::as_str)
    }

    pub fn contains(&self, path: &str) -> bool {
        self.entries.contains_key(path)
    }

    /// What a message calls the file at `path`.
    pub fn users_name(&self, path: &str) -> String {
        let uploaded = self
            .entries
            .get(path)
            .and_then(|file| file.uploaded_name.as_deref());
        uploaded.unwrap_or(path).to_owned()
    }

    /// The files below `folder`, by their paths within it.
    pub fn below<'a>(
        &'a self,
        folder: &str,
    ) -> impl Iterator<Item = (&'a str, &'a File)> + use<'a> {
        let prefix = join(folder, "");
        self.entries
            .range(prefix.clone()..)
            .map_while(move |(path, file)| Some((path.strip_prefix(&prefix)?, file)))
    }

    /// The deepest folder that holds every file; empty if there is none.
    pub fn innermost_wrapper(&self) -> &str {
        let (Some(first), Some(last)) = (self.paths().next(), self.entries.keys().next_back())
        else {
            return "";
        };
        ancestors(first)
            .filter(|folder| last.starts_with(&join(folder, "")))
            .last()
            .unwrap_or_default()
    }

    /// What lies below `folder`, with that as the root.
    pub fn inside(&self, folder: &str) -> Self {
        let prefix = join(folder, "");
        Self {
            entries: self
                .below(folder)
                .map(|(path, file)| (path.to_owned(), file.clone()))
                .collect(),
            folders: self
                .folders
                .iter()
                .filter_map(|path| path.strip_prefix(&prefix))
                .map(str::to_owned)
                .collect(),
        }
    }

    /// Whether `path` could be added without a file and a folder sharing a name.
    pub fn has_room_for(&self, path: &str) -> bool {
        self.below(path).next().is_none() && !ancestors(path).any(|folder| self.contains(folder))
    }

    /// Whether a build system's file is at the top.
    pub fn has_recipe(&self) -> bool {
        self.paths()
            .any(|path| !path.contains('/') && is_recipe(path))
    }

    /// The files that [`Self::write_to`] wrote.
    pub fn read_from(tree: &Path) -> io::Result<Self> {
        let mut files = Self::default();
        for entry in walkdir::WalkDir::new(tree) {
            let entry = entry?;
            let path = entry.path().strip_prefix(tree).ok().and_then(Path::to_str);
            if let Some(path) = path.filter(|_| entry.file_type().is_file()) {
                let executable = fs::metadata(entry.path())?.permissions().mode() & 0o100 != 0;
                files.entries.insert(
                    path.to_owned(),
                    File {
                        executable,
                        ..File::new(fs::read(entry.path())?)
                    },
                );
            }
        }
        Ok(files)
    }

    pub fn write_to(&self, tree: &Path) -> io::Result<()> {
        let mut folders: BTreeSet<&str> = self.paths().map(folder_of).collect();
        let is_free = |folder: &&str| {
            !self.contains(folder) && !ancestors(folder).any(|above| self.contains(above))
        };
        folders.extend(self.folders.iter().map(String::as_str).filter(is_free));
        fs::create_dir_all(tree)?;
        for folder in folders {
            fs::create_dir_all(tree.join(folder))?;
        }
        // All files get the same time, so that make regenerates none of them. Only compiled files, which the user's own
        // builds left behind, are made older, so that make rebuilds them.
        let saved = SystemTime::now() - Duration::from_secs(60);
        for (path, file) in &self.entries {
            let mode = if file.executable { 0o755 } else { 0o644 };
            let mut written = fs::File::options()
                .write(true)
                .create_new(true)
                .mode(mode)
                .open(tree.join(path))?;
            written.write_all(&file.bytes)?;
            written.set_modified(if file.is_compiled() {
                saved - Duration::from_secs(60)
            } else {
                saved
            })?;
        }
        Ok(())
    }
}

pub fn join(folder: &str, path: &str) -> String {
    if folder.is_empty() {
        path.to_owned()
    } else {
        format!("{folder}/{path}")
    }
}

/// The path that `relative` names when read in `folder`; `None` if it leaves the upload.
pub fn resolve(folder: &str, relative: &str) -> Option<String> {
    if relative.starts_with('/') {
        return None;
    }
    let mut parts = Vec::new();
    for part in folder.split('/').chain(relative.split('/')) {
        match part {
            "" | "." => {}
            ".." => _ = parts.pop()?,
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

/// The folders above `path`, outermost first.
pub fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('/').map(|(end, _)| &path[..end])
}

pub fn folder_of(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

pub fn name_of(path: &str) -> &str {
    path.rsplit_once('/').map_or(path, |(_, name)| name)
}

pub fn has_extension(path: &str, extensions: &[&str]) -> bool {
    name_of(path)
        .rsplit_once('.')
        .is_some_and(|(_, own)| extensions.iter().any(|each| each.eq_ignore_ascii_case(own)))
}

pub fn is_c_file(path: &str) -> bool {
    has_extension(path, &["c"])
}

/// Whether it is a C file, one that C files include, or a grammar with C in it.
pub fn is_source(path: &str) -> bool {
    has_extension(path, &["c", "h", "inc", "def", "y", "l"])
}

/// Whether it is a source, or C++, in which tests of C may be written.
pub fn is_code(path: &str) -> bool {
    is_source(path) || has_extension(path, &["cpp", "cc", "cxx", "hpp", "hh"])
}

/// Whether it tells a build system how to build.
pub fn is_recipe(path: &str) -> bool {
    [
        "makefile",
        "gnumakefile",
        "cmakelists.txt",
        "meson.build",
        "configure.ac",
    ]
    .iter()
    .any(|name| name.eq_ignore_ascii_case(name_of(path)))
}

/// The first few of `names`, for a message.
pub fn some_of<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    const SHOWN: usize = 5;
    let mut names = names.into_iter();
    let shown: Vec<_> = names
        .by_ref()
        .take(SHOWN)
        .map(|name| format!("`{}`", name.as_ref()))
        .collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

#[cfg(test)]
impl Files {
    pub fn of<B: AsRef<[u8]>>(files: &[(&str, B)]) -> Self {
        let entries = files
            .iter()
            .map(|(path, bytes)| (path.to_string(), File::new(bytes.as_ref())))
            .collect();
        Self {
            entries,
            folders: BTreeSet::new(),
        }
    }
}
