//! Where a hint points, in the lines of the upload.

use crate::job::revision::Revision;
use crate::syntax::Span;

/// A hint points at no more lines than this.
const HINT_LINES: u32 = 5;

#[derive(Clone, Copy, PartialEq)]
pub struct Location {
    pub file: usize,
    pub line: u32,
    pub end_line: u32,
    pub column: u32,
    pub end_column: u32,
}

impl Location {
    pub fn of(revision: &Revision, span: Span) -> Self {
        let file = &revision.program.files[span.file];
        let (first, last) = revision.program.lines(span);
        let shown_end = file.text[..file.line_start(first + HINT_LINES)]
            .trim_end()
            .len();
        let end = if last < first + HINT_LINES {
            span.end
        } else {
            shown_end
        };
        let line = revision.suspicion_map.uploaded_line(span.file, first);
        let end_line = revision
            .suspicion_map
            .uploaded_line(span.file, last.min(file.line_of(end)))
            .clamp(line, line + HINT_LINES - 1);
        Self {
            file: span.file,
            line,
            end_line,
            column: file.column_of(span.start),
            end_column: file.column_of(end),
        }
    }

    pub fn shares_a_line_with(&self, other: &Self) -> bool {
        self.file == other.file && self.line <= other.end_line && other.line <= self.end_line
    }
}
