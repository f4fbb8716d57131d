//! MintHint's options and results, and the formats rendered from them.

mod analysis;
mod changes;
mod event;
mod format;
mod options;
mod overview;
mod result;
mod table;

pub use analysis::{
    Analysis, Correlations, Origin, RankedExpression, SourceFile, TestVerdict, Transformer,
    TransformerRow, Verdict,
};
pub use changes::Changes;
pub use event::{Event, Failure, Progress, Stage};
pub use format::{Format, UnknownFormat, name_in_sentence, printable};
pub use options::{Compare, Options, Solver, Thresholds, near, nearest};
pub use overview::{MAX_LABEL_CHARS, Mistake, Row, Summary};
pub use result::{
    FailureReason, Hint, HintKind, HintPart, Outcome, Patch, PatchEdit, Plan, Report, SearchCounts,
    StageCost, Statement, StatementStatus, SuspiciousFunction, SuspiciousLine, TestCounts,
    TestFailure,
};
