//! A change to the uploaded tree.

use std::collections::BTreeMap;

/// It may edit, add and delete any files. Paths start at the root of the tree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Change {
    /// `None` deletes the file.
    files: BTreeMap<String, Option<Vec<u8>>>,
}

impl Change {
    /// The change that leaves the tree as it was uploaded.
    pub fn none() -> &'static Self {
        static NONE: Change = Change {
            files: BTreeMap::new(),
        };
        &NONE
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn touches(&self, path: &str) -> bool {
        self.files.contains_key(path)
    }

    /// The new contents of a file that it edits or adds.
    pub fn text(&self, path: &str) -> Option<&[u8]> {
        self.files.get(path)?.as_deref()
    }

    /// Every file that it touches, with `None` for one that it deletes.
    pub fn files(&self) -> impl Iterator<Item = (&str, Option<&[u8]>)> {
        (self.files.iter()).map(|(path, text)| (path.as_str(), text.as_deref()))
    }

    /// The files that it edits or adds.
    pub fn written(&self) -> impl Iterator<Item = (&str, &[u8])> {
        self.files().filter_map(|(path, text)| Some((path, text?)))
    }

    /// This change, and then `later`.
    pub fn then(&self, later: Self) -> Self {
        let mut both = self.clone();
        both.files.extend(later.files);
        both
    }

    /// The same change, with `rewrite` applied to the contents of each file.
    pub fn map(&self, rewrite: impl Fn(&[u8]) -> Vec<u8>) -> Self {
        let file = |(path, text): (&str, Option<&[u8]>)| (path.to_owned(), text.map(&rewrite));
        self.files().map(file).collect()
    }
}

impl<Text: Into<Option<Vec<u8>>>> FromIterator<(String, Text)> for Change {
    fn from_iter<Files: IntoIterator<Item = (String, Text)>>(files: Files) -> Self {
        let files = files.into_iter().map(|(path, text)| (path, text.into()));
        Self {
            files: files.collect(),
        }
    }
}
