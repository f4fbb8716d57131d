//! A row of a list with its clone and options, and the two trees that it stands for.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use minthint_report::Options;
use serde_json::{Map, Value};
use tempfile::TempDir;

use super::list::{Entry, Fault};
use minthint_local::git::Scratch;
use minthint_local::pack;

pub struct Case {
    pub name: String,
    pub options: Options,
    /// Whether it has options that the list does not give.
    pub configured: bool,
    entry: Entry,
    /// The clone's object store.
    objects: PathBuf,
}

pub struct Trees {
    pub fixed: TempDir,
    pub faulty: TempDir,
    /// For a pull request, the faulty tree against the commit's parent.
    pub changes: Option<Vec<u8>>,
}

impl Case {
    pub fn new(
        entry: Entry,
        clones: &Path,
        options_dir: Option<&Path>,
        overrides: &Map<String, Value>,
    ) -> Result<Self> {
        let mut options = match options_dir {
            Some(folder) => own_options(&entry, folder)?,
            None => Map::new(),
        };
        options.extend(overrides.clone());
        let configured = !options.is_empty();
        if entry.sanitize {
            options.insert("sanitize".to_owned(), true.into());
        }
        Ok(Self {
            name: entry.name(),
            options: Options::parse(&Value::Object(options).to_string())?,
            configured,
            objects: objects_of(&entry, clones)?,
            entry,
        })
    }

    pub fn lay_out(&self) -> Result<Trees> {
        let commit = &self.entry.commit;
        let parent = format!("{commit}^");
        let git = Scratch::borrowing(&self.objects, commit)?;
        let (fixed, faulty) = (TempDir::new()?, TempDir::new()?);
        let top = faulty.path().canonicalize()?;
        git.check_out(commit, fixed.path())
            .context("cannot check the commit out")?;
        let files = git.check_out(commit, &top)?;
        let changes = match &self.entry.fault {
            Fault::Bug(reverted) => {
                git.restore(&parent, &top, reverted)?;
                None
            }
            Fault::Slip(slip) => {
                // No links are among these, so the slip cannot be written outside the tree.
                let files = pack::among_packed(&top, &[], files);
                let (name, path) = (slip.file.display(), top.join(&slip.file));
                ensure!(
                    files.contains(&slip.file),
                    "the commit has no file `{name}`"
                );
                let slipped = slip.applied_to(&fs::read(&path)?);
                fs::write(
                    path,
                    slipped.with_context(|| format!("the edit lies outside `{name}`"))?,
                )?;
                Some(git.diff(&parent, &top, &top, &files)?)
            }
        };
        Ok(Trees {
            fixed,
            faulty,
            changes,
        })
    }
}

fn objects_of(entry: &Entry, clones: &Path) -> Result<PathBuf> {
    let Entry {
        owner, repository, ..
    } = entry;
    let places = [
        format!("{owner}/{repository}"),
        format!("{owner}+{repository}/repo"),
        repository.clone(),
        format!("{repository}.git"),
    ];
    let stores =
        |place: &String| [".git/objects", "objects"].map(|store| clones.join(place).join(store));
    let found = places.iter().flat_map(stores).find(|store| store.is_dir());
    found.with_context(|| {
        let wanted = clones.join(repository);
        format!(
            "there is no clone of {owner}/{repository} at `{}`",
            wanted.display()
        )
    })
}

/// The fault's options, or else its repository's.
fn own_options(entry: &Entry, folder: &Path) -> Result<Map<String, Value>> {
    ensure!(folder.is_dir(), "`{}` is not a folder", folder.display());
    for name in [&entry.name(), &entry.repository] {
        let path = folder.join(format!("{name}.json"));
        let options = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            Err(error) => Err(anyhow::Error::from(error)),
            Ok(text) => serde_json::from_slice(&text).map_err(Into::into),
        };
        return options.with_context(|| format!("`{}`", path.display()));
    }
    Ok(Map::new())
}
