//! A statement that was copied from a neighbour, with a name changed in some places and forgotten in one.
//!
//! After `if (b > best) best = b;`, the last `b` of `if (c > best) best = b;` was most likely meant to be `c`.

use crate::syntax::{File, Kind, Node, Span, Token, TokenKind};

/// How many statements away from a copy its model, the statement that it was copied from, may be.
const REACH: isize = 4;

/// How many levels may be the copy: the name's own statement, and the `if` or the loop around that.
const DEPTH: usize = 2;

/// The names that would finish the renaming, if the token at `name` in `node` is the one that was forgotten.
pub fn intended_names<'a>(node: Node<'a>, name: Span) -> Vec<&'a str> {
    let statements = node
        .ancestry()
        .filter(|outer| outer.is_statement() && *outer.kind() != Kind::Block);
    let mut names = Vec::new();
    for copy in statements.take(DEPTH) {
        for model in neighbours(copy).filter(|model| model.span().file == name.file) {
            names.extend(renamed(
                node.file(),
                without_else(model),
                without_else(copy),
                name,
            ));
        }
    }
    names
}

/// The statements near this one in its block, and the next links of an `else if` chain.
fn neighbours(statement: Node) -> impl Iterator<Item = Node> {
    let offsets = (-REACH..=REACH).filter(|offset| *offset != 0);
    let links = statement.parent().into_iter().chain(statement.bodies());
    offsets
        .filter_map(move |offset| statement.sibling(offset))
        .chain(links.filter(|link| *link.kind() == Kind::If))
}

fn without_else<'a>(statement: Node<'a>) -> &'a [Token] {
    let last = statement.bodies().next().unwrap_or(statement);
    statement
        .program
        .tokens(statement.span().through(last.span()))
}

/// If the copy still has the model's name at `name`, the name that it has in its place elsewhere.
fn renamed<'a>(file: &'a File, model: &[Token], copy: &[Token], name: Span) -> Option<&'a str> {
    let pairs = || model.iter().zip(copy);
    let is_alike = |(old, new): (&Token, &Token)| {
        old.kind == new.kind
            && (old.kind != TokenKind::Punctuation || file.spelling(old) == file.spelling(new))
    };
    if model.len() != copy.len() || !pairs().all(is_alike) {
        return None;
    }
    let (old, kept) = pairs().find(|(_, new)| new.start == name.start)?;
    let forgotten = file.spelling(kept);
    if file.spelling(old) != forgotten {
        return None;
    }
    let mut elsewhere = pairs()
        .filter(|(old, new)| file.spelling(old) == forgotten && new.start != name.start)
        .map(|(_, new)| file.spelling(new));
    let intended = elsewhere.next()?;
    (intended != forgotten && elsewhere.all(|other| other == intended)).then_some(intended)
}
