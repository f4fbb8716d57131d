//! The program's `#define`s.

use super::file::{File, Span};
use super::lexer::Token;
use super::literal::Number;

pub struct Define {
    pub name: String,
    /// From `#` to the end of the body.
    pub span: Span,
    pub name_span: Span,
    /// None for an object-like macro.
    pub parameters: Option<Vec<String>>,
    pub body: Vec<Token>,
}

impl Define {
    pub(super) fn all_in(index: usize, file: &File) -> impl Iterator<Item = Self> {
        file.tokens.directives.iter().filter_map(move |tokens| {
            let [hash, keyword, name, rest @ ..] = &tokens[..] else {
                return None;
            };
            if file.spelling(keyword) != "define" {
                return None;
            }
            let has_parameters = rest
                .first()
                .is_some_and(|open| open.start == name.end && file.spelling(open) == "(");
            let (list, body) = rest.split_at(if has_parameters {
                file.closing(rest)? + 1
            } else {
                0
            });
            let names = list
                .iter()
                .skip(1)
                .step_by(2)
                .map(|token| file.spelling(token).to_owned());
            let span = Span {
                file: index,
                start: hash.start,
                end: tokens.last()?.end,
            };
            Some(Self {
                name: file.spelling(name).to_owned(),
                span,
                name_span: span.of_token(name),
                parameters: has_parameters.then(|| names.collect()),
                body: body.to_vec(),
            })
        })
    }

    pub fn body_span(&self) -> Option<Span> {
        Some(Span {
            start: self.body.first()?.start,
            ..self.span
        })
    }

    /// The value of a body that is one literal, with any sign and parentheses.
    pub(super) fn literal_value(&self, file: &File) -> Option<Number> {
        let words: Vec<&str> = self
            .body
            .iter()
            .map(|token| file.spelling(token))
            .filter(|word| !["(", ")"].contains(word))
            .collect();
        match words[..] {
            _ if self.parameters.is_some() => None,
            [literal] => Number::parse(literal),
            ["-", literal] => Number::parse(literal).map(Number::negated),
            _ => None,
        }
    }
}
