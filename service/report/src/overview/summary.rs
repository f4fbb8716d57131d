//! The gist of a result, small enough to be stored and listed with its job.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Mistake, Signature, shortened};
use crate::{Analysis, HintKind, Outcome, TestCounts};

const MAX_TEXT_BYTES: usize = 500;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    pub outcome: Outcome,
    pub tests: TestCounts,
    /// How many hints there are.
    pub hints: usize,
    /// Whether a patch passes every test.
    pub repaired: bool,
    /// The first hint that suggests a change.
    pub best_hint: Option<String>,
    /// The file that the best hint is about.
    pub file: Option<String>,
    /// Its line.
    pub line: Option<u32>,
    /// The `confidence` of the best hint's patch, where it has one.
    pub confidence: Option<String>,
    /// What the program has in common with others that go wrong in the same way.
    pub mistake: Option<Mistake>,
    /// What `GET /v1/mistakes` compares. Absent if no test fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signature: Option<Signature>,
}

impl Summary {
    pub fn of(analysis: &Analysis) -> Self {
        let report = &analysis.report;
        let best_hint = report
            .hints
            .iter()
            .find(|hint| hint.kind != HintKind::Retain);
        let best_rank = best_hint.and_then(|hint| hint.patch);
        let best_patch = report
            .patches
            .iter()
            .find(|patch| Some(patch.rank) == best_rank);
        let signature = Signature::of(analysis, best_patch);
        Self {
            outcome: report.outcome,
            tests: report.tests,
            hints: report.hints.len(),
            repaired: report.patches.iter().any(|patch| patch.complete),
            best_hint: best_hint.map(|hint| shortened(&hint.text, MAX_TEXT_BYTES)),
            file: best_hint.map(|hint| shortened(&hint.file, MAX_TEXT_BYTES)),
            line: best_hint.map(|hint| hint.line),
            confidence: best_patch.and_then(|patch| Some(patch.confidence?.name().to_owned())),
            mistake: signature
                .as_ref()
                .map(|signature| Mistake::of(analysis, signature)),
            signature,
        }
    }
}
