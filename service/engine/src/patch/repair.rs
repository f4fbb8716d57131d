//! A confirmed patch, and how it is reported.

use std::collections::BTreeMap;

use base64::Engine;
use minthint_report::{HintKind, Patch, PatchEdit};
use similar::TextDiff;

use super::change::Change;
use crate::build::Built;
use crate::context::revision::{FailingTest, Revision};
use crate::project::Workspace;
use crate::syntax::{File, Span, one_line};
use crate::upload::Source;

/// A hint points at no more lines than this.
const HINT_LINES: u32 = 5;

#[derive(Clone)]
pub struct Repair {
    /// The files that differ from the upload.
    pub changed: BTreeMap<String, Vec<u8>>,
    pub steps: Vec<Step>,
    pub cost: f32,
    /// The tests that still fail.
    pub failing: Vec<FailingTest>,
    pub(super) built: Built,
    pub(super) behaviour: u64,
}

/// One change of a patch, in terms of the upload.
#[derive(Clone)]
pub struct Step {
    pub location: Location,
    pub kind: HintKind,
    pub text: String,
    /// The code that it is about, unless an earlier step has moved it.
    pub focus: Option<Span>,
    pub fingerprint: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Location {
    pub file: usize,
    pub line: u32,
    pub end_line: u32,
    pub column: u32,
    pub end_column: u32,
}

impl Location {
    pub fn of(revision: &Revision, span: Span) -> Self {
        let file = &revision.program.files[span.file];
        let (first, last) = revision.program.lines(span);
        let shown_end = file.text[..file.line_start(first + HINT_LINES)]
            .trim_end()
            .len();
        let end = if last < first + HINT_LINES {
            span.end
        } else {
            shown_end
        };
        let line = revision.uploaded_line(span.file, first);
        let end_line = revision
            .uploaded_line(span.file, last.min(file.line_of(end)))
            .clamp(line, line + HINT_LINES - 1);
        Self {
            file: span.file,
            line,
            end_line,
            column: file.column_of(span.start),
            end_column: file.column_of(end),
        }
    }

    pub fn shares_a_line_with(&self, other: &Self) -> bool {
        self.file == other.file && self.line <= other.end_line && other.line <= self.end_line
    }
}

impl Step {
    /// A step that changes a line again would quote code that the user never wrote, so the two are told as one.
    pub(super) fn joined(
        earlier: &[Self],
        later: Vec<Self>,
        workspace: &Workspace,
        changed: &BTreeMap<String, Vec<u8>>,
    ) -> Vec<Self> {
        let mut steps = earlier.to_vec();
        for step in later {
            let source = &workspace.sources[step.location.file];
            let retold = || {
                let edits = line_edits(source, changed.get(&source.path)?);
                let edit = edits
                    .into_iter()
                    .find(|edit| edit.line == step.location.line && edit.end_line == edit.line)?;
                let old = File::new("", &source.text)
                    .text
                    .lines()
                    .nth(edit.line as usize - 1)
                    .map(one_line)?;
                Some(format!(
                    "Replace `{old}` with `{}`",
                    one_line(&edit.replacement)
                ))
            };
            let same_line = steps[..earlier.len()]
                .iter_mut()
                .find(|known| known.location.shares_a_line_with(&step.location));
            match same_line.and_then(|known| Some((known, retold()?))) {
                Some((known, text)) => (known.kind, known.text) = (HintKind::Replace, text),
                None => steps.push(step),
            }
        }
        steps
    }

    pub(super) fn all_of(revision: &Revision, change: &Change) -> Vec<Self> {
        let fingerprint = change.fingerprint(&revision.program);
        let step = |part: &Change| Self {
            location: Location::of(revision, part.focus),
            kind: part.kind,
            text: part.text(&revision.program),
            focus: Some(part.focus).filter(|_| revision.changed.is_empty()),
            fingerprint,
        };
        if change.parts.is_empty() {
            vec![step(change)]
        } else {
            change.parts.iter().map(step).collect()
        }
    }
}

impl Repair {
    pub fn is_complete(&self) -> bool {
        self.failing.is_empty()
    }

    /// Whether the two end on the same line and were not told apart by any run.
    pub(super) fn is_equivalent_to(&self, other: &Self) -> bool {
        let ends_alike = self
            .steps
            .last()
            .zip(other.steps.last())
            .is_some_and(|(ours, theirs)| ours.location.shares_a_line_with(&theirs.location));
        self.changed == other.changed
            || (ends_alike
                && self.behaviour == other.behaviour
                && self.failing.len() == other.failing.len())
    }

    pub fn patch(&self, rank: u32, workspace: &Workspace) -> Patch {
        let changed = workspace
            .sources
            .iter()
            .filter_map(|source| Some((source, self.changed.get(&source.path)?)));
        let bytes: Vec<u8> = changed
            .clone()
            .flat_map(|(source, text)| source.diff(text))
            .collect();
        let total = workspace.suite.tests.len();
        Patch {
            rank,
            diff: String::from_utf8_lossy(&bytes).into_owned(),
            diff_base64: std::str::from_utf8(&bytes)
                .is_err()
                .then(|| base64::engine::general_purpose::STANDARD.encode(&bytes)),
            complete: self.is_complete(),
            tests_passed: total - self.failing.len(),
            tests_total: total,
            edits: changed
                .flat_map(|(source, text)| line_edits(source, text))
                .collect(),
        }
    }
}

/// An insertion takes a neighbouring line with it, because a review comment must stand on a line.
fn line_edits(source: &Source, new_text: &[u8]) -> Vec<PatchEdit> {
    let (old, new) = (
        File::new("", &source.text).text,
        File::new("", new_text).text,
    );
    let (old_lines, new_lines): (Vec<&str>, Vec<&str>) = (
        old.split_inclusive('\n').collect(),
        new.split_inclusive('\n').collect(),
    );
    let diff = TextDiff::configure().diff_slices(&old_lines, &new_lines);
    let mut ranges: Vec<(std::ops::Range<usize>, std::ops::Range<usize>)> = Vec::new();
    for change in diff
        .ops()
        .iter()
        .filter(|change| change.tag() != similar::DiffTag::Equal)
    {
        let (mut from, mut to) = (change.old_range(), change.new_range());
        if from.is_empty() && from.start > 0 {
            (from.start, to.start) = (from.start - 1, to.start - 1);
        } else if from.is_empty() {
            (from.end, to.end) = (1, to.end + 1);
        }
        match ranges
            .last_mut()
            .filter(|(earlier, _)| earlier.end >= from.start)
        {
            Some(earlier) => (earlier.0.end, earlier.1.end) = (from.end, to.end),
            None => ranges.push((from, to)),
        }
    }
    let edit = |(from, to): (std::ops::Range<usize>, std::ops::Range<usize>)| PatchEdit {
        file: source.path.clone(),
        line: from.start as u32 + 1,
        end_line: from.end as u32,
        replacement: new_lines[to].concat(),
    };
    ranges.into_iter().map(edit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inserted_line_is_anchored_on_the_line_before_it() {
        let edits = line_edits(
            &Source::new("a.c", "a;\r\nb;\r\nc;\r\nd;\r\n"),
            b"a;\r\nx;\r\nb;\r\nc;\r\n",
        );
        let edits: Vec<_> = edits
            .iter()
            .map(|edit| (edit.line, edit.end_line, edit.replacement.as_str()))
            .collect();
        assert_eq!(edits, [(1, 1, "a;\r\nx;\r\n"), (4, 4, "")]);
    }
}
