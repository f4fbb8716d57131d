//! MintHint's options and results, and the formats rendered from them.
//!
//! # Building a value
//!
//! The result types gain fields from one release to the next. To go on compiling, name the fields that you need and
//! take the others from `Default`:
//!
//! ```
//! use minthint_report::{Hint, Patch, Report};
//!
//! let patch = Patch { rank: 1, complete: true, ..Patch::default() };
//! let hint = Hint { line: 70, patch: Some(1), ..Hint::default() };
//! let report = Report { hints: vec![hint], patches: vec![patch], ..Report::default() };
//! assert!(report.patches[0].is_fix());
//! ```
//!
//! A type that is `#[non_exhaustive]` takes no such literal. Start from its default, and set the fields:
//!
//! ```
//! let mut rate = minthint_report::Flakiness::default();
//! (rate.failed, rate.runs) = (3, 10);
//! assert_eq!(rate, minthint_report::Flakiness::new(3, 10));
//! ```

mod analysis;
mod changes;
mod event;
mod format;
mod inquiry;
mod options;
mod overview;
mod preview;
mod result;
mod table;
mod trust;

pub use analysis::{
    Analysis, Correlations, Origin, RankedExpression, SourceFile, TestVerdict, Transformer,
    TransformerRow, Verdict,
};
pub use changes::{Before, Changes, Removal};
pub use event::{Event, Failure, Progress, Stage};
pub use format::{Format, UnknownFormat, diff_warning, name_in_sentence, printable};
pub use inquiry::{Inquiry, Reply};
pub use options::{Compare, Options, Solver, Thresholds, near, nearest};
pub use overview::{MAX_LABEL_CHARS, Mistake, Row, SharedMistake, Signature, Summary};
pub use preview::Preview;
pub use result::{
    FailureReason, Flakiness, Hint, HintKind, HintPart, Outcome, Patch, PatchEdit, Plan, Report,
    SearchCounts, StageCost, Statement, StatementStatus, SuspiciousFunction, SuspiciousLine,
    TestCounts, TestFailure,
};
pub use trust::{Answer, Confidence, Question};
