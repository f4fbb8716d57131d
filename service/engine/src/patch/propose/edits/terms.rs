//! A missing or spurious term in arithmetic.

use minthint_report::HintKind;

use crate::model::expression::precedence;
use crate::model::value::Scalar;
use crate::patch::candidate::{Candidate, quote};
use crate::patch::propose::vocabulary::{Vocabulary, rank_cost};
use crate::syntax::{Kind, Node, Type};

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    if let Kind::Binary("+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "&" | "|" | "^") = node.kind() {
        drop_operands(node, vocabulary, out);
    }
    if let Some(cost) = openness(node) {
        extend(node, vocabulary, cost, out);
        continue_series(node, cost, out);
    }
    keep_remainder_positive(node, out);
    if node.is_step() && node.is_discarded() {
        step_by_term(node, vocabulary, out);
    }
}

/// Keeps one operand of a binary operator.
pub fn keep_only(node: Node, kept: Node, cost: f32) -> Candidate {
    let (whole, part) = (node.span(), kept.span());
    let dropped = if part.start == whole.start {
        part.gap_to(whole.at_end())
    } else {
        whole.at_start().gap_to(part)
    };
    let wording = format!(
        "Remove {} from {}",
        quote(node.program.text(dropped)),
        quote(node.text())
    );
    let (first, last) = node.program.lines(whole);
    let candidate = Candidate::replace(node, kept.text(), kept.precedence(), cost)
        .worded(HintKind::Remove, wording);
    candidate.focused(if last - first > 2 { dropped } else { whole })
}

fn drop_operands(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) -> Option<()> {
    let (left, right) = node.operands()?;
    for (kept, dropped) in [(left, right), (right, left)] {
        let cost = match dropped.constant() {
            Some(value) if value.as_float() == 1.0 => 1.8,
            Some(_) => 2.2,
            None if kept.constant().is_some() => 4.2,
            None => 2.2 + 0.05 * dropped.tokens().len() as f32,
        };
        if kept.ty().is_like(node.ty()) {
            out.push(keep_only(
                node,
                kept,
                cost + vocabulary.usage.orphan_cost(dropped),
            ));
        }
    }
    Some(())
}

/// How unlikely it is that a term is missing from this value, if one could be.
fn openness(node: Node) -> Option<f32> {
    let parent = node.parent()?;
    let is_arithmetic =
        node.ty().is_number() || node.ty().element().is_some_and(|each| each.is_character());
    let is_open =
        node.is_expression() && is_arithmetic && *node.kind() != Kind::Text && !node.is_boolean();
    if !is_open
        || node.is_written()
        || node.is_discarded()
        || node.is_tested()
        || node.needs_constant()
    {
        return None;
    }
    let is_first = parent.child(0) == Some(node);
    let literal = if matches!(node.kind(), Kind::Literal(_)) {
        1.2
    } else {
        0.0
    };
    let place = match parent.kind() {
        Kind::Index | Kind::Assignment(_) | Kind::Call(_) | Kind::Conditional if !is_first => 0.0,
        Kind::Declarator(_) | Kind::Return => 0.0,
        Kind::Binary(_) if parent.is_comparison() => 0.1 * f32::from(is_first),
        Kind::Binary("*" | "/" | "%" | "<<" | ">>" | "&") if *node.kind() != Kind::Parentheses => {
            1.0 + literal
        }
        Kind::Parentheses
            if parent
                .parent()
                .is_some_and(|outer| !matches!(outer.kind(), Kind::Binary("+" | "-"))) =>
        {
            0.4
        }
        Kind::Switch | Kind::Opaque { .. } | Kind::OpaqueStatement | Kind::Prefix("*") => 0.6,
        Kind::Binary("+" | "-") if node.is_place() => 2.0,
        _ => return None,
    };
    Some(place + literal)
}

/// `node`, then an operator and a term.
pub fn appended(node: Node, operator: &str, term: &str, cost: f32) -> Candidate {
    let level = precedence::of_binary(operator);
    let text = format!("{} {operator} {term}", node.text_at(level));
    Candidate::replace(node, text, level, cost)
}

fn extend(node: Node, vocabulary: &Vocabulary, cost: f32, out: &mut Vec<Candidate>) {
    let is_literal = matches!(node.kind(), Kind::Literal(_));
    let ends_in_constant = matches!(node.kind(), Kind::Binary("+" | "-"))
        && node
            .child(1)
            .is_some_and(|last| matches!(last.kind(), Kind::Literal(_)));
    let in_sum = node
        .parent()
        .is_some_and(|parent| matches!(parent.kind(), Kind::Binary("+" | "-")));
    if !is_literal && !ends_in_constant && !in_sum {
        let float = if node.ty().is_float() { 1.5 } else { 0.0 };
        for (operator, term, extra) in [
            ("+", "1", 2.2),
            ("-", "1", 2.2),
            ("+", "2", 4.6),
            ("-", "2", 4.6),
        ] {
            out.push(appended(node, operator, term, cost + extra + float));
        }
    }
    if !node.ty().is_number() {
        return;
    }
    if !is_literal {
        out.extend(["*", "/"].map(|operator| appended(node, operator, "2", cost + 4.4)));
        if !matches!(
            node.ty(),
            Type::Number(Scalar::Integer { signed: false, .. })
        ) {
            out.push(Candidate::replace(
                node,
                format!("-{}", node.text_at(precedence::POSTFIX)),
                precedence::PREFIX,
                cost + 4.6,
            ));
        }
        let absolute = if node.ty().is_float() { "fabs" } else { "abs" };
        let likely = matches!(node.without_parentheses().kind(), Kind::Binary("-"));
        let text = format!("{absolute}({})", node.without_parentheses().text());
        // C does not let the start of a `for` declare a function, even implicitly.
        if !node.ancestry().any(|outer| outer.is_loop_part(0)) {
            out.push(Candidate::replace(
                node,
                text,
                precedence::POSTFIX,
                cost + if likely { 3.2 } else { 5.0 },
            ));
        }
        if node.ty().is_character() {
            out.extend(["-", "+"].map(|operator| appended(node, operator, "'0'", cost + 3.8)));
        }
    }
    let is_integer = node.ty().is_integer();
    let terms = vocabulary
        .numeric_terms()
        .filter(|term| !is_integer || term.ty.is_integer())
        .take(8);
    let elements = vocabulary.parallel_elements(node);
    let named = vocabulary
        .constants
        .iter()
        .take(4)
        .map(|each| (each.name.as_str(), vocabulary.constant_cost(each)));
    let literals = vocabulary
        .literals()
        .filter(|(value, ..)| value.as_float() > 2.0)
        .take(3);
    let literals = literals.map(|(_, spelling, cost)| (spelling, cost + 0.6));
    for (term, term_cost) in terms
        .map(|term| (term.text, term.cost))
        .chain(named)
        .chain(literals)
        .chain(elements.iter().map(|(text, cost)| (text.as_str(), *cost)))
    {
        let operators = [("+", 4.6), ("-", 4.6), ("*", 5.4), ("%", 5.6), ("/", 6.0)];
        for (operator, extra) in operators.into_iter().filter(|_| !is_literal && !in_sum) {
            if (operator != "%" || (is_integer && !term.contains('.')))
                && (term != node.text() || operator == "*")
            {
                out.push(appended(node, operator, term, cost + extra + term_cost));
            }
        }
        if is_literal
            && !term.starts_with(|first: char| first.is_ascii_digit())
            && node.text() != "0"
        {
            for operator in ["+", "-"] {
                let text = format!("{term} {operator} {}", node.text());
                out.push(Candidate::replace(
                    node,
                    text,
                    precedence::of_binary("+"),
                    cost + 3.8 + term_cost,
                ));
            }
        }
    }
}

fn step_by_term(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) -> Option<()> {
    let (counter, sign) = (
        node.child(0)?.text(),
        if node.text().contains("++") { '+' } else { '-' },
    );
    for term in vocabulary
        .numeric_terms()
        .filter(|term| term.ty.is_integer())
        .take(8)
    {
        out.push(Candidate::replace(
            node,
            format!("{counter} {sign}= {}", term.text),
            precedence::ASSIGNMENT,
            4.6 + term.cost,
        ));
    }
    Some(())
}

/// A sum whose last term is `x / 4` may lack another of that shape, with another of the program's numbers.
fn continue_series(sum: Node, cost: f32, out: &mut Vec<Candidate>) -> Option<()> {
    let last = sum
        .child(1)
        .filter(|_| matches!(sum.kind(), Kind::Binary("+" | "-")))?;
    let (_, factor) = last.operands().filter(|(_, factor)| {
        matches!(last.kind(), Kind::Binary(_)) && factor.constant().is_some()
    })?;
    let stem = sum
        .program
        .text(last.span().at_start().gap_to(factor.span()));
    for (rank, number) in Vocabulary::distant_literals(factor).enumerate() {
        let term = format!("{stem}{number}");
        out.extend(
            ["+", "-"].map(|operator| appended(sum, operator, &term, cost + 3.0 + rank_cost(rank))),
        );
    }
    Some(())
}

/// `(i - 1) % n` is negative, or huge, when `i` is 0.
fn keep_remainder_positive(node: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let (dividend, modulus) = node
        .operands()
        .filter(|_| *node.kind() == Kind::Binary("%"))?;
    let difference = dividend.without_parentheses();
    let (minuend, _) = difference
        .operands()
        .filter(|_| *difference.kind() == Kind::Binary("-") && modulus.is_pure())?;
    out.push(Candidate::respell(
        difference,
        minuend.span().at_end(),
        format!(" + {}", modulus.text()),
        2.2,
    ));
    Some(())
}
