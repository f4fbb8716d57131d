//! Missing, spurious and misplaced parentheses.

use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::propose::spelling::brackets;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::Edit;
use crate::syntax::{COMPARISONS, Kind, Node, Span};

/// Longer chains of operators have too many groupings to try.
const OPERANDS: usize = 9;

pub fn propose(node: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    if *node.kind() == Kind::Parentheses {
        ungroup(node, out);
    }
    let is_outermost = node.parent().is_none_or(|parent| !is_operator(parent));
    if !is_operator(node) || !is_outermost {
        return;
    }
    let operands = operands(node);
    // Regrouping pointers or floats among other operators seldom compiles.
    let is_mixed = operands.iter().any(|each| each.ty().is_float())
        && operands.iter().any(|each| each.needs_integer());
    let has_pointer = operands.iter().any(|each| !each.ty().is_number())
        && node
            .walk()
            .all(|part| !matches!(part.kind(), Kind::Assignment(_)));
    let is_chained_assignment = node
        .walk()
        .filter(|part| matches!(part.kind(), Kind::Assignment(_)))
        .count()
        > 1;
    if operands.len() > OPERANDS || is_chained_assignment || has_pointer || is_mixed {
        return;
    }
    for (position, first) in operands.iter().enumerate() {
        // `!a & b` and `(float)a / b` may be meant as `!(a & b)` and `(float)(a / b)`.
        let inner = first
            .child(0)
            .filter(|_| matches!(first.kind(), Kind::Prefix("!" | "~" | "-") | Kind::Cast));
        let inner = inner.filter(|inner| inner.ty().is_number());
        for last in &operands[position + 1..] {
            let spans = [Some(first), inner.as_ref()]
                .into_iter()
                .flatten()
                .map(|start| start.span().through(last.span()));
            for span in spans.filter(|&span| is_new_group(node, span)) {
                out.push(Candidate::within(node, enclose(span), AddParentheses));
            }
        }
        if *first.kind() == Kind::Parentheses {
            move_parentheses(node, &operands, position, out);
        }
    }
}

fn is_operator(node: Node) -> bool {
    matches!(node.kind(), Kind::Binary(_) | Kind::Conditional)
        || (matches!(node.kind(), Kind::Assignment(_)) && !node.is_discarded())
}

fn operands(node: Node) -> Vec<Node> {
    if is_operator(node) {
        node.children().flat_map(operands).collect()
    } else {
        vec![node]
    }
}

/// Whether parentheses around `span` change how `chain` is read, and leave each `?` with its `:`.
fn is_new_group(chain: Node, span: Span) -> bool {
    let mut signs = chain
        .program
        .tokens(span)
        .iter()
        .map(|token| chain.file().spelling(token));
    let open = signs.try_fold(0u32, |open, sign| {
        if sign == ":" {
            open.checked_sub(1)
        } else {
            Some(open + u32::from(sign == "?"))
        }
    });
    // A truth value that ends up in arithmetic or in another comparison passes tests only by accident.
    let is_test = |sign: &str| COMPARISONS.contains(&sign) || ["&&", "||"].contains(&sign);
    let file = chain.file();
    let inside = chain
        .program
        .tokens(span)
        .iter()
        .map(|token| file.spelling(token));
    let before = chain
        .program
        .tokens(chain.span().at_start().gap_to(span))
        .last();
    let mut beside = before
        .into_iter()
        .chain(
            chain
                .program
                .tokens(span.gap_to(chain.span().at_end()))
                .first(),
        )
        .map(|token| file.spelling(token));
    let is_misused = inside.clone().any(is_test)
        && !inside.clone().any(|sign| sign == "?")
        && beside.any(|sign| !["&&", "||", "!", "?", ":", "="].contains(&sign));
    chain.walk().all(|part| part.span() != span) && open == Some(0) && !is_misused
}

fn enclose(span: Span) -> Vec<Edit> {
    vec![
        Edit::new(span.at_start(), "("),
        Edit::new(span.at_end(), ")"),
    ]
}

fn ungroup(group: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let (inner, outer) = (group.child(0)?, group.parent()?);
    if inner.precedence() < group.precedence_needed()
        && outer.is_expression()
        && inner
            .walk()
            .all(|part| part.ty().is_number() || part.is_place())
        && inner.ty().is_number()
        && inner.is_pure()
    {
        let (open, close) = brackets(group)?;
        out.push(Candidate::within(
            outer,
            vec![Edit::new(open, ""), Edit::new(close, "")],
            DropParentheses,
        ));
    }
    Some(())
}

/// Moves one bracket of the group at `position` out over a neighbour, or in past its own last or first operand.
fn move_parentheses(
    chain: Node,
    neighbours: &[Node],
    position: usize,
    out: &mut Vec<Candidate>,
) -> Option<()> {
    let group = neighbours[position];
    let ((open, close), inside) = (brackets(group)?, operands(group.child(0)?));
    let mut shift = |from: Span, to: Span, bracket| {
        out.push(Candidate::within(
            chain,
            vec![Edit::new(from, ""), Edit::new(to, bracket)],
            MoveParenthesis,
        ));
    };
    if chain.text().contains('?') || !chain.is_pure() {
        return None;
    }
    if let Some(next) = neighbours.get(position + 1) {
        shift(close, next.span().at_end(), ")");
    }
    if let Some(previous) = position.checked_sub(1) {
        shift(open, neighbours[previous].span().at_start(), "(");
    }
    if let [_, second, .., _] = inside[..] {
        shift(open, second.span().at_start(), "(");
        shift(close, inside[inside.len() - 2].span().at_end(), ")");
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn parentheses_are_added_dropped_and_moved() {
        let source = "
            int f(int a, int b, int c) {
                a = a + b / 2;
                if (!a & 4) return (b - c) * 3 + 1;
                return 0;
            }";
        check(
            "parentheses",
            source,
            &[
                ("a + b", "(a + b)"),
                ("!a & 4", "!(a & 4)"),
                ("(b - c)", "b - c"),
                ("c) * 3", "c * 3)"),
            ],
        )
        .lacks(&[("b / 2", "(b / 2)")]);
    }

    #[test]
    fn a_bracket_that_a_macro_supplies_is_left_alone() {
        let source = "
            #define OPEN (
            int f(int a, int b) { return OPEN a + b) * 2; }";
        check("parentheses", source, &[]).lacks(&[("OPEN a + b)", "PEN a + b")]);
    }
}
