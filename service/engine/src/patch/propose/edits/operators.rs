//! The wrong operator, a missing or spurious one, and operands the wrong way round.

use crate::model::expression::precedence;
use crate::patch::candidate::Candidate;
use crate::patch::propose::conditions::negation;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::Edit;
use crate::syntax::{COMPARISONS, Kind, Node};

/// Operators that are mistaken for each other, either way round, with the cost.
const CONFUSIONS: [(&str, &str, f32); 38] = [
    ("<", "<=", 0.6),
    (">", ">=", 0.6),
    ("==", "!=", 1.8),
    ("<", ">", 2.0),
    ("<=", ">=", 2.1),
    ("==", ">=", 1.9),
    ("==", "<=", 1.9),
    ("&&", "||", 1.2),
    ("+", "-", 1.6),
    ("*", "/", 2.4),
    ("/", "%", 2.2),
    ("+", "*", 2.8),
    ("-", "*", 3.8),
    ("-", "/", 3.8),
    ("+", "/", 4.2),
    ("*", "%", 4.2),
    ("-", "%", 4.2),
    ("<<", ">>", 2.0),
    ("&", "|", 2.0),
    ("|", "^", 2.4),
    ("&", "^", 2.8),
    ("&", "&&", 2.0),
    ("|", "||", 2.0),
    ("+=", "-=", 1.8),
    ("=", "+=", 2.2),
    ("=", "-=", 3.4),
    ("=", "|=", 3.8),
    ("=", "*=", 3.8),
    ("+=", "*=", 3.0),
    ("*=", "/=", 2.6),
    ("/=", "%=", 2.4),
    ("-=", "/=", 4.0),
    ("<<=", ">>=", 2.0),
    ("&=", "|=", 2.0),
    ("|=", "^=", 2.4),
    ("&=", "^=", 2.8),
    ("^", "*", 4.0),
    ("++", "--", 2.0),
];

/// What `operator` might have been meant as.
pub fn alternatives(operator: &str) -> Vec<(&'static str, f32)> {
    let partner = |&(one, other, cost): &(&'static str, &'static str, f32)| {
        [(one, other), (other, one)]
            .into_iter()
            .find(|(from, _)| *from == operator)
            .map(|(_, to)| (to, cost))
    };
    let mut found: Vec<_> = CONFUSIONS.iter().filter_map(partner).collect();
    if COMPARISONS.contains(&operator) {
        let others = COMPARISONS
            .into_iter()
            .filter(|each| *each != operator && found.iter().all(|(to, _)| to != each));
        // Turning a range into one point fits few tests by chance, and is rarely what was meant.
        let others: Vec<_> = others
            .map(|each| (each, if each.contains(['<', '>']) { 2.3 } else { 2.8 }))
            .collect();
        found.extend(others);
    }
    found
}

/// Whether C allows the operator on these operands.
pub fn accepts(operator: &str, left: Node, right: Node) -> bool {
    let (left, right) = (left.ty(), right.ty());
    match operator
        .strip_suffix('=')
        .filter(|_| !COMPARISONS.contains(&operator))
        .unwrap_or(operator)
    {
        "%" | "<<" | ">>" | "&" | "|" | "^" => left.is_integer() && right.is_integer(),
        "*" | "/" => left.is_number() && right.is_number(),
        "+" | "-" => right.is_number() && (left.is_number() || left.element().is_some()),
        "" => left.is_number() == right.is_number(),
        _ => true,
    }
}

pub fn propose(node: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    misused(node, out);
}

pub fn misused(node: Node, out: &mut Vec<Candidate>) {
    match node.kind() {
        Kind::Binary(operator) | Kind::Assignment(operator) => {
            binary(node, operator, out);
        }
        Kind::Prefix(operator) | Kind::Postfix(operator) => {
            unary(node, operator, out);
        }
        Kind::Conditional => {
            if let Some((then, otherwise)) = node.child(1).zip(node.child(2)) {
                out.push(swap(node, then, otherwise, 2.0));
            }
        }
        Kind::Opaque { value: None, .. } | Kind::OpaqueStatement => in_macro_arguments(node, out),
        _ => {}
    }
    let is_negated = node
        .parent()
        .is_some_and(|parent| *parent.kind() == Kind::Prefix("!"));
    let can_negate =
        !node.is_comparison() && !matches!(node.kind(), Kind::Parentheses | Kind::Prefix("!"));
    if node.is_tested() && can_negate && !is_negated && node.constant().is_none() {
        out.push(Candidate::replace(
            node,
            negation(node),
            precedence::PREFIX,
            if node.is_logical() { 3.5 } else { 2.2 },
        ));
    }
}

pub fn swap(node: Node, one: Node, other: Node, cost: f32) -> Candidate {
    let put =
        |from: Node, into: Node| Edit::new(into.span(), from.text_at(into.precedence_needed()));
    Candidate::within(node, vec![put(other, one), put(one, other)], cost)
}

fn binary(node: Node, operator: &str, out: &mut Vec<Candidate>) -> Option<()> {
    let (left, right) = node.operands()?;
    let span = node.operator_span(operator)?;
    for (new, cost) in alternatives(operator).into_iter().filter(|(new, _)| {
        accepts(new, left, right)
            && !(right.text() == "0" && matches!(*new, "+=" | "-=" | "|=" | "*=" | "/" | "%"))
    }) {
        out.push(Candidate::respell(node, span, new, cost));
        // The bare edit regroups the neighbours when the precedence differs. This one keeps the old grouping.
        let level = precedence::of_binary(new);
        if level != node.precedence() {
            let text = format!("{} {new} {}", left.text_at(level), right.text_at(level + 1));
            out.push(Candidate::replace(node, text, level, cost + 0.4));
        }
    }
    match operator {
        "=" if node.is_tested() || node.parent()?.is_boolean() => {
            out.push(Candidate::respell(node, span, "==", 0.3))
        }
        "==" if node.is_discarded() && left.is_place() => {
            out.push(Candidate::respell(node, span, "=", 0.3))
        }
        "=" if left.is_place()
            && right.is_place()
            && !right.is_read_only()
            && left.ty() == right.ty() =>
        {
            out.push(swap(node, left, right, 3.0))
        }
        "-" | "/" | "%" | "<<" | ">>" if left.ty() == right.ty() => {
            out.push(swap(node, left, right, 2.8))
        }
        "&&" | "||" => out.push(swap(node, left, right, 2.4)),
        "+=" | "-="
            if node.is_discarded()
                && right.constant().is_some()
                && right.text() != "1"
                && !left.ty().is_float() =>
        {
            let text = format!(
                "{}{}",
                left.text_at(precedence::POSTFIX),
                operator[..1].repeat(2)
            );
            out.push(Candidate::replace(node, text, precedence::POSTFIX, 1.3));
        }
        "^" if right
            .constant()
            .is_some_and(|power| power.as_float() == 2.0) =>
        {
            let base = left.text_at(precedence::PREFIX);
            out.push(Candidate::replace(
                node,
                format!("{base} * {base}"),
                precedence::of_binary("*"),
                2.0,
            ));
        }
        _ => {}
    }
    if let (true, true, Some((_, middle))) =
        (node.is_comparison(), left.is_comparison(), left.operands())
    {
        let joiner = format!("&& {} {operator}", middle.text());
        out.push(Candidate::respell(node, span, joiner, 1.0));
    }
    Some(())
}

fn unary(node: Node, operator: &str, out: &mut Vec<Candidate>) -> Option<()> {
    let operand = node.child(0)?;
    let is_prefix = matches!(node.kind(), Kind::Prefix(_));
    let spell = |operator: &str, as_prefix: bool| match as_prefix {
        true => format!("{operator}{}", operand.text()),
        false => format!("{}{operator}", operand.text_at(precedence::POSTFIX)),
    };
    let mut put =
        |text: String, cost| out.push(Candidate::replace(node, text, node.precedence(), cost));
    match operator {
        "++" | "--" => {
            put(
                spell(if operator == "++" { "--" } else { "++" }, is_prefix),
                2.2,
            );
            if node.is_discarded() {
                let by_two = format!("{} {}= 2", operand.text(), &operator[..1]);
                out.push(Candidate::replace(
                    node,
                    by_two,
                    precedence::ASSIGNMENT,
                    3.6,
                ));
            } else {
                put(spell(operator, !is_prefix), 1.8);
                put(operand.text().to_owned(), 3.2);
                let plain = format!("{} {} 1", operand.text(), &operator[..1]);
                out.push(Candidate::replace(
                    node,
                    plain,
                    precedence::of_binary("+"),
                    3.4,
                ));
            }
        }
        "!" | "~" | "-" => {
            put(operand.text().to_owned(), 2.0);
            if operator != "-" && operand.ty().is_integer() {
                put(spell(if operator == "!" { "~" } else { "!" }, true), 3.0);
            }
        }
        "*" if operand.is_step() && node.is_discarded() => {
            put(
                format!(
                    "(*{}){}",
                    operand.child(0)?.text(),
                    if operand.text().contains("++") {
                        "++"
                    } else {
                        "--"
                    }
                ),
                1.0,
            );
        }
        _ => {}
    }
    Some(())
}

/// Operators that are passed to a macro, or that stand between macros.
fn in_macro_arguments(node: Node, out: &mut Vec<Candidate>) {
    for token in node.tokens() {
        let span = node.span().of_token(token);
        if node.children().all(|child| !child.span().contains(span)) {
            let found = alternatives(node.file().spelling(token));
            out.extend(
                found
                    .into_iter()
                    .map(|(new, cost)| Candidate::respell(node, span, new, cost + 0.3)),
            );
        }
    }
}
