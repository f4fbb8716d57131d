//! Applies a diff to the files of a tree.

use std::collections::BTreeMap;
use std::path::{Component, Path};

use super::{ABSENT, ChangedFile, Changes, bad};
use crate::Failure;

impl Changes {
    /// The new contents of each file that the diff touches, by its path. A file that it deletes has none.
    ///
    /// A hunk goes where its old lines are. Its line number only chooses among several such places.
    pub fn applied(
        &self,
        read: impl Fn(&str) -> Option<Vec<u8>>,
    ) -> Result<BTreeMap<String, Option<Vec<u8>>>, Failure> {
        let mut files: BTreeMap<String, Option<Vec<u8>>> = BTreeMap::new();
        for changed in &self.files {
            let (old_path, path) = (&changed.old_path, &changed.path);
            if let Some(outside) = [old_path, path].into_iter().find(|path| !is_in_tree(path)) {
                return Err(bad(format!("`{outside}` is not a path inside the program")));
            }
            let old = match old_path.as_str() {
                ABSENT => Some(Vec::new()),
                _ => files
                    .get(old_path)
                    .cloned()
                    .unwrap_or_else(|| read(old_path)),
            };
            let old = old.ok_or_else(|| bad(format!("the program has no file `{old_path}`")))?;
            let new = changed.applied_to(&old)?;
            // An entry with two paths renames its file.
            files.insert(old_path.clone(), None);
            files.insert(path.clone(), Some(new));
        }
        files.remove(ABSENT);
        match files.is_empty() {
            true => Err(bad("the diff changes no file".to_owned())),
            false => Ok(files),
        }
    }
}

fn is_in_tree(path: &str) -> bool {
    let is_name = |part| matches!(part, Component::Normal(_));
    path == ABSENT || (!path.is_empty() && Path::new(path).components().all(is_name))
}

impl ChangedFile {
    fn applied_to(&self, source: &[u8]) -> Result<Vec<u8>, Failure> {
        let old: Vec<&[u8]> = source.split_inclusive(|byte| *byte == b'\n').collect();
        let has_returns = old.first().is_some_and(|line| line.ends_with(b"\r\n"));
        let end = if has_returns { "\r\n" } else { "\n" };
        let (mut new, mut next) = (Vec::new(), 0);
        for (number, hunk) in (1..).zip(&self.hunks) {
            let kept = hunk.marked.iter().filter(|line| !line.starts_with('+'));
            let wanted: Vec<&str> = kept.map(|line| line.get(1..).unwrap_or_default()).collect();
            let is_same = |(wanted, line): (&&str, &&[u8])| {
                String::from_utf8_lossy(line).trim_end_matches(['\r', '\n']) == *wanted
            };
            let places = (next..(old.len() + 1).saturating_sub(wanted.len()))
                .filter(|at| wanted.iter().zip(&old[*at..]).all(is_same));
            let stated = (hunk.start as usize).saturating_sub(1);
            let distance = |at: &usize| (new.len() + at - next).abs_diff(stated);
            let at = places.min_by_key(distance).ok_or_else(|| {
                bad(format!(
                    "hunk {number} of `{}` has lines that the file does not",
                    self.old_path
                ))
            })?;
            new.extend(old[next..at].iter().map(|line| line.to_vec()));
            next = at;
            for line in &hunk.marked {
                match line.strip_prefix('+') {
                    Some(added) => new.push(format!("{added}{end}").into_bytes()),
                    None if line.starts_with('-') => next += 1,
                    None => {
                        new.push(old[next].to_vec());
                        next += 1;
                    }
                }
            }
        }
        Ok([new.concat(), old[next..].concat()].concat())
    }
}
