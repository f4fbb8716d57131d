//! `sarif`: SARIF 2.1.0, with what GitHub code scanning requires. Columns count code points.

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::line_hash::line_hash;
use super::source::{Position, Sources};
use super::summary::{Finding, findings, question, verdict};
use super::{json, markdown};
use crate::{Analysis, Hint, HintKind, Patch};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

const RULES: [(HintKind, &str, &str); 4] = [
    (
        HintKind::Insert,
        "Code is missing",
        "The failing tests need something that this code lacks.",
    ),
    (
        HintKind::Replace,
        "Code is wrong",
        "The failing tests need other code in this place.",
    ),
    (
        HintKind::Remove,
        "Code is spurious",
        "The failing tests go wrong because this code is here.",
    ),
    (
        HintKind::Compound,
        "Code needs several changes",
        "The failing tests need these changes together.",
    ),
];

const HELP: &str = "MintHint derives hints from runs of the program's tests. A patch that passes them all \
                    may still be wrong on other inputs, so read it before you apply it.";

pub fn render(analysis: &Analysis) -> Vec<u8> {
    let sources = Sources::new(analysis);
    let report = &analysis.report;
    let (leading, others) = findings(report);
    let levelled = (leading.iter().map(|finding| (finding, "warning")))
        .chain(others.iter().map(|other| (other, "note")));
    let results: Vec<Value> = levelled
        .map(|(finding, level)| result(finding, level, &sources))
        .collect();
    let rules = RULES.map(|(kind, short, full)| {
        json!({"id": kind, "shortDescription": {"text": short}, "fullDescription": {"text": full}, "help": {"text": HELP}})
    });
    let questions: Vec<String> = report.questions.iter().map(question).collect();
    let notes = (report
        .explanation
        .iter()
        .chain(&questions)
        .map(|text| ("note", text)))
    .chain(report.warnings.iter().map(|text| ("warning", text)));
    let notes: Vec<Value> = notes
        .map(|(level, text)| json!({"level": level, "message": {"text": plain(text)}}))
        .collect();
    json::pretty(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "MintHint", "semanticVersion": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "invocations": [{"executionSuccessful": true, "toolExecutionNotifications": notes}],
            "columnKind": "unicodeCodePoints",
            "results": results,
        }],
    }))
}

fn result<'a>(finding: &Finding<'a>, level: &str, sources: &Sources<'a>) -> Value {
    let hint = finding.hint;
    let (start, end) = sources.span(hint);
    let mut result = json!({
        "ruleId": hint.kind,
        "level": level,
        "message": {"text": plain(&finding.message()), "markdown": literal_braces(&markdown::advice(finding))},
        "locations": [{"physicalLocation": {"artifactLocation": artifact(&hint.file, sources), "region": region(start, end)}}],
        "partialFingerprints": {
            "primaryLocationLineHash": line_hash(sources.text(&hint.file).unwrap_or_default(), start.line),
            "hintAndLine/v1": fingerprint(hint, sources),
        },
        "properties": {"rank": hint.rank, "score": hint.score},
    });
    if let Some(patch) = finding.patch.filter(|patch| patch.confidence.is_some()) {
        result["properties"]["confidence"] = json!(patch.confidence);
        result["properties"]["caveats"] = json!(patch.caveats);
    }
    if let Some(patch) = finding
        .suggestion()
        .filter(|patch| sources.can_suggest(patch))
    {
        result["fixes"] = json!([fix(patch, sources)]);
    }
    result
}

fn fix<'a>(patch: &'a Patch, sources: &Sources<'a>) -> Value {
    let changes: Vec<Value> = (patch.edits.chunk_by(|a, b| a.file == b.file))
        .map(|edits| {
            let replacements: Vec<Value> = (edits.iter().map(|edit| sources.replacement(edit)))
                .map(|change| {
                    json!({"deletedRegion": region(change.start, change.end), "insertedContent": {"text": change.text}})
                })
                .collect();
            json!({"artifactLocation": artifact(&edits[0].file, sources), "replacements": replacements})
        })
        .collect();
    json!({"description": {"text": format!("The patch {}.", verdict(patch))}, "artifactChanges": changes})
}

/// Escapes a message. SARIF reads `[text](1)` as a link, and a call such as `handlers[i](1)` looks like one.
fn plain(text: &str) -> String {
    let text = literal_braces(text);
    if text.contains("](") {
        text.replace('[', "\\[").replace(']', "\\]")
    } else {
        text
    }
}

/// Doubles the braces. SARIF reads `{0}` in a message as a placeholder, and in C it is a common initializer.
fn literal_braces(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

fn region(start: Position, end: Position) -> Value {
    json!({"startLine": start.line, "startColumn": start.character, "endLine": end.line, "endColumn": end.character})
}

fn artifact(file: &str, sources: &Sources) -> Value {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    json!({"uri": sources.path(file).bytes().map(encode).collect::<String>(), "uriBaseId": "%SRCROOT%"})
}

/// Tells the hints of one line apart, and stays the same when the line moves.
fn fingerprint(hint: &Hint, sources: &Sources) -> String {
    let lines = sources.lines(&hint.file, 1, hint.line);
    let line = lines.last().copied().unwrap_or_default().trim();
    let occurrence = lines.iter().filter(|other| other.trim() == line).count();
    let digest = Sha256::digest(format!("{line}\n{}", hint.text));
    let hash: String = digest
        .iter()
        .take(8)
        .map(|byte| format!("{byte:02x}"))
        .collect();
    format!("{hash}:{occurrence}")
}
