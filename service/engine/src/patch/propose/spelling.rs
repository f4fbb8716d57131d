//! Finds the punctuation and names within a node by its tokens.
//!
//! A node's kind does not tell its text: a macro may supply any token of it. Rules that edit part of a node ask here,
//! and never count bytes from its ends.

use crate::syntax::{Kind, Node, Span, TokenKind};

/// Whether the node is one or more string literals, with no prefix and no macro among them.
pub fn is_plain_string(node: Node) -> bool {
    let mut tokens = node.tokens().iter();
    *node.kind() == Kind::Text
        && node.text().starts_with('"')
        && tokens.all(|token| token.kind == TokenKind::Text)
}

/// The two brackets of a node in parentheses, if both are written out.
pub fn brackets(group: Node) -> Option<(Span, Span)> {
    let [open, .., close] = group.tokens() else {
        return None;
    };
    let (file, span) = (group.file(), group.span());
    (file.spelling(open) == "(" && file.spelling(close) == ")")
        .then(|| (span.of_token(open), span.of_token(close)))
}

/// What follows the `.` or `->` of a member access: the field's name, or a macro for it.
pub fn field_name(access: Node) -> Option<Span> {
    let [.., operator, name] = access.tokens() else {
        return None;
    };
    matches!(access.file().spelling(operator), "." | "->").then(|| access.span().of_token(name))
}

/// The null pointer, as a file with this source can write it.
pub fn null(source: &str) -> &'static str {
    let signs = ["NULL", "<stdio.h>", "<stdlib.h>", "<string.h>"];
    if signs.iter().any(|sign| source.contains(sign)) {
        "NULL"
    } else {
        "0"
    }
}
