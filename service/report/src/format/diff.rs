//! `diff`: the best patch's exact bytes, or nothing.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::Analysis;

pub fn render(analysis: &Analysis) -> Vec<u8> {
    let Some(best) = analysis.report.patches.first() else {
        return Vec::new();
    };
    let exact = best
        .diff_base64
        .as_ref()
        .and_then(|encoded| BASE64_STANDARD.decode(encoded).ok());
    exact.unwrap_or_else(|| best.diff.clone().into_bytes())
}
