//! MintHint's options and results, and the formats rendered from them.

mod analysis;
mod event;
mod options;
mod result;

pub use analysis::{
    Analysis, Correlations, Origin, RankedExpression, SourceFile, TestVerdict, Transformer, TransformerRow, Verdict,
};
pub use event::{Event, Failure, Progress, Stage};
pub use options::{Compare, Options, Solver, Thresholds};
pub use result::{
    Hint, HintKind, HintPart, Outcome, Patch, PatchEdit, Report, SearchCounts, StageCost, Statement, StatementStatus,
    SuspiciousLine, TestCounts,
};
