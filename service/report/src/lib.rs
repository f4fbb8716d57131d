//! MintHint's options and results, and the formats rendered from them.

mod analysis;
mod changes;
mod event;
mod format;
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
pub use options::{Compare, Options, Solver, Thresholds, near, nearest};
pub use overview::{MAX_LABEL_CHARS, Mistake, Row, SharedMistake, Signature, Summary};
pub use preview::Preview;
pub use result::{
    FailureReason, Flakiness, Hint, HintKind, HintPart, Outcome, Patch, PatchEdit, Plan, Report,
    SearchCounts, StageCost, Statement, StatementStatus, SuspiciousFunction, SuspiciousLine,
    TestCounts, TestFailure,
};
pub use trust::{Answer, Confidence, Question};
