//! Places in source files, in the units that each format counts.

use crate::changes::ChangedFile;
use crate::{Analysis, Changes, Hint, Patch, PatchEdit};

/// An analysis's files, with the diff that tells where they are in their repository.
pub struct Sources<'a> {
    analysis: &'a Analysis,
    changes: Option<Changes>,
}

/// A place between two characters. Everything counts from 1.
#[derive(Clone, Copy)]
pub struct Position {
    pub line: u32,
    pub character: usize,
    pub utf8: usize,
}

/// An edit as a range and the text that takes its place.
pub struct Replacement<'a> {
    pub start: Position,
    pub end: Position,
    pub text: &'a str,
}

impl<'a> Sources<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        Self {
            analysis,
            changes: analysis
                .changes
                .as_deref()
                .and_then(|diff| Changes::parse(diff).ok()),
        }
    }

    pub fn text(&self, file: &str) -> Option<&'a str> {
        self.analysis
            .sources
            .iter()
            .find(|source| source.file == file)
            .map(|source| source.text.as_str())
    }

    /// Without its line end.
    pub fn line(&self, file: &str, line: u32) -> Option<&'a str> {
        self.text(file)?.lines().nth(line.checked_sub(1)? as usize)
    }

    /// Lines `first` to `last`, as far as they exist, without their line ends.
    pub fn lines(&self, file: &str, first: u32, last: u32) -> Vec<&'a str> {
        let lines = self.text(file).unwrap_or_default().lines();
        lines
            .take(last.max(first) as usize)
            .skip(first.saturating_sub(1) as usize)
            .collect()
    }

    /// The file's path in its repository. If the changes do not name this file, the folder is inferred from one that
    /// they do name. Failing that, it is the path in the upload.
    pub fn path(&self, file: &str) -> String {
        let from_another = || {
            let mut files = self.analysis.sources.iter().map(|source| &source.file);
            let (other, changed) =
                files.find_map(|other| Some((other, self.changed_path(other)?)))?;
            match changed.strip_suffix(other) {
                Some(folder) => Some(format!("{folder}{file}")),
                None => Some(file.strip_prefix(other.strip_suffix(changed)?)?.to_owned()),
            }
        };
        let own = self.changed_path(file).map(str::to_owned);
        own.or_else(from_another).unwrap_or_else(|| file.to_owned())
    }

    fn changed_path(&self, file: &str) -> Option<&str> {
        Some(&self.changed(file)?.path)
    }

    fn changed(&self, file: &str) -> Option<&ChangedFile> {
        self.changes.as_ref()?.locate(file, self.text(file)?)
    }

    /// The patch's diff, with the paths that its files have in their repository.
    pub fn diff(&self, patch: &Patch) -> String {
        let moved = |line: &str| {
            let (side, name) = line.split_at_checked("--- a/".len())?;
            let file = name.trim_end_matches(['\t', '\n']);
            let is_header = matches!(side, "--- a/" | "+++ b/") && self.text(file).is_some();
            is_header.then(|| format!("{side}{}{}", self.path(file), &name[file.len()..]))
        };
        let lines = patch.diff.split_inclusive('\n');
        lines
            .map(|line| moved(line).unwrap_or_else(|| line.to_owned()))
            .collect()
    }

    /// Whether one hunk of the changes shows these lines. Without changes, none is known to.
    pub fn in_hunk(&self, file: &str, first: u32, last: u32) -> bool {
        (self.changed(file)).is_some_and(|changed| changed.shows(first, last))
    }

    /// Whether the changes add or alter this line.
    pub fn is_added(&self, file: &str, line: u32) -> bool {
        (self.changed(file)).is_some_and(|changed| changed.added.contains(&line))
    }

    /// The code that a hint is about. The end is exclusive.
    pub fn span(&self, hint: &Hint) -> (Position, Position) {
        let start = self.position(&hint.file, hint.line, hint.column);
        let end_line = hint.end_line.max(hint.line);
        let is_empty = end_line == hint.line && hint.end_column <= hint.column;
        (
            start,
            self.position(
                &hint.file,
                end_line,
                if is_empty { u32::MAX } else { hint.end_column },
            ),
        )
    }

    /// A column past the line's end means the line's end.
    fn position(&self, file: &str, line: u32, column: u32) -> Position {
        let before = self
            .line(file, line)
            .unwrap_or_default()
            .chars()
            .take(column.saturating_sub(1) as usize);
        let start = Position {
            line: line.max(1),
            character: 1,
            utf8: 1,
        };
        before.fold(start, |at, passed| Position {
            character: at.character + 1,
            utf8: at.utf8 + passed.len_utf8(),
            ..at
        })
    }

    /// An edit as a range and its new text. The last line end stays outside the range where it can, so that the tool
    /// that applies the edit need not choose between LF and CR LF.
    pub fn replacement(&self, edit: &'a PatchEdit) -> Replacement<'a> {
        let start = self.position(&edit.file, edit.line, 1);
        let next = edit.end_line.saturating_add(1);
        if edit.replacement.is_empty() && self.line(&edit.file, next).is_some() {
            return Replacement {
                start,
                end: self.position(&edit.file, next, 1),
                text: "",
            };
        }
        let text = edit.replacement.as_str();
        let text = text
            .strip_suffix("\r\n")
            .or(text.strip_suffix('\n'))
            .unwrap_or(text);
        Replacement {
            start,
            end: self.position(&edit.file, edit.end_line, u32::MAX),
            text,
        }
    }

    /// Whether the edits can be offered as Unicode text. In a file with a legacy encoding, only ASCII edits can.
    pub fn can_suggest(&self, patch: &Patch) -> bool {
        let is_ascii = |edit: &PatchEdit| {
            edit.replacement.is_ascii()
                && self
                    .lines(&edit.file, edit.line, edit.end_line)
                    .iter()
                    .all(|line| line.is_ascii())
        };
        let is_known = |edit: &PatchEdit| self.line(&edit.file, edit.end_line).is_some();
        !patch.edits.is_empty()
            && patch
                .edits
                .iter()
                .all(|edit| is_known(edit) && (patch.diff_base64.is_none() || is_ascii(edit)))
    }
}
