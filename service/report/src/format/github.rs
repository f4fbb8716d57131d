//! `github`: the body of a request that creates a pull-request review.
//!
//! One comment outside the diff's hunks makes GitHub refuse the whole review, so a finding becomes a
//! comment only where the changes show that it may. The others go into the review's body.

use serde_json::{Value, json};

use super::markup::{MAX_COMMENT_BYTES, fenced, fitted};
use super::source::Sources;
use super::summary::{Finding, findings};
use super::{json, markdown};
use crate::Analysis;

pub fn render(analysis: &Analysis) -> Vec<u8> {
    let sources = Sources::new(analysis);
    let (leading, others) = findings(&analysis.report);
    let mut body = markdown::opening(&analysis.report, &sources);
    let mut comments = Vec::new();
    for finding in &leading {
        match suggestions(finding, &sources).or_else(|| remark(finding, &sources)) {
            Some(placed) => comments.extend(placed),
            None => body.push(markdown::section(finding, &sources)),
        }
    }
    if !comments.is_empty() {
        body.insert(1, "See the comments on the changed lines.".to_owned());
    }
    body.extend(markdown::closing(&analysis.report, &others, &sources));
    json::pretty(&json!({"event": "COMMENT", "body": fitted(&body), "comments": comments}))
}

/// One suggestion for each edit of the patch, if all can be placed: part of a patch was never tested.
fn suggestions(finding: &Finding, sources: &Sources) -> Option<Vec<Value>> {
    let patch = finding
        .suggestion()
        .filter(|patch| sources.can_suggest(patch))?;
    let count = patch.edits.len();
    (patch.edits.iter().zip(1..))
        .map(|(edit, number)| {
            let mut blocks = vec![titled_advice(finding)];
            if count > 1 {
                blocks.push(format!(
                    "This is edit {number} of {count}; apply them together."
                ));
            }
            blocks.push(fenced("suggestion", &edit.replacement));
            comment(
                sources,
                &edit.file,
                edit.line,
                edit.end_line,
                blocks.join("\n\n"),
            )
        })
        .collect()
}

/// A comment on the hint's own lines, with nothing to click.
fn remark(finding: &Finding, sources: &Sources) -> Option<Vec<Value>> {
    let hint = finding.hint;
    let mut blocks = vec![titled_advice(finding)];
    blocks.extend(
        finding
            .patch
            .map(|patch| markdown::diff_block(patch, sources)),
    );
    Some(vec![comment(
        sources,
        &hint.file,
        hint.line,
        hint.end_line,
        blocks.join("\n\n"),
    )?])
}

fn titled_advice(finding: &Finding) -> String {
    format!(
        "**Hint {}:** {}",
        finding.hint.rank,
        markdown::advice(finding)
    )
}

fn comment(sources: &Sources, file: &str, first: u32, last: u32, body: String) -> Option<Value> {
    if !sources.in_hunk(file, first, last) || body.len() > MAX_COMMENT_BYTES {
        return None;
    }
    let mut comment =
        json!({"path": sources.path(file), "line": last, "side": "RIGHT", "body": body});
    if first < last {
        comment["start_line"] = first.into();
        comment["start_side"] = "RIGHT".into();
    }
    Some(comment)
}
