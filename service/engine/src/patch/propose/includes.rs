//! Gives a candidate the header of a library function that it brings in.

use crate::failure::headers;
use crate::patch::candidate::Candidate;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Program, Span};

/// The edit that includes a header, and the line that it goes beside.
pub fn include(program: &Program, index: usize, header: &str) -> (Edit, Span) {
    let file = &program.files[index];
    let first_code = file.tokens.code.first().map_or(0, |token| token.start);
    let mut depth = 0;
    let leading = file
        .tokens
        .directives
        .iter()
        .filter(|words| words[0].start < first_code)
        .filter(|words| {
            let name = words.get(1).map_or("", |word| file.spelling(word));
            depth += i32::from(name.starts_with("if")) - i32::from(name == "endif");
            name == "include" && depth == 0
        });
    let last = leading.last().map(|words| file.line_of(words[0].start));
    let (line, at) = (last.unwrap_or(1), file.line_start(last.unwrap_or(0) + 1));
    let start = file.line_start(line);
    let beside = Span {
        file: index,
        start,
        end: start + file.after_on_line(start).trim_end().len(),
    };
    (
        Edit::new(
            Span {
                file: index,
                start: at,
                end: at,
            },
            format!("#include <{header}>{}", file.line_end()),
        ),
        beside,
    )
}

/// Adds the `#include` that a candidate needs in order to call `function`, if the file lacks it. gcc must have the
/// function built in, since the shared build calls `__builtin_NAME` and does without the header.
pub fn calling(function: &str, mut candidate: Candidate, program: &Program) -> Candidate {
    let (index, call) = (candidate.focus.file, format!("{function}("));
    let text = &program.files[index].text;
    let is_declared = |header: &&str| text.contains(&format!("<{header}>")) || text.contains(&call);
    if let Some(header) = headers::declaring(function).filter(|header| !is_declared(header)) {
        let built_in = |edit: &Edit| {
            Edit::new(
                edit.span,
                edit.text.replace(&call, &format!("__builtin_{call}")),
            )
        };
        candidate.schema_edits = Some(candidate.run_time_edits().iter().map(built_in).collect());
        candidate.wording = Some(format!(
            "{}, and include `<{header}>`",
            candidate.text(program)
        ));
        candidate.edits.insert(0, include(program, index, header).0);
        candidate.guardable = None;
    }
    candidate
}
