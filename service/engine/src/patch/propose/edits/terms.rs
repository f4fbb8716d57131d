//! A missing or spurious term in arithmetic.

use minthint_report::HintKind;

use crate::model::expression::precedence;
use crate::model::value::Scalar;
use crate::patch::candidate::{Candidate, quote};
use crate::patch::cost::Feature::*;
use crate::patch::cost::Features;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node, Type};

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    if let Kind::Binary("+" | "-" | "*" | "/" | "%" | "<<" | ">>" | "&" | "|" | "^") = node.kind() {
        drop_operands(node, vocabulary, out);
    }
    if let Some(position) = extensible(node) {
        extend(node, vocabulary, &position, out);
    }
    if node.is_step() && node.is_discarded() {
        step_by_term(node, vocabulary, out);
    }
}

/// Keeps one operand of a binary operator.
pub fn keep_only(node: Node, kept: Node, features: impl Into<Features>) -> Candidate {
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
    let candidate = Candidate::replace(node, kept.text(), kept.precedence(), features)
        .worded(HintKind::Remove, wording);
    candidate.focused(if last - first > 2 { dropped } else { whole })
}

fn drop_operands(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) -> Option<()> {
    let (left, right) = node.operands()?;
    for (kept, dropped) in [(left, right), (right, left)] {
        let size = match dropped.constant() {
            Some(value) => DropsOne.when(value.as_float() == 1.0),
            None if kept.constant().is_some() => KeepsOnlyConstant.into(),
            None => DroppedTokens.times(dropped.tokens().len() as f32),
        };
        if kept.ty().is_like(node.ty()) {
            out.push(keep_only(
                node,
                kept,
                DropTerm
                    + size
                    + OrphansVariable.when(vocabulary.usage.is_orphaned_without(dropped)),
            ));
        }
    }
    Some(())
}

/// The features of a value's position, if a term could be missing from it.
pub fn extensible(node: Node) -> Option<Features> {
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
    let literal = ExtendsLiteral.when(matches!(node.kind(), Kind::Literal(_)));
    let place = match parent.kind() {
        Kind::Index | Kind::Assignment(_) | Kind::Call(_) | Kind::Conditional if !is_first => {
            Features::none()
        }
        Kind::Declarator(_) | Kind::Return => Features::none(),
        Kind::Binary(_) if parent.is_comparison() => FirstOperand.when(is_first),
        Kind::Binary("*" | "/" | "%" | "<<" | ">>" | "&") if *node.kind() != Kind::Parentheses => {
            InProduct + &literal
        }
        Kind::Parentheses
            if parent
                .parent()
                .is_some_and(|outer| !matches!(outer.kind(), Kind::Binary("+" | "-"))) =>
        {
            InParentheses.into()
        }
        Kind::Switch | Kind::Opaque { .. } | Kind::OpaqueStatement | Kind::Prefix("*") => {
            InUnusualPlace.into()
        }
        Kind::Binary("+" | "-") if node.is_place() => InSum.into(),
        _ => return None,
    };
    let program = node.program;
    let is_label = program.define_named(node.text()).is_none()
        && program
            .constant_named(node.text())
            .is_some_and(|each| each.value_span.is_none());
    Some(place + literal + ExtendsEnumerator.when(is_label))
}

/// `node`, then an operator and a term.
pub fn appended(
    node: Node,
    operator: &str,
    term: &str,
    features: impl Into<Features>,
) -> Candidate {
    let level = precedence::of_binary(operator);
    let text = format!("{} {operator} {term}", node.text_at(level));
    Candidate::replace(node, text, level, features)
}

fn extend(node: Node, vocabulary: &Vocabulary, position: &Features, out: &mut Vec<Candidate>) {
    let is_literal = matches!(node.kind(), Kind::Literal(_));
    let ends_in_constant = matches!(node.kind(), Kind::Binary("+" | "-"))
        && node
            .child(1)
            .is_some_and(|last| matches!(last.kind(), Kind::Literal(_)));
    if !is_literal && !ends_in_constant && !is_in_sum(node) {
        let features = position + OneOnFloat.when(node.ty().is_float());
        for (term, kind) in [("1", AddOne), ("2", AddTerm)] {
            out.extend(["+", "-"].map(|operator| appended(node, operator, term, kind + &features)));
        }
    }
    if !node.ty().is_number() {
        return;
    }
    if !is_literal {
        out.extend(["*", "/"].map(|operator| appended(node, operator, "2", AddTerm + position)));
        if !matches!(
            node.ty(),
            Type::Number(Scalar::Integer { signed: false, .. })
        ) {
            out.push(Candidate::replace(
                node,
                format!("-{}", node.text_at(precedence::POSTFIX)),
                precedence::PREFIX,
                AddTerm + position,
            ));
        }
        let absolute = if node.ty().is_float() { "fabs" } else { "abs" };
        let is_difference = matches!(node.without_parentheses().kind(), Kind::Binary("-"));
        let text = format!("{absolute}({})", node.without_parentheses().text());
        // C does not let the start of a `for` declare a function, even implicitly.
        if !node.ancestry().any(|outer| outer.is_loop_part(0)) {
            out.push(Candidate::replace(
                node,
                text,
                precedence::POSTFIX,
                AbsoluteValue + OfDifference.when(is_difference) + position,
            ));
        }
        if node.ty().is_character() {
            out.extend(
                ["-", "+"].map(|operator| appended(node, operator, "'0'", DigitOffset + position)),
            );
        }
    }
    add_terms(node, vocabulary, position, out);
}

fn is_in_sum(node: Node) -> bool {
    (node.parent()).is_some_and(|parent| matches!(parent.kind(), Kind::Binary("+" | "-")))
}

/// Joins a number with each of the variables and constants at hand.
fn add_terms(node: Node, vocabulary: &Vocabulary, position: &Features, out: &mut Vec<Candidate>) {
    let (is_literal, in_sum) = (matches!(node.kind(), Kind::Literal(_)), is_in_sum(node));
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
        .map(|each| (each.name.as_str(), vocabulary.constant_features(each)));
    let literals = vocabulary
        .literals()
        .filter(|(value, ..)| value.as_float() > 2.0)
        .take(3);
    let literals = literals.map(|(_, spelling, distance)| (spelling, CopiedExpression + distance));
    for (term, term_features) in terms
        .map(|term| (term.text, term.features.clone()))
        .chain(named)
        .chain(literals)
        .chain(
            elements
                .iter()
                .map(|(text, features)| (text.as_str(), features.clone())),
        )
    {
        let operators = [
            ("+", &[][..]),
            ("-", &[]),
            ("*", &[AsFactor]),
            ("%", &[AsModulus]),
            ("/", &[AsDivisor]),
        ];
        for (operator, extra) in operators.into_iter().filter(|_| !is_literal && !in_sum) {
            if (operator != "%" || (is_integer && !term.contains('.')))
                && (term != node.text() || operator == "*")
            {
                out.push(appended(
                    node,
                    operator,
                    term,
                    AddTerm + extra + position + &term_features,
                ));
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
                    TermBeforeLiteral + position + &term_features,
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
            AddTerm + &term.features,
        ));
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_term_is_dropped_or_added() {
        let source = "
            int f(int a, int b, int *v) {
                int gap = a - b;
                return v[gap] * 3;
            }";
        check(
            "term",
            source,
            &[
                ("a - b", "a"),
                ("a - b", "abs(a - b)"),
                ("v[gap]", "v[gap + 1]"),
                (" * 3", ""),
                ("* 3", "* 3 + b"),
            ],
        )
        .prefers(("[gap]", "[gap - 1]"), ("[gap]", "[gap - 2]"));
    }
}
