//! A size in bytes that counts items, measures the wrong thing, or leaves no room for the end of a string.

use super::terms::appended;
use crate::failure::defect::DefectKind;
use crate::model::expression::precedence;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::propose::facts::Facts;
use crate::patch::propose::pointers;
use crate::syntax::{Kind, Node, Number, Type};

const STATEMENTS: usize = 300;
/// Functions that take a size. Each has the position of that argument, from 1, and whether the size is that of its
/// first argument and not of its result.
const SIZED: [(&str, usize, bool); 8] = [
    ("malloc", 1, false),
    ("calloc", 2, false),
    ("realloc", 2, false),
    ("memset", 3, true),
    ("memcpy", 3, true),
    ("memmove", 3, true),
    ("memcmp", 3, true),
    ("qsort", 3, true),
];

pub fn propose(facts: &Facts, out: &mut Vec<Candidate>) {
    let overrun = facts.clues.of_kind(DefectKind::HeapOverflow);
    let too_small: Vec<Node> = overrun
        .flat_map(|defect| facts.statements_of(&defect.allocated))
        .collect();
    for statement in facts.statements.iter().take(STATEMENTS).chain(&too_small) {
        let first = out.len();
        for call in statement.own_nodes() {
            resize(call, too_small.contains(statement), out);
        }
        let shared = facts.place(*statement) + TooSmallBlock.when(too_small.contains(statement));
        out[first..]
            .iter_mut()
            .for_each(|candidate| candidate.features += &shared);
    }
}

fn resize(call: Node, is_too_small: bool, out: &mut Vec<Candidate>) -> Option<()> {
    let Kind::Call(name) = call.kind() else {
        return None;
    };
    let &(_, position, is_given) = SIZED.iter().find(|(known, ..)| known == name)?;
    let size = call.child(position)?;
    let (pointer, ty) = match is_given {
        true => call
            .child(1)
            .map(pointers::bare)
            .map(|first| (first.text_at(precedence::PREFIX), first.ty()))?,
        false => {
            let receiving = call
                .ancestry()
                .skip(1)
                .find(|outer| !matches!(outer.kind(), Kind::Cast | Kind::Parentheses))?;
            (pointers::receiver(call)?.to_owned(), receiving.ty())
        }
    };
    let (item, element) = (
        format!("sizeof *{pointer}"),
        ty.element().filter(|element| **element != Type::Void)?,
    );
    let measures: Vec<Node> = call
        .walk()
        .filter(|node| *node.kind() == Kind::SizeOf)
        .collect();
    if measures.is_empty() && !element.is_character() && !pointer.starts_with('&') {
        out.push(match name.as_str() {
            "calloc" | "qsort" => Candidate::replace(size, &item, precedence::PREFIX, WrongSize),
            _ => appended(size, "*", &item, WrongSize),
        });
    }
    for measure in measures.iter().filter(|each| {
        each.child(0).is_none_or(|operand| operand.ty() != element) && !pointer.starts_with('&')
    }) {
        out.push(Candidate::replace(
            *measure,
            &item,
            precedence::PREFIX,
            WrongSize + UncertainSize.when(!is_too_small),
        ));
    }
    if !is_given {
        let is_of_string = size.text().contains("strlen");
        let features =
            WrongSize + UncertainSize.when(!is_of_string) + UncertainSize.when(!is_too_small);
        let count = size
            .operands()
            .filter(|_| *size.kind() == Kind::Binary("*"));
        let count = count.map_or(size, |(left, right)| {
            if *left.kind() == Kind::SizeOf {
                right
            } else {
                left
            }
        });
        let room = count
            .without_parentheses()
            .child(1)
            .filter(|_| *count.without_parentheses().kind() == Kind::Binary("+"));
        out.push(match room.and_then(|room| Some((room, room.constant()?))) {
            Some((room, Number::Integer(extra))) => Candidate::replace(
                room,
                extra.saturating_add(1).to_string(),
                precedence::POSTFIX,
                features,
            ),
            _ => appended(count, "+", "1", features),
        });
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_size_gets_its_unit_the_right_measure_or_one_more() {
        let source = "void *malloc(unsigned long), *memset(void *, int, unsigned long); unsigned long strlen(const char *);
            void f(int n, char *s) {
                long *a = malloc(n * sizeof(int));
                char *copy = malloc(strlen(s));
                memset(a, 0, n);
            }";
        check(
            "size",
            source,
            &[
                ("sizeof(int)", "sizeof *a"),
                ("strlen(s))", "strlen(s) + 1)"),
                ("0, n)", "0, n * sizeof *a)"),
            ],
        );
    }
}
