//! Inserts, deletes and moves statements so that the result looks as the user would have written it.

use minthint_report::HintKind;

use crate::patch::candidate::{Candidate, Guardable, Side, quote};
use crate::patch::cost::Features;
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Kind, Node, Span};

pub fn is_in_block(statement: Node) -> bool {
    statement
        .parent()
        .is_some_and(|parent| *parent.kind() == Kind::Block)
}

pub fn starts_line(node: Node) -> bool {
    node.file()
        .before_on_line(node.span().start)
        .trim()
        .is_empty()
}

/// Where the line ends, if nothing but a comment follows the node on it.
pub fn end_of_own_line(node: Node) -> Option<Span> {
    let rest = node
        .file()
        .after_on_line(node.span().end)
        .trim_end_matches(['\r', '\n']);
    let tail = rest.trim();
    let is_one_comment =
        tail.starts_with("/*") && tail.find("*/").is_some_and(|close| close + 2 == tail.len());
    let end = node.span().end + rest.len();
    (tail.is_empty() || tail.starts_with("//") || is_one_comment).then_some(Span {
        start: end,
        end,
        ..node.span()
    })
}

/// A line end and the indentation of the node's line.
pub fn new_line(node: Node) -> String {
    format!(
        "{}{}",
        node.file().line_end(),
        node.file().indentation(node.span().start)
    )
}

/// One level of indentation, as the node's function uses it.
pub fn indent_step(node: Node<'_>) -> &str {
    let first = node
        .function()
        .and_then(|function| node.program.node(function.body).child(0));
    let step = first.map(|first| first.file().indentation(first.span().start));
    step.filter(|step| !step.is_empty()).unwrap_or("    ")
}

/// The first or the last line of a statement, for a hint to point at.
pub fn edge(statement: Node, side: Side) -> Span {
    let (span, text) = (statement.span(), statement.text());
    match side {
        Side::Before => Span {
            end: span.start + text.lines().next().unwrap_or("").trim_end().len(),
            ..span
        },
        Side::After => Span {
            start: span.end - text.lines().last().unwrap_or("").trim_start().len(),
            ..span
        },
    }
}

/// A statement as a hint quotes it. One that has a body is quoted by its header.
pub fn name(statement: Node) -> String {
    let header = statement
        .bodies()
        .next()
        .filter(|_| *statement.kind() != Kind::Do)
        .map(Node::span);
    quote(
        statement
            .program
            .text(header.map_or(statement.span(), |body| {
                statement.span().at_start().gap_to(body)
            })),
    )
}

/// Puts braces from the start of `first`, which is a body without them, to `end`.
pub fn braces(first: Node, end: Span) -> Vec<Edit> {
    let file = first.file();
    let header_end = first
        .program
        .tokens(Span {
            start: 0,
            ..first.span().at_start()
        })
        .last();
    let header_end = header_end.map_or(first.span().at_start(), |token| {
        first.span().of_token(token).at_end()
    });
    let closing = match first.parent().filter(|_| starts_line(first)) {
        Some(owner) => format!(
            "{}{}}}",
            file.line_end(),
            file.indentation(owner.span().start)
        ),
        None => " }".to_owned(),
    };
    vec![Edit::new(header_end, " {"), Edit::new(end, closing)]
}

fn insertion_edits(statement: Node, side: Side, code: &str) -> Vec<Edit> {
    let line_end = end_of_own_line(statement).filter(|_| starts_line(statement));
    let gap = if line_end.is_some() {
        new_line(statement)
    } else {
        " ".to_owned()
    };
    let end = line_end.unwrap_or(statement.span().at_end());
    let mut edits = vec![match side {
        Side::Before => Edit::new(statement.span().at_start(), format!("{code}{gap}")),
        Side::After => Edit::new(end, format!("{gap}{code}")),
    }];
    if !is_in_block(statement) {
        let mut enclosing = braces(statement, end);
        edits.extend(enclosing.pop());
        edits.splice(0..0, enclosing);
    }
    edits
}

pub fn insert(statement: Node, side: Side, code: &str, features: impl Into<Features>) -> Candidate {
    let (span, text) = (statement.span(), statement.text());
    let schema_edits = match (side, is_in_block(statement)) {
        (Side::Before, true) => Edit::new(span.at_start(), code),
        (Side::After, true) => Edit::new(span.at_end(), code),
        (Side::Before, false) => Edit::new(span, format!("{code} {text}")),
        (Side::After, false) => Edit::new(span, format!("{text} {code}")),
    };
    let place = if side == Side::Before {
        "before"
    } else {
        "after"
    };
    let candidate = Candidate::new(
        insertion_edits(statement, side, code),
        edge(statement, side),
        features,
    )
    .anchored(statement)
    .with_schema_edits(vec![schema_edits])
    .worded(
        HintKind::Insert,
        format!("Insert {} {place} {}", quote(code), name(statement)),
    );
    Candidate {
        guardable: Some(Guardable::Insert {
            statement: statement.id,
            side,
            code: code.to_owned(),
        }),
        ..candidate
    }
}

fn deletion_edit(statement: Node) -> Edit {
    let (span, file) = (statement.span(), statement.file());
    let rest = file.after_on_line(span.end);
    if !is_in_block(statement) {
        Edit::new(span, ";")
    } else if starts_line(statement) && rest.trim().is_empty() {
        Edit::new(
            Span {
                start: file.line_start(statement.line()),
                end: span.end + rest.len(),
                ..span
            },
            "",
        )
    } else {
        Edit::new(
            Span {
                end: span.end + rest.len() - rest.trim_start_matches([' ', '\t']).len(),
                ..span
            },
            "",
        )
    }
}

pub fn delete(statement: Node, features: impl Into<Features>) -> Candidate {
    let candidate = Candidate::new(
        vec![deletion_edit(statement)],
        edge(statement, Side::Before),
        features,
    )
    .anchored(statement)
    .with_schema_edits(vec![Edit::new(statement.span(), ";")])
    .worded(HintKind::Remove, format!("Remove {}", name(statement)));
    Candidate {
        guardable: Some(Guardable::Skip(statement.id)),
        ..candidate
    }
}

/// A statement's text, with its later lines indented for a place beside `neighbour`.
pub fn reindented(statement: Node, neighbour: Node) -> String {
    let indentation = |node: Node| format!("\n{}", node.file().indentation(node.span().start));
    statement
        .text()
        .replace(&indentation(statement), &indentation(neighbour))
}

pub fn relocate(
    statement: Node,
    target: Node,
    side: Side,
    features: impl Into<Features>,
) -> Candidate {
    let (removal, insertion) = (
        delete(statement, Features::none()),
        insert(
            target,
            side,
            &reindented(statement, target),
            Features::none(),
        ),
    );
    let schema_edits = [removal.run_time_edits(), insertion.run_time_edits()].concat();
    let place = if side == Side::Before {
        "before"
    } else {
        "after"
    };
    Candidate::new(
        [removal.edits, insertion.edits].concat(),
        removal.focus,
        features,
    )
    .with_schema_edits(schema_edits)
    .worded(
        HintKind::Replace,
        format!("Move {} to just {place} {}", name(statement), name(target)),
    )
}

/// Runs a statement only when `condition` holds.
pub fn guard(statement: Node, condition: &str, features: impl Into<Features>) -> Candidate {
    let deeper = format!("{}{}", new_line(statement), indent_step(statement));
    let body = statement.text().replace(&new_line(statement), &deeper);
    let guarded = format!(
        "if ({condition}){}{body}",
        if starts_line(statement) { &deeper } else { " " }
    );
    // Without braces, an `else` that follows would belong to the new `if`.
    let captures_else = statement
        .parent()
        .is_some_and(|parent| *parent.kind() == Kind::If && parent.child(2).is_some());
    let text = if captures_else {
        format!("{{ {guarded} }}")
    } else {
        guarded
    };
    Candidate::respell(statement, statement.span(), text, features)
        .focused(edge(statement, Side::Before))
        .worded(
            HintKind::Insert,
            format!("Insert `if ({condition})` before {}", name(statement)),
        )
}

/// A candidate whose edits change how consecutive statements nest. In the shared build, the first statement is replaced
/// by the whole new text, and the others by `;`.
pub fn regroup(
    run: &[Node],
    edits: Vec<Edit>,
    focus: Span,
    features: impl Into<Features>,
) -> Candidate {
    let candidate = Candidate::new(edits, focus, features);
    let (Some(&first), Some(last)) = (run.first(), run.last()) else {
        return candidate;
    };
    let end = candidate
        .edits
        .iter()
        .map(|edit| edit.span.end)
        .fold(last.span().end, usize::max);
    let text = rewrite::apply(
        first.program,
        Span {
            end,
            ..first.span()
        },
        &candidate.edits,
    );
    let others = run[1..].iter().map(|other| Edit::new(other.span(), ";"));
    candidate.anchored(first).with_schema_edits(
        std::iter::once(Edit::new(first.span(), text))
            .chain(others)
            .collect(),
    )
}
