//! Edits to source text.

use crate::model::Change;
use crate::syntax::{Program, Span};

/// Replaces a span. An empty span is an insertion.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn new(span: Span, text: impl Into<String>) -> Self {
        Self {
            span,
            text: text.into(),
        }
    }
}

/// The text of `span` with `edits` applied. They must be in order, and those outside the span are ignored.
pub fn apply<'e>(
    program: &Program,
    span: Span,
    edits: impl IntoIterator<Item = &'e Edit>,
) -> String {
    let source = &program.files[span.file].text;
    let (mut text, mut reached) = (String::new(), span.start);
    for edit in edits {
        if span.contains(edit.span) && edit.span.start >= reached {
            text.push_str(&source[reached..edit.span.start]);
            text.push_str(&edit.text);
            reached = edit.span.end;
        }
    }
    text + &source[reached..span.end]
}

/// The new text of one file.
pub fn file_text(program: &Program, file: usize, edits: &[Edit]) -> String {
    apply(
        program,
        Span {
            file,
            start: 0,
            end: program.files[file].text.len(),
        },
        edits,
    )
}

/// The change that `edits` make.
pub fn edited_files(program: &Program, edits: &[Edit]) -> Change {
    let touched = program
        .files
        .iter()
        .enumerate()
        .filter(|(index, _)| edits.iter().any(|edit| edit.span.file == *index));
    touched
        .map(|(index, file)| {
            (
                file.path.clone(),
                file.encode(&file_text(program, index, edits)),
            )
        })
        .collect()
}

/// Collects text to put around spans that nest, and turns it into edits.
#[derive(Default)]
pub struct Wrapping {
    wraps: Vec<(Span, String, String)>,
    replacements: Vec<Edit>,
}

impl Wrapping {
    /// Puts text around a span. If a span is wrapped twice, the earlier wrap is the outer one.
    pub fn wrap(&mut self, span: Span, before: impl Into<String>, after: impl Into<String>) {
        self.wraps.push((span, before.into(), after.into()));
    }

    /// An insertion lands outside the wraps that end or start at its place.
    pub fn replace(&mut self, span: Span, text: impl Into<String>) {
        self.replacements.push(Edit::new(span, text));
    }

    pub fn touches(&self, file: usize) -> bool {
        self.wraps.iter().any(|(span, ..)| span.file == file)
            || self.replacements.iter().any(|edit| edit.span.file == file)
    }

    /// Adds the wraps of `inner` within these.
    pub fn enclose(&mut self, inner: Self) {
        self.wraps.extend(inner.wraps);
        self.replacements.extend(inner.replacements);
    }

    pub fn into_edits(mut self) -> Vec<Edit> {
        self.wraps
            .sort_by_key(|(span, ..)| (span.start, usize::MAX - span.end));
        let closings = self
            .wraps
            .iter()
            .rev()
            .map(|(span, _, after)| Edit::new(span.at_end(), after));
        let openings = self
            .wraps
            .iter()
            .map(|(span, before, _)| Edit::new(span.at_start(), before));
        let mut edits: Vec<Edit> = closings.chain(self.replacements).chain(openings).collect();
        edits.sort_by_key(|edit| edit.span);
        edits
    }
}
