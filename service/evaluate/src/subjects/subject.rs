//! A program with known faults, and the faulty copies made of it.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use minthint_report::{Failure, Options};
use serde::Deserialize;
use serde_json::{Map, Value};
use tempfile::TempDir;

use crate::trees::{apply, copy_of};

pub struct Subject {
    folder: PathBuf,
    pub options: Options,
    pub faults: Vec<Fault>,
}

pub struct Fault {
    /// `SUBJECT/FAULT`.
    pub name: String,
    /// A diff, or a folder with the whole program.
    path: PathBuf,
}

#[derive(Default, Deserialize)]
struct Description {
    #[serde(default)]
    options: Map<String, Value>,
}

impl Subject {
    /// The subjects that `folders` are or hold, with `overrides` laid over their options.
    pub fn find_all(
        folders: &[PathBuf],
        overrides: &Map<String, Value>,
    ) -> Result<Vec<Self>, Failure> {
        let mut subjects = Vec::new();
        for folder in folders {
            let refuse = |at: &Path, why: String| {
                Failure::new(Failure::BAD_PROGRAM, format!("`{}`: {why}", at.display()))
            };
            if folder.is_file() {
                return Err(refuse(
                    folder,
                    "it is not a folder, and a list needs --clones".to_owned(),
                ));
            }
            let inner =
                sorted_entries(folder).map_err(|error| refuse(folder, error.to_string()))?;
            let found: Vec<&PathBuf> = [folder]
                .into_iter()
                .chain(&inner)
                .filter(|each| each.join("faults").is_dir())
                .collect();
            if found.is_empty() {
                return Err(refuse(
                    folder,
                    "neither it nor a folder in it has `faults/`; see `evaluate --help`".to_owned(),
                ));
            }
            for each in found {
                subjects.push(
                    Self::read(each, overrides)
                        .map_err(|error| refuse(each, format!("{error:#}")))?,
                );
            }
        }
        Ok(subjects)
    }

    fn read(folder: &Path, overrides: &Map<String, Value>) -> anyhow::Result<Self> {
        let folder = folder.canonicalize()?;
        let mut description = match fs::read_to_string(folder.join("subject.json")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Description::default(),
            text => serde_json::from_str(text?.trim_start_matches('\u{feff}'))
                .context("subject.json")?,
        };
        description.options.extend(overrides.clone());
        let options = Options::parse(&Value::Object(description.options).to_string())?;
        let name_of = |path: &Path| {
            path.file_name()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let faults = sorted_entries(&folder.join("faults"))?
            .into_iter()
            .filter_map(|path| {
                let name = name_of(&path);
                let name = if path.is_dir() {
                    &name
                } else {
                    name.strip_suffix(".diff")?
                };
                (!name.starts_with('.')).then(|| Fault {
                    name: format!("{}/{name}", name_of(&folder)),
                    path,
                })
            });
        Ok(Self {
            faults: faults.collect(),
            folder,
            options,
        })
    }

    pub fn tests(&self) -> PathBuf {
        self.folder.join("tests")
    }

    pub fn fixed(&self) -> Option<PathBuf> {
        Some(self.folder.join("fixed")).filter(|folder| folder.is_dir())
    }

    pub fn held_out(&self) -> Option<PathBuf> {
        Some(self.folder.join("heldout")).filter(|folder| folder.is_dir())
    }

    /// A temporary copy of the program with `fault` in it.
    pub fn faulty(&self, fault: &Fault) -> anyhow::Result<TempDir> {
        if fault.path.is_dir() {
            return copy_of(&fault.path);
        }
        let program = copy_of(
            &self
                .fixed()
                .context("a fault that is a diff needs `fixed/`")?,
        )?;
        ensure!(
            apply(&fs::read(&fault.path)?, program.path())?,
            "the fault's diff does not apply to `fixed/`"
        );
        Ok(program)
    }
}

fn sorted_entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    Ok(entries)
}
