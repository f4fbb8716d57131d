//! `rdjson`: reviewdog's diagnostic format. Columns count UTF-8 bytes.
//!
//! By default reviewdog drops each diagnostic that has no line that the pull request adds. Part of a patch
//! was never tested, so a patch is split into several diagnostics only where all of them would be kept.

use serde_json::{Value, json};

use super::source::{Position, Sources};
use super::summary::{Finding, findings};
use super::{json, markdown};
use crate::{Analysis, Patch, PatchEdit};

/// The most lines that a suggestion may span in order to hold several edits.
const MOST_JOINED_LINES: u32 = 100;

type Span = (Position, Position);

pub fn render(analysis: &Analysis) -> Vec<u8> {
    let sources = Sources::new(analysis);
    let (leading, _) = findings(&analysis.report);
    let diagnostics: Vec<Value> = leading
        .iter()
        .flat_map(|finding| diagnostics(finding, &sources))
        .collect();
    json::pretty(&json!({"source": {"name": "MintHint"}, "diagnostics": diagnostics}))
}

fn diagnostics<'a>(finding: &Finding<'a>, sources: &Sources<'a>) -> Vec<Value> {
    let writer = Writer { finding, sources };
    let suggestion = finding.suggestion();
    let Some(patch) = suggestion.filter(|patch| sources.can_suggest(patch)) else {
        return vec![writer.at_hint("")];
    };
    match &patch.edits[..] {
        [edit] => vec![writer.suggestion(edit, writer.place(edit), "")],
        edits if edits.iter().all(|edit| writer.is_kept(edit)) => writer.one_for_each(edits),
        _ => vec![writer.one_for_all(patch)],
    }
}

/// Writes the diagnostics of one finding.
struct Writer<'a, 'b> {
    finding: &'b Finding<'a>,
    sources: &'b Sources<'a>,
}

impl Writer<'_, '_> {
    /// One diagnostic for each edit, since the suggestions of one diagnostic must all cover the same lines.
    fn one_for_each(&self, edits: &[PatchEdit]) -> Vec<Value> {
        let count = edits.len();
        let numbered = |(edit, number)| {
            let note = format!("\nThis is edit {number} of {count}; apply them together.");
            self.suggestion(edit, self.place(edit), &note)
        };
        edits.iter().zip(1..).map(numbered).collect()
    }

    /// The message has the diff too, since reviewdog shows no suggestion that reaches outside a hunk.
    fn one_for_all(&self, patch: &Patch) -> Value {
        let note = format!("\n\n{}", markdown::diff_block(patch, self.sources));
        if let Some(edit) = self.joined(patch) {
            return self.suggestion(&edit, self.span(&edit), &note);
        }
        match patch.edits.iter().find(|edit| self.is_kept(edit)) {
            Some(edit) => self.diagnostic(&edit.file, self.place(edit), &note),
            None => self.at_hint(&note),
        }
    }

    /// All of the edits and the lines between them as one edit, if they lie close together in one file.
    fn joined(&self, patch: &Patch) -> Option<PatchEdit> {
        let mut edits = patch.edits.clone();
        edits.sort_by_key(|edit| edit.line);
        let mut edits = edits.into_iter();
        let mut whole = edits.next()?;
        let lines = Vec::from_iter(self.sources.text(&whole.file)?.split_inclusive('\n'));
        for edit in edits {
            if edit.file != whole.file || edit.end_line.abs_diff(whole.line) >= MOST_JOINED_LINES {
                return None;
            }
            let between = lines.get(whole.end_line as usize..edit.line.checked_sub(1)? as usize)?;
            whole.replacement += &(between.concat() + &edit.replacement);
            whole.end_line = edit.end_line;
        }
        let as_patch = Patch {
            edits: vec![whole.clone()],
            ..patch.clone()
        };
        self.sources.can_suggest(&as_patch).then_some(whole)
    }

    /// Whether the changes show that reviewdog would keep this edit's diagnostic, with its suggestion.
    fn is_kept(&self, edit: &PatchEdit) -> bool {
        let ((start, end), (first, last)) = (self.place(edit), self.span(edit));
        (start.line..=end.line).any(|line| self.sources.is_added(&edit.file, line))
            && self.sources.in_hunk(&edit.file, first.line, last.line)
    }

    /// Where an edit's diagnostic points: at the hint's code if the edit holds that.
    fn place(&self, edit: &PatchEdit) -> Span {
        let hint = self.finding.hint;
        if edit.file == hint.file && edit.line <= hint.line && hint.end_line <= edit.end_line {
            self.sources.span(hint)
        } else {
            self.span(edit)
        }
    }

    fn span(&self, edit: &PatchEdit) -> Span {
        let change = self.sources.replacement(edit);
        (change.start, change.end)
    }

    fn at_hint(&self, note: &str) -> Value {
        let hint = self.finding.hint;
        self.diagnostic(&hint.file, self.sources.span(hint), note)
    }

    fn suggestion(&self, edit: &PatchEdit, place: Span, note: &str) -> Value {
        let change = self.sources.replacement(edit);
        let mut diagnostic = self.diagnostic(&edit.file, place, note);
        diagnostic["suggestions"] =
            json!([{"range": range(change.start, change.end), "text": change.text}]);
        diagnostic
    }

    fn diagnostic(&self, file: &str, (start, end): Span, note: &str) -> Value {
        json!({
            "message": self.finding.message() + note,
            "location": {"path": self.sources.path(file), "range": range(start, end)},
            "severity": if self.finding.is_fix() { "WARNING" } else { "INFO" },
            "code": {"value": self.finding.hint.kind},
        })
    }
}

fn range(start: Position, end: Position) -> Value {
    json!({"start": {"line": start.line, "column": start.utf8}, "end": {"line": end.line, "column": end.utf8}})
}
