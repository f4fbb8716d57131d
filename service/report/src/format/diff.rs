//! `diff`: the best patch's exact bytes, or nothing.
//!
//! A patch that is partial or doubtful gets a leading line, which `patch` and `git apply` pass over.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::markup::one_line;
use super::summary::verdict;
use crate::{Analysis, Confidence, Patch};

const WARNING_MARK: &str = "# MintHint: ";

pub fn render(analysis: &Analysis) -> Vec<u8> {
    let Some(best) = analysis.report.patches.first() else {
        return Vec::new();
    };
    let exact = best
        .diff_base64
        .as_ref()
        .and_then(|encoded| BASE64_STANDARD.decode(encoded).ok());
    let mark = warning(best).map(|warning| format!("{WARNING_MARK}{}\n", one_line(&warning)));
    [
        mark.unwrap_or_default().into_bytes(),
        exact.unwrap_or_else(|| best.diff.clone().into_bytes()),
    ]
    .concat()
}

fn warning(patch: &Patch) -> Option<String> {
    let is_doubtful = !patch.is_fix() || patch.confidence == Some(Confidence::Low);
    let sentences = std::iter::once(format!("This patch {}.", verdict(patch)))
        .chain(patch.caveats.iter().cloned());
    is_doubtful.then(|| sentences.collect::<Vec<_>>().join(" "))
}

/// What the leading line of a rendered diff warns of, if it has one.
pub fn diff_warning(diff: &[u8]) -> Option<String> {
    let line = diff
        .strip_prefix(WARNING_MARK.as_bytes())?
        .split(|byte| *byte == b'\n')
        .next()?;
    Some(one_line(&String::from_utf8_lossy(line)))
}
