//! The conversions in the format strings of `printf` and `scanf`.

use std::ops::Range;

use super::spelling;
use crate::syntax::rewrite::Edit;
use crate::syntax::{Kind, Node, Span};

/// One `%` conversion, in the source text of a literal.
#[derive(Clone, Debug, PartialEq)]
pub struct Conversion<'a> {
    pub range: Range<usize>,
    /// Flags and width, such as `-8`.
    pub width: &'a str,
    /// With its dot.
    pub precision: &'a str,
    /// The length modifier and the letter, such as `lld`.
    pub kind: &'a str,
}

impl Conversion<'_> {
    pub fn letter(&self) -> char {
        self.kind.chars().next_back().unwrap_or('d')
    }

    pub fn is_integer(&self) -> bool {
        "diuxXo".contains(self.letter())
    }

    pub fn is_float(&self) -> bool {
        "feEgG".contains(self.letter())
    }

    pub fn span_in(&self, literal: Node) -> Span {
        let start = literal.span().start;
        Span {
            start: start + self.range.start,
            end: start + self.range.end,
            ..literal.span()
        }
    }

    pub fn with_kind(&self, kind: &str) -> String {
        format!("%{}{}{kind}", self.width, self.precision)
    }
}

/// Every conversion but `%%`.
pub fn conversions(text: &str) -> Vec<Conversion<'_>> {
    let skip = |from: usize, set: &str| {
        text.len()
            - text[from..]
                .trim_start_matches(|each| set.contains(each))
                .len()
    };
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(start) = text[at..].find('%').map(|offset| at + offset) {
        let width_end = skip(start + 1, "-+ #0123456789*");
        let precision_end = skip(width_end, ".0123456789*");
        let letter_at = skip(precision_end, "hlLzjtI64");
        let Some(letter) = text[letter_at..].chars().next() else {
            break;
        };
        let set_length = text[letter_at..].find(']').filter(|_| letter == '[');
        at = letter_at + set_length.map_or(letter.len_utf8(), |close| close + 1);
        if letter.is_ascii_alphabetic() || letter == '[' {
            let (width, precision) = (&text[start + 1..width_end], &text[width_end..precision_end]);
            found.push(Conversion {
                range: start..at,
                width,
                precision,
                kind: &text[precision_end..at],
            });
        }
    }
    found
}

/// A call of the `printf` or `scanf` family whose format is written out, with no macro in it.
pub struct FormatCall<'a> {
    pub literal: Node<'a>,
    pub reads: bool,
    pub arguments: Vec<(Conversion<'a>, Node<'a>)>,
}

impl<'a> FormatCall<'a> {
    pub fn of(call: Node<'a>) -> Option<Self> {
        let Kind::Call(name) = call.kind() else {
            return None;
        };
        let position = match name.as_str() {
            "printf" | "scanf" => 1,
            "fprintf" | "sprintf" | "fscanf" | "sscanf" => 2,
            "snprintf" => 3,
            _ => return None,
        };
        let literal = call
            .child(position)
            .filter(|format| spelling::is_plain_string(*format))?;
        let reads = name.ends_with("scanf");
        let mut values = call.children().skip(position + 1);
        let mut arguments = Vec::new();
        for conversion in conversions(literal.text()) {
            let stars =
                conversion.width.matches('*').count() + conversion.precision.matches('*').count();
            if !reads || stars == 0 {
                arguments.extend(values.nth(stars).map(|value| (conversion, value)));
            }
        }
        Some(Self {
            literal,
            reads,
            arguments,
        })
    }

    /// Edits that make the conversions of the arguments that `affected` accepts suit the C type `name`.
    pub fn adapted_to(&self, name: &str, affected: impl Fn(Node) -> bool) -> Vec<Edit> {
        let adapt = |conversion: &Conversion| {
            let letter = |default| {
                if "xXo".contains(conversion.letter()) {
                    conversion.letter()
                } else {
                    default
                }
            };
            let kind = match name {
                "double" if self.reads => "lf".to_owned(),
                "float" if self.reads => "f".to_owned(),
                "long double" => "Lf".to_owned(),
                "double" | "float" if conversion.is_float() => return None,
                "double" | "float" => "f".to_owned(),
                _ if conversion.letter() == 'c' => return None,
                _ => {
                    "l".repeat(name.matches("long").count())
                        + &letter(if name.contains("unsigned") { 'u' } else { 'd' }).to_string()
                }
            };
            let keeps_precision = conversion.is_float() == is_floating(name);
            let text = if keeps_precision {
                conversion.with_kind(&kind)
            } else {
                format!("%{}{kind}", conversion.width)
            };
            Some(Edit::new(conversion.span_in(self.literal), text))
                .filter(|_| kind != conversion.kind)
        };
        let numeric = self
            .arguments
            .iter()
            .filter(|(conversion, _)| conversion.is_integer() || conversion.is_float());
        numeric
            .filter(|(_, value)| affected(*value))
            .filter_map(|(conversion, _)| adapt(conversion))
            .collect()
    }
}

/// Whether the C type of that name is a floating one.
pub fn is_floating(name: &str) -> bool {
    name.ends_with("double") || name == "float"
}

/// Whether the type of `whole` follows from that of a part that `is_source` accepts.
pub fn takes_type_from(whole: Node, is_source: &impl Fn(Node) -> bool) -> bool {
    let mut parts = whole.children();
    is_source(whole)
        || match whole.kind() {
            Kind::Binary("+" | "-" | "*" | "/" | "%" | "&" | "|" | "^")
            | Kind::Parentheses
            | Kind::Prefix("-" | "&" | "*" | "++" | "--")
            | Kind::Postfix(_) => parts.any(|part| takes_type_from(part, is_source)),
            Kind::Conditional => parts.skip(1).any(|part| takes_type_from(part, is_source)),
            Kind::Index | Kind::Binary("<<" | ">>") => parts
                .next()
                .is_some_and(|part| takes_type_from(part, is_source)),
            _ => false,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conversions_are_split_into_their_parts() {
        let found = conversions("\"100%% %-8.2lf %[^]\"");
        assert_eq!(
            found[0],
            Conversion {
                range: 7..14,
                width: "-8",
                precision: ".2",
                kind: "lf"
            }
        );
        assert_eq!(found.len(), 2);
    }
}
