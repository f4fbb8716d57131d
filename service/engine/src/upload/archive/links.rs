//! Replaces links with copies, so that nothing which reads or writes the tree can be led out of it.

use std::collections::BTreeMap;

use super::Refusal;
use crate::upload::files::{File, Files, ancestors, join};

/// As many links in a row as Linux follows.
const MOST_HOPS: usize = 40;

/// Calls `copy` with each file that `links` lead to, and its path through the link.
///
/// A link to a folder brings that folder's files, but links to folders within it are not followed. So a link to an
/// ancestor cannot loop for ever. Links that lead nowhere are left out.
pub fn for_each_copy(
    files: &Files,
    links: &BTreeMap<String, String>,
    mut copy: impl FnMut(String, &File) -> Result<(), Refusal>,
) -> Result<(), Refusal> {
    let mut to_folders = Vec::new();
    let mut linked_files = Files::default();
    for link in links.keys() {
        let Some(target) = followed(link, links) else {
            continue;
        };
        match files.entries.get(&target) {
            Some(file) => {
                copy(link.clone(), file)?;
                linked_files.entries.insert(link.clone(), file.clone());
            }
            None => to_folders.push((link, target)),
        }
    }
    for (link, folder) in to_folders {
        for (path, file) in files.below(&folder).chain(linked_files.below(&folder)) {
            copy(join(link, path), file)?;
        }
    }
    Ok(())
}

fn followed(link: &str, links: &BTreeMap<String, String>) -> Option<String> {
    let mut path = link.to_owned();
    for _ in 0..=MOST_HOPS {
        let hop = ancestors(&path)
            .chain([path.as_str()])
            .find_map(|part| Some((part.len(), links.get(part)?)));
        let Some((length, target)) = hop else {
            return Some(path);
        };
        path = format!("{target}{}", &path[length..])
            .trim_start_matches('/')
            .to_owned();
    }
    None
}
