//! Gathers an archive's entries, and refuses what is unsafe or too large, whatever the kind of archive.

use std::collections::BTreeMap;
use std::io::Read;

use super::{Allowance, Refusal, links};
use crate::upload::files::{File, Files, ancestors, folder_of, resolve};
use crate::upload::sizes::{describe_largest, largest_part};

pub const LONGEST_PATH: usize = 1024;
const LONGEST_NAME: usize = 255;
const DEEPEST_PATH: usize = 64;

pub enum Entry<'a> {
    Folder,
    File {
        size: Option<u64>,
        executable: bool,
        content: &'a mut dyn Read,
    },
    SymbolicLink(Vec<u8>),
    HardLink(Vec<u8>),
    /// Something that is not a file, in words.
    Special(&'static str),
}

pub struct Collector {
    allowance: Allowance,
    entries: usize,
    bytes: u64,
    files: Files,
    /// Each link's target, from the archive's root.
    links: BTreeMap<String, String>,
}

impl Collector {
    pub fn new(allowance: Allowance) -> Self {
        Self {
            allowance,
            entries: 0,
            bytes: 0,
            files: Files::default(),
            links: BTreeMap::new(),
        }
    }

    pub fn allowance(&self) -> Allowance {
        self.allowance
    }

    pub fn add(&mut self, raw_path: &[u8], entry: Entry<'_>) -> Result<(), Refusal> {
        let path = checked_path(&decoded_name(raw_path))?;
        if path.split('/').any(is_litter) {
            return Ok(());
        }
        self.spend(1, 0)?;
        if path.is_empty() {
            return Ok(());
        }
        // As when tar unpacks, a later entry replaces an earlier one of the same name.
        self.links.remove(&path);
        self.files.entries.remove(&path);
        match entry {
            Entry::Folder => _ = self.files.folders.insert(path),
            Entry::File {
                size,
                executable,
                content,
            } => {
                let bytes = self.read(&path, size, content)?;
                let latin1_name = std::str::from_utf8(raw_path).is_err();
                self.files.entries.insert(
                    path,
                    File {
                        executable,
                        latin1_name,
                        ..File::new(bytes)
                    },
                );
            }
            Entry::SymbolicLink(target) => self.link(&path, folder_of(&path), &target)?,
            Entry::HardLink(target) => self.link(&path, "", &target)?,
            Entry::Special(what) => {
                return Err(Refusal(format!(
                    "holds {what}, `{path}`; only files and folders are accepted"
                )));
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Files, Refusal> {
        let (originals, links) = (
            std::mem::take(&mut self.files),
            std::mem::take(&mut self.links),
        );
        let mut copies = Vec::new();
        links::for_each_copy(&originals, &links, |path, file| {
            self.spend(1, file.bytes.len() as u64)?;
            copies.push((checked_path(&path)?, file.clone()));
            Ok(())
        })?;
        let mut files = originals;
        files.entries.extend(copies);
        let is_taken = |folder: &&str| files.contains(folder);
        if let Some(clash) = files
            .paths()
            .find_map(|path| ancestors(path).find(is_taken))
        {
            return Err(Refusal(format!(
                "holds both a file and a folder called `{clash}`"
            )));
        }
        Ok(files)
    }

    pub fn too_large(&self) -> Refusal {
        self.too_large_with(None)
    }

    /// `last` is the path and the size of the file that did not fit.
    fn too_large_with(&self, last: Option<(&str, u64)>) -> Refusal {
        let sizes = self
            .files
            .entries
            .iter()
            .map(|(path, file)| (path.as_str(), file.bytes.len() as u64));
        let largest = describe_largest(sizes.chain(last))
            .map_or(String::new(), |words| format!("; so far {words}"));
        let limit = self.allowance.bytes;
        let limit = if limit >= 1 << 20 {
            format!("{} MB", limit >> 20)
        } else {
            format!("{limit} bytes")
        };
        Refusal(format!(
            "is too large: it unpacks to more than the limit of {limit} (--max-unpacked-mb){largest}"
        ))
    }

    fn read(
        &mut self,
        path: &str,
        size: Option<u64>,
        content: &mut dyn Read,
    ) -> Result<Vec<u8>, Refusal> {
        let left = self.allowance.bytes - self.bytes;
        if let Some(size) = size.filter(|size| *size > left) {
            return Err(self.too_large_with(Some((path, size))));
        }
        let mut bytes = Vec::with_capacity(size.unwrap_or(0) as usize);
        content
            .take(size.unwrap_or(left).saturating_add(1))
            .read_to_end(&mut bytes)?;
        self.spend(0, bytes.len() as u64)?;
        if size.is_some_and(|size| size != bytes.len() as u64) {
            return Err(Refusal::damaged(format!(
                "`{path}` does not have its stated size"
            )));
        }
        Ok(bytes)
    }

    fn link(&mut self, path: &str, from: &str, target: &[u8]) -> Result<(), Refusal> {
        let target = decoded_name(target);
        let Some(inside) = resolve(from, &target).filter(|inside| inside.len() <= LONGEST_PATH)
        else {
            return Err(Refusal(format!(
                "holds a link that leaves its tree, `{path}` to `{}`; pack the file itself instead",
                shortened(&target)
            )));
        };
        self.links.insert(path.to_owned(), inside);
        Ok(())
    }

    fn spend(&mut self, entries: usize, bytes: u64) -> Result<(), Refusal> {
        self.entries += entries;
        self.bytes += bytes;
        if self.entries > self.allowance.entries {
            let limit = self.allowance.entries;
            let fullest = largest_part(self.files.paths().map(|path| (path, 1)))
                .filter(|(path, _)| path.ends_with('/'));
            let fullest = fullest.map_or(String::new(), |(path, _)| {
                format!("; so far `{}` has the most", shortened(path))
            });
            return Err(Refusal(format!(
                "has too many entries: the limit is {limit} files and folders (--max-archive-entries){fullest}"
            )));
        }
        if self.bytes > self.allowance.bytes {
            Err(self.too_large())
        } else {
            Ok(())
        }
    }
}

fn decoded_name(raw: &[u8]) -> String {
    std::str::from_utf8(raw).map_or_else(
        |_| raw.iter().copied().map(char::from).collect(),
        str::to_owned,
    )
}

/// `path` without `.` and empty parts, if it stays inside the tree.
fn checked_path(path: &str) -> Result<String, Refusal> {
    let refuse = |what: &str, advice: &str| {
        Err(Refusal(format!(
            "holds {what}, `{}`; {advice}",
            shortened(path)
        )))
    };
    let parts: Vec<&str> = path
        .split('/')
        .filter(|part| !matches!(*part, "" | "."))
        .collect();
    if matches!(path.as_bytes(), [b'/', ..] | [b'A'..=b'Z' | b'a'..=b'z', b':', b'/', ..]) {
        return refuse("an absolute path", "pack it from inside its folder");
    }
    if parts.contains(&"..") {
        return refuse("a path with `..`", "pack it from inside its folder");
    }
    if path.len() > LONGEST_PATH
        || parts.len() > DEEPEST_PATH
        || parts.iter().any(|part| part.len() > LONGEST_NAME)
    {
        let limits = format!(
            "the limits are {LONGEST_PATH} bytes, {LONGEST_NAME} a name, and {DEEPEST_PATH} levels"
        );
        return refuse("a path that is too long", &limits);
    }
    if path.contains('\0') {
        return refuse("a name with a zero byte", "rename it");
    }
    Ok(parts.join("/"))
}

fn shortened(path: &str) -> String {
    path.chars()
        .take(200)
        .map(|each| if each.is_control() { '?' } else { each })
        .collect()
}

/// What archivers, file managers, editors and version control leave behind.
fn is_litter(name: &str) -> bool {
    matches!(
        name,
        "__MACOSX" | ".DS_Store" | ".git" | ".hg" | ".svn" | "Thumbs.db" | "desktop.ini"
    ) || name.starts_with("._")
        || name.starts_with(".#")
}
