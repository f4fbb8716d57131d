//! The group that `submit --each` sends a folder to.
//!
//! Every assignment's folder may be called `submissions`, and in one group their rows would replace each other.
//! So the user's cache records which folder each group came from.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;
use minthint_report::MAX_LABEL_CHARS;
use serde::{Deserialize, Serialize};

use super::client::{Client, Job, patiently};
use crate::each::cache;
use crate::output::one_line;

pub struct Group {
    pub name: String,
    /// By label, the job that the group's page showed before this run.
    pub shown: HashMap<String, Job>,
    /// The ids of the jobs that had a later one of the same label.
    pub replaced: HashSet<String>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub struct Origin {
    pub folder: String,
    /// A digest of the tests. It tells two assignments apart when the same folder was used for both.
    pub tests: String,
}

impl Group {
    /// The group called `given`, or else one that is named after the folder. Warns if it holds other work.
    pub fn choose(client: &Client, given: Option<&str>, origin: &Origin) -> Result<Self> {
        let group = match given {
            Some(name) => Self::read(client, name)?,
            None => Self::named_after(client, &origin.folder)?,
        };
        let doubt = match recorded(client, &group.name) {
            _ if group.shown.is_empty() => None,
            Some(earlier) if earlier == *origin => None,
            Some(earlier) if earlier.folder == origin.folder => {
                Some("sent with other tests".to_owned())
            }
            Some(earlier) => Some(format!("sent from `{}`", earlier.folder)),
            None => Some("which may be from another folder".to_owned()),
        };
        if let Some(doubt) = doubt {
            let warning = format!(
                "the group `{}` already has submissions, {doubt}. These join them, and replace any of the same \
                 name on its page. To keep them apart, give another --group",
                group.name
            );
            eprintln!("warning: {}", one_line(&warning));
        }
        // If the record cannot be written, the worst effect is a warning in the next run.
        record(client, &group.name, origin).ok();
        Ok(group)
    }

    /// The group that the folder had before, or else the shortest of its names that no other folder has taken.
    fn named_after(client: &Client, folder: &str) -> Result<Self> {
        let mut names = names_of(Path::new(folder));
        let sent_from = |name: &str| recorded(client, name).map(|origin| origin.folder);
        if let Some(name) = names
            .iter()
            .find(|name| sent_from(name).as_deref() == Some(folder))
        {
            return Self::read(client, name);
        }
        let longest = names.pop().unwrap_or_else(|| "submissions".to_owned());
        for name in names {
            let group = Self::read(client, &name)?;
            match sent_from(&name) {
                Some(other) if !group.shown.is_empty() => {
                    let note = format!(
                        "The group `{name}` was sent from `{other}`, so this folder gets another group."
                    );
                    eprintln!("{}", one_line(&note));
                }
                _ => return Ok(group),
            }
        }
        Self::read(client, &longest)
    }

    fn read(client: &Client, name: &str) -> Result<Self> {
        let mut group = Self {
            name: name.to_owned(),
            shown: HashMap::new(),
            replaced: HashSet::new(),
        };
        let mut cursor = None;
        loop {
            let page = patiently(|| client.group(name, cursor.as_deref()))?;
            for job in page.jobs {
                let label = job.label.clone().unwrap_or_else(|| job.id.clone());
                match group.shown.entry(label) {
                    Entry::Occupied(_) => _ = group.replaced.insert(job.id),
                    Entry::Vacant(newest) => _ = newest.insert(job),
                }
            }
            cursor = page.next;
            if cursor.is_none() {
                return Ok(group);
            }
        }
    }
}

/// `submissions`, `lab3/submissions` and so on, as far as a group's name may go.
fn names_of(folder: &Path) -> Vec<String> {
    let endings = folder
        .ancestors()
        .filter_map(|outer| folder.strip_prefix(outer).ok());
    endings
        .map(|ending| ending.display().to_string())
        .filter(|name| !name.trim().is_empty() && name.chars().count() <= MAX_LABEL_CHARS)
        .collect()
}

fn recorded(client: &Client, group: &str) -> Option<Origin> {
    serde_json::from_slice(&fs::read(record_path(client, group).ok()?).ok()?).ok()
}

fn record(client: &Client, group: &str, origin: &Origin) -> io::Result<()> {
    fs::write(record_path(client, group)?, serde_json::to_vec(origin)?)
}

fn record_path(client: &Client, group: &str) -> io::Result<PathBuf> {
    cache::file("group", client.group_page(group).as_bytes(), "json")
}
