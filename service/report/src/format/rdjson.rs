//! `rdjson`: reviewdog's diagnostic format. Columns count UTF-8 bytes.

use serde_json::{Value, json};

use super::json;
use super::source::{Position, Sources};
use super::summary::{Finding, findings};
use crate::Analysis;

pub fn render(analysis: &Analysis) -> Vec<u8> {
    let sources = Sources::new(analysis);
    let (leading, _) = findings(&analysis.report);
    let diagnostics: Vec<Value> = leading
        .iter()
        .flat_map(|finding| diagnostics(finding, &sources))
        .collect();
    json::pretty(&json!({"source": {"name": "MintHint"}, "diagnostics": diagnostics}))
}

/// The suggestions of one diagnostic must cover the same lines, so each edit gets its own.
fn diagnostics<'a>(finding: &Finding<'a>, sources: &Sources<'a>) -> Vec<Value> {
    let hint = finding.hint;
    let diagnostic = |message: String, file: &str, (start, end)| {
        json!({
            "message": message,
            "location": {"path": sources.path(file), "range": range(start, end)},
            "severity": if finding.is_fix() { "WARNING" } else { "INFO" },
            "code": {"value": hint.kind},
        })
    };
    let Some(patch) = finding
        .suggestion()
        .filter(|patch| sources.can_suggest(patch))
    else {
        return vec![diagnostic(
            finding.message(),
            &hint.file,
            sources.span(hint),
        )];
    };
    let count = patch.edits.len();
    (patch.edits.iter().zip(1..))
        .map(|(edit, number)| {
            let mut message = finding.message();
            if count > 1 {
                message += &format!("\nThis is edit {number} of {count}; apply them together.");
            }
            let change = sources.replacement(edit);
            let holds_hint =
                edit.file == hint.file && edit.line <= hint.line && hint.end_line <= edit.end_line;
            let span = if holds_hint {
                sources.span(hint)
            } else {
                (change.start, change.end)
            };
            let mut diagnostic = diagnostic(message, &edit.file, span);
            diagnostic["suggestions"] =
                json!([{"range": range(change.start, change.end), "text": change.text}]);
            diagnostic
        })
        .collect()
}

fn range(start: Position, end: Position) -> Value {
    json!({"start": {"line": start.line, "column": start.utf8}, "end": {"line": end.line, "column": end.utf8}})
}
