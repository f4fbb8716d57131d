//! Finds the piece of code around an edit that can be chosen at run time.

use crate::patch::candidate::Candidate;
use crate::syntax::rewrite::{self, Edit};
use crate::syntax::{Kind, Node, Program, Span, tokenize};

/// Larger tables are not copied for each candidate.
const TABLE_BYTES: usize = 2_000;

/// A piece of code that has variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Slot {
    pub span: Span,
    pub form: Form,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Form {
    /// A function's body, by its node. Each copy gets labels of its own.
    Body(usize),
    Statement,
    /// The empty place between two statements.
    Gap,
    Condition,
    /// The first or last part of a `for`.
    Discarded,
    Switched,
    /// The initializer of that local.
    Initializer(usize),
    /// The initializer of that global.
    Table(usize),
}

/// The slots that a change touches, each with its new text. None if the change needs a build of its own.
pub fn variants(program: &Program, candidate: &Candidate) -> Option<Vec<(Slot, String)>> {
    let mut edits: Vec<&Edit> = candidate.run_time_edits().iter().collect();
    edits.sort_by_key(|edit| edit.span);
    let slots: Vec<Slot> = edits
        .iter()
        .map(|edit| slot_of(program, candidate, edit))
        .collect::<Option<_>>()?;
    let encloses = |outer: &&Slot, inner: Slot| {
        outer.span.contains(inner.span)
            && (inner.form != Form::Gap || outer.span.overlaps(inner.span))
    };
    let outermost = |&slot: &Slot| {
        slots
            .iter()
            .filter(|outer| encloses(outer, slot))
            .max_by_key(|outer| outer.span.end - outer.span.start)
            .map_or(slot, |outer| *outer)
    };
    let owners: Vec<Slot> = slots.iter().map(outermost).collect();
    let mut distinct = owners.clone();
    distinct.sort();
    distinct.dedup();
    let text = |slot: Slot| {
        rewrite::apply(
            program,
            slot.span,
            edits
                .iter()
                .zip(&owners)
                .filter(|(_, owner)| **owner == slot)
                .map(|(edit, _)| *edit),
        )
    };
    Some(
        distinct
            .into_iter()
            .map(|slot| (slot, text(slot)))
            .collect(),
    )
    .filter(|found: &Vec<_>| {
        !found.is_empty() && found.iter().all(|(_, text)| has_whole_conditionals(text))
    })
}

/// Whether each `#if` in the code ends there too, so that the code can be copied.
fn has_whole_conditionals(code: &str) -> bool {
    let directives = code
        .lines()
        .filter_map(|line| Some(line.trim_start().strip_prefix('#')?.trim_start()));
    let mut names = directives
        .filter_map(|directive| directive.split(|c: char| !c.is_ascii_alphabetic()).next());
    let depth = names.try_fold(0usize, |depth, name| match name {
        "if" | "ifdef" | "ifndef" => Some(depth + 1),
        "else" | "elif" => (depth > 0).then_some(depth),
        "endif" => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}

/// Whether every bracket has its partner. One that has none would keep all the other candidates from compiling.
pub fn is_balanced(code: &str) -> bool {
    let mut open = Vec::new();
    let is_matched = tokenize(code)
        .code
        .iter()
        .all(|token| match &code[token.start..token.end] {
            bracket @ ("(" | "[" | "{") => {
                open.push(bracket);
                true
            }
            ")" => open.pop() == Some("("),
            "]" => open.pop() == Some("["),
            "}" => open.pop() == Some("{"),
            _ => true,
        });
    is_matched && open.is_empty()
}

fn slot_of(program: &Program, candidate: &Candidate, edit: &Edit) -> Option<Slot> {
    let span = edit.span;
    let Some(around) = program.node_around(span) else {
        return table(program, span);
    };
    if span.start == span.end && candidate.schema_edits.is_some() && *around.kind() == Kind::Block {
        return Some(Slot {
            span,
            form: Form::Gap,
        });
    }
    // An insertion at the edge of a node could belong to either side, and the anchor tells which.
    let anchor = candidate
        .anchor
        .map(|anchor| program.node(anchor))
        .filter(|anchor| span.start == span.end && anchor.span().contains(span));
    anchor.unwrap_or(around).ancestry().find_map(|node| {
        Some(Slot {
            span: node.span(),
            form: form(node)?,
        })
    })
}

fn table(program: &Program, span: Span) -> Option<Slot> {
    program
        .definitions
        .iter()
        .map(|&node| program.node(node))
        .find_map(|declarator| {
            let Kind::Declarator(variable) = declarator.kind() else {
                return None;
            };
            let value = declarator
                .child(0)
                .filter(|value| value.span().contains(span) && value.text().len() <= TABLE_BYTES)?;
            Some(Slot {
                span: value.span(),
                form: Form::Table(*variable),
            })
        })
}

fn form(node: Node) -> Option<Form> {
    let Some(parent) = node.parent() else {
        return Some(Form::Body(node.id));
    };
    if node.is_in_macro() || node.needs_constant() {
        return None;
    }
    if node.is_statement() {
        let can_be_copied = !matches!(node.kind(), Kind::Declaration | Kind::Label)
            && !is_entered_from_outside(node);
        return can_be_copied.then_some(Form::Statement);
    }
    match parent.kind() {
        _ if !node.is_expression() => None,
        Kind::Switch => Some(Form::Switched),
        Kind::If | Kind::While | Kind::Do | Kind::For => Some(if node.is_condition() {
            Form::Condition
        } else {
            Form::Discarded
        }),
        Kind::Declarator(variable)
            if parent.ty().scalar().is_some() && *node.kind() != Kind::InitializerList =>
        {
            Some(Form::Initializer(*variable))
        }
        _ => None,
    }
}

pub fn is_named_label(node: Node) -> bool {
    let first = node
        .tokens()
        .first()
        .map(|token| node.file().spelling(token));
    *node.kind() == Kind::Label && !matches!(first, Some("case" | "default"))
}

fn is_entered_from_outside(statement: Node) -> bool {
    statement
        .walk()
        .filter(|node| *node.kind() == Kind::Label)
        .any(|label| {
            let switch = label.ancestry().find(|outer| *outer.kind() == Kind::Switch);
            is_named_label(label)
                || switch.is_none_or(|switch| !statement.span().contains(switch.span()))
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_that_starts_or_ends_inside_a_conditional_cannot_be_copied() {
        assert!(has_whole_conditionals(
            "{\n#ifdef A\na();\n#else\nb();\n#endif\n}"
        ));
        assert!(
            !has_whole_conditionals("if (a)\n#endif\nb();")
                && !has_whole_conditionals("a(\n#if B\nb)")
        );
    }

    #[test]
    fn brackets_must_pair_outside_literals() {
        assert!(is_balanced("f(a[1], ')') && \"(\""));
        assert!(!["f((a)", "a)(", "a[1)"].into_iter().any(is_balanced));
    }
}
