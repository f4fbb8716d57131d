//! One job among many, as a line of JSON or CSV.

use serde::{Deserialize, Serialize};

use super::{Mistake, Signature, Summary};
use crate::table::{self, number_cell, text_cell};
use crate::{Failure, Outcome, TestCounts};

const COLUMNS: [&str; 16] = [
    "label",
    "status",
    "outcome",
    "repaired",
    "confidence",
    "tests_passed",
    "tests_total",
    "file",
    "line",
    "best_hint",
    "mistake",
    "mistake_id",
    "error_code",
    "error",
    "group",
    "id",
];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub label: String,
    /// As a job's: `queued`, `running`, `succeeded`, `failed` or `cancelled`.
    pub status: String,
    pub outcome: Option<Outcome>,
    pub repaired: bool,
    pub confidence: Option<String>,
    pub tests: Option<TestCounts>,
    pub file: Option<String>,
    pub line: Option<u32>,
    pub best_hint: Option<String>,
    pub mistake: Option<Mistake>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signature: Option<Signature>,
    pub error: Option<Failure>,
    pub group: Option<String>,
    /// The job's, if it ran on a server.
    pub id: Option<String>,
}

impl Row {
    pub fn new(label: &str, status: &str, summary: Option<Summary>) -> Self {
        let bare = Self {
            label: label.to_owned(),
            status: status.to_owned(),
            ..Self::default()
        };
        let Some(summary) = summary else {
            return bare;
        };
        Self {
            outcome: Some(summary.outcome),
            repaired: summary.repaired,
            confidence: summary.confidence,
            tests: Some(summary.tests),
            file: summary.file,
            line: summary.line,
            best_hint: summary.best_hint,
            mistake: summary.mistake,
            signature: summary.signature,
            ..bare
        }
    }

    /// Adds why the job failed, if it did. A compiler's error is the program's mistake.
    pub fn with_error(self, error: Option<Failure>) -> Self {
        Self {
            mistake: self.mistake.or_else(|| Mistake::of_build(error.as_ref()?)),
            error,
            ..self
        }
    }

    /// A header, and a line for each row.
    pub fn to_csv(rows: &[Self]) -> Vec<u8> {
        table::write(COLUMNS.into_iter(), rows.iter().map(Self::cells))
    }

    /// The lines alone, to follow those of [`Row::to_csv`].
    pub fn to_more_csv(rows: &[Self]) -> Vec<u8> {
        let header_length = Self::to_csv(&[]).len();
        Self::to_csv(rows).split_off(header_length)
    }

    fn cells(&self) -> Vec<String> {
        let text = |text: Option<&String>| text_cell(text.map_or("", String::as_str));
        let outcome = serde_json::json!(self.outcome);
        let (mistake, error) = (self.mistake.as_ref(), self.error.as_ref());
        let cells: [String; COLUMNS.len()] = [
            text_cell(&self.label),
            text_cell(&self.status),
            outcome.as_str().unwrap_or_default().to_owned(),
            self.repaired.to_string(),
            text(self.confidence.as_ref()),
            number_cell(self.tests.as_ref().map(|tests| &tests.passed)),
            number_cell(self.tests.as_ref().map(|tests| &tests.total)),
            text(self.file.as_ref()),
            number_cell(self.line.as_ref()),
            text(self.best_hint.as_ref()),
            text(mistake.map(|mistake| &mistake.text)),
            text(mistake.map(|mistake| &mistake.id)),
            text(error.map(|error| &error.code)),
            text(error.map(|error| &error.message)),
            text(self.group.as_ref()),
            text(self.id.as_ref()),
        ];
        cells.into()
    }
}
