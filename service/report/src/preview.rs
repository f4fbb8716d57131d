//! What is known of a job once its failures are localized, while the search for a patch goes on.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::result::{Report, SuspiciousFunction, SuspiciousLine, TestCounts, TestFailure};

const LISTED: usize = 5;

/// The first entries of the result's lists of the same names. A patch may yet change their order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Preview {
    pub tests: TestCounts,
    pub failures: Vec<TestFailure>,
    pub functions: Vec<SuspiciousFunction>,
    pub localization: Vec<SuspiciousLine>,
}

impl Preview {
    pub fn of(report: &Report) -> Self {
        Self {
            tests: report.tests,
            failures: report.failures.iter().take(LISTED).cloned().collect(),
            functions: report.functions.iter().take(LISTED).cloned().collect(),
            localization: report
                .localization
                .iter()
                .take(2 * LISTED)
                .cloned()
                .collect(),
        }
    }
}
