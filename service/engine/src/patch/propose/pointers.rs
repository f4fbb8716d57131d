//! Which pointers a statement relies on, and how the program tests them.

use super::spelling;
use crate::failure::defect::Defect;
use crate::model::expression::precedence;
use crate::syntax::{Kind, Node};

/// For the statement of each frame of a crash, innermost first, the pointers that may have been null.
pub fn null_in_frames<'a>(frames: &[Node<'a>], defect: &Defect) -> Vec<Vec<Node<'a>>> {
    let mut found: Vec<Vec<Node>> = Vec::new();
    for (depth, statement) in frames.iter().enumerate() {
        let inner = found.last().into_iter().flatten();
        let passed: Vec<Node> = inner
            .filter_map(|pointer| argument_for(*pointer, *statement))
            .collect();
        found.push(match passed.is_empty() {
            true => null_at(*statement, defect, depth),
            false => passed,
        });
    }
    found
}

/// What `caller` passes for a parameter.
fn argument_for<'a>(parameter: Node<'a>, caller: Node<'a>) -> Option<Node<'a>> {
    let callee = parameter.function()?;
    let position = callee
        .parameters
        .iter()
        .position(|each| *parameter.kind() == Kind::Variable(*each))?;
    let is_of_callee = |node: &Node| {
        matches!(node.kind(), Kind::Call(_))
            && node.child(0).is_some_and(|name| name.text() == callee.name)
    };
    caller
        .own_nodes()
        .find(is_of_callee)?
        .child(position + 1)
        .map(bare)
}

/// Whether the pointer's text can be repeated in a test against null.
pub fn is_testable(pointer: &Node) -> bool {
    pointer.ty().is_pointer() && pointer.is_pure() && pointer.is_place() && !pointer.is_in_macro()
}

fn null_at<'a>(statement: Node<'a>, defect: &Defect, depth: usize) -> Vec<Node<'a>> {
    let is_access = |node: &Node| {
        matches!(
            node.kind(),
            Kind::Member { arrow: true, .. } | Kind::Prefix("*") | Kind::Index
        )
    };
    let mut accesses: Vec<Node> = statement
        .own_nodes()
        .filter(is_access)
        .filter(|_| depth == 0)
        .collect();
    // The report's column is that of the access's operator or field.
    let holds_column = |access: &Node| {
        let column = |at: usize| access.file().before_on_line(at).len() as u32 + 1;
        defect.column.is_some_and(|reported| {
            (column(access.span().start)..column(access.span().end)).contains(&reported)
        })
    };
    if let Some(named) = accesses.iter().copied().rfind(holds_column) {
        accesses = vec![named];
    }
    let mut pointers: Vec<Node> = accesses
        .iter()
        .filter_map(|each| each.child(0))
        .map(bare)
        .filter(is_testable)
        .collect();
    if pointers.is_empty() || defect.name.contains("argument") {
        let calls = statement
            .own_nodes()
            .filter(|node| matches!(node.kind(), Kind::Call(_)));
        pointers.extend(
            calls
                .flat_map(|call| call.children().skip(1))
                .map(bare)
                .filter(is_testable),
        );
    }
    let mut seen = Vec::new();
    pointers.retain(|each| {
        !seen.contains(&each.text()) && {
            seen.push(each.text());
            true
        }
    });
    pointers
}

/// Without parentheses and casts.
pub fn bare(node: Node) -> Node {
    let inner = node.without_parentheses();
    inner
        .child(0)
        .filter(|_| *inner.kind() == Kind::Cast)
        .map_or(inner, bare)
}

/// The tests that the pointer is null and that it is not, in the style of its file: `p == NULL` or `!p`.
pub fn null_tests(pointer: Node) -> (String, String) {
    let (source, text) = (&pointer.file().text, pointer.text_at(precedence::PREFIX));
    match source.matches("= NULL)").count() * 2 >= source.matches("if (!").count()
        && spelling::null(source) == "NULL"
    {
        true => (format!("{text} == NULL"), format!("{text} != NULL")),
        false => (format!("!{text}"), text),
    }
}

/// What receives the value of an expression: the left side of its assignment, or the variable that it initializes.
pub fn receiver(value: Node<'_>) -> Option<&str> {
    let outer = value
        .ancestry()
        .skip(1)
        .find(|outer| !matches!(outer.kind(), Kind::Parentheses | Kind::Cast))?;
    match outer.kind() {
        Kind::Assignment("=") => outer
            .child(0)
            .filter(|target| target.is_pure() && *target != value)
            .map(Node::text),
        Kind::Declarator(variable) => Some(&value.program.variables[*variable].name),
        _ => None,
    }
}
