//! Finds the text that one of clang's nodes came from, through any macros.

use super::dump::{Location, Owner, Raw};
use super::{Program, Span};

/// Which text a token that came through a macro is traced to.
#[derive(Clone, Copy, PartialEq)]
pub enum Level {
    /// The whole invocation.
    Invocation,
    /// The argument in which it is written.
    Argument,
}

impl Program {
    pub(super) fn span_of(&self, raw: &Raw, level: Level) -> Option<Span> {
        let (first, last) = (
            self.place_of(&raw.range.begin, level)?,
            self.place_of(&raw.range.end, level)?,
        );
        let span = first.through(last);
        let is_whole = first.file == last.file && first.start <= last.start;
        (is_whole && (level == Level::Invocation || self.is_one_argument(span))).then_some(span)
    }

    pub(super) fn place_of(&self, location: &Location, level: Level) -> Option<Span> {
        let Some(expansion) = &location.expansion_loc else {
            return self.token_at(location);
        };
        let invocation = self.invocation_at(self.token_at(expansion)?);
        if level == Level::Invocation {
            return Some(invocation);
        }
        let spelled = self.token_at(location.spelling_loc.as_ref()?)?;
        (expansion.is_macro_arg_expansion && invocation.contains(spelled)).then_some(spelled)
    }

    /// Whether the node is nothing but a macro invocation, or a piece of one.
    pub(super) fn is_invocation(&self, raw: &Raw, span: Span, level: Level) -> bool {
        raw.range.begin.expansion_loc.is_some()
            && level == Level::Invocation
            && self.place_of(&raw.range.begin, level) == Some(span)
    }

    fn token_at(&self, location: &Location) -> Option<Span> {
        let Owner::Program(index) = location.owner else {
            return None;
        };
        let (file, offset) = (&self.files[index], location.offset? as usize);
        let (start, end) = (
            file.position(offset),
            file.position(offset + location.tok_len as usize),
        );
        // A build may have rewritten the file, and then the offsets mean nothing.
        file.text.get(start..end).map(|_| Span {
            file: index,
            start,
            end,
        })
    }

    /// A macro's name with its arguments.
    fn invocation_at(&self, name: Span) -> Span {
        let file = &self.files[name.file];
        let following = file.tokens_from(name.end);
        let takes_none = self
            .define_named(self.text(name))
            .is_some_and(|define| define.parameters.is_none());
        let has_arguments = !takes_none
            && following
                .first()
                .is_some_and(|open| file.spelling(open) == "(");
        let close = has_arguments.then(|| file.closing(following)).flatten();
        close.map_or(name, |close| Span {
            end: following[close].end,
            ..name
        })
    }

    fn is_one_argument(&self, span: Span) -> bool {
        let mut depth = 0;
        let stays_inside = self.tokens(span).iter().all(|token| {
            match self.files[span.file].spelling(token) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                "," if depth == 0 => return false,
                _ => {}
            }
            depth >= 0
        });
        stays_inside && depth == 0
    }

    /// `span` with the token `ending`, if that comes next.
    pub(super) fn ended_by(&self, span: Span, ending: &str) -> Span {
        let file = &self.files[span.file];
        let next = file
            .tokens_from(span.end)
            .first()
            .filter(|token| file.spelling(token) == ending);
        next.map_or(span, |token| Span {
            end: token.end,
            ..span
        })
    }
}
