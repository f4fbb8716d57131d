//! Where the program uses each name, in its code and in its macros.

use rustc_hash::FxHashMap;

use crate::syntax::{Define, Program, Span, TokenKind};

pub struct Mentions<'a>(FxHashMap<&'a str, Vec<Span>>);

impl<'a> Mentions<'a> {
    pub fn in_program(program: &'a Program) -> Self {
        let mut found: FxHashMap<&str, Vec<Span>> = FxHashMap::default();
        for (index, file) in program.files.iter().enumerate() {
            for token in file
                .tokens
                .code
                .iter()
                .filter(|token| token.kind == TokenKind::Word)
            {
                found.entry(file.spelling(token)).or_default().push(Span {
                    file: index,
                    start: token.start,
                    end: token.end,
                });
            }
        }
        Self(found)
    }

    pub fn of(&self, name: &str) -> &[Span] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }
}

/// The macros whose bodies mention a name.
pub fn users<'a>(program: &'a Program, name: &str) -> impl Iterator<Item = &'a Define> {
    program.defines.iter().filter(move |define| {
        define
            .body
            .iter()
            .any(|token| program.files[define.span.file].spelling(token) == name)
    })
}
