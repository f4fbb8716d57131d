//! The wrong operator, a missing or spurious one, and operands the wrong way round.

use crate::model::expression::precedence;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::{Feature, Features};
use crate::patch::propose::conditions::negation;
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::rewrite::Edit;
use crate::syntax::{COMPARISONS, Kind, Node, Number};

/// Operators that are mistaken for each other, either way round.
const CONFUSIONS: [(&str, &str, Feature); 38] = [
    ("<", "<=", BoundaryOperator),
    (">", ">=", BoundaryOperator),
    ("==", "!=", EqualityOperator),
    ("<", ">", OppositeOperator),
    ("<=", ">=", OppositeOperator),
    ("==", ">=", EqualityOperator),
    ("==", "<=", EqualityOperator),
    ("&&", "||", LogicalOperator),
    ("+", "-", AdditiveOperator),
    ("*", "/", RelatedOperator),
    ("/", "%", RelatedOperator),
    ("+", "*", LooseOperator),
    ("-", "*", UnrelatedOperator),
    ("-", "/", UnrelatedOperator),
    ("+", "/", UnrelatedOperator),
    ("*", "%", UnrelatedOperator),
    ("-", "%", UnrelatedOperator),
    ("<<", ">>", OppositeOperator),
    ("&", "|", OppositeOperator),
    ("|", "^", RelatedOperator),
    ("&", "^", LooseOperator),
    ("&", "&&", OppositeOperator),
    ("|", "||", OppositeOperator),
    ("+=", "-=", AdditiveOperator),
    ("=", "+=", RelatedOperator),
    ("=", "-=", UnrelatedOperator),
    ("=", "|=", UnrelatedOperator),
    ("=", "*=", UnrelatedOperator),
    ("+=", "*=", LooseOperator),
    ("*=", "/=", RelatedOperator),
    ("/=", "%=", RelatedOperator),
    ("-=", "/=", UnrelatedOperator),
    ("<<=", ">>=", OppositeOperator),
    ("&=", "|=", OppositeOperator),
    ("|=", "^=", RelatedOperator),
    ("&=", "^=", LooseOperator),
    ("^", "*", UnrelatedOperator),
    ("++", "--", OppositeOperator),
];

/// What `operator` might have been meant as.
pub fn alternatives(operator: &str) -> Vec<(&'static str, Feature)> {
    let partner = |&(one, other, feature): &(&'static str, &'static str, Feature)| {
        [(one, other), (other, one)]
            .into_iter()
            .find(|(from, _)| *from == operator)
            .map(|(_, to)| (to, feature))
    };
    let mut found: Vec<_> = CONFUSIONS.iter().filter_map(partner).collect();
    if COMPARISONS.contains(&operator) {
        let others = COMPARISONS
            .into_iter()
            .filter(|each| *each != operator && found.iter().all(|(to, _)| to != each));
        // A slip for another of `<`, `<=`, `>` and `>=` is likelier than one for `==` or `!=`.
        let others: Vec<_> = others
            .map(|each| {
                (
                    each,
                    if each.contains(['<', '>']) {
                        RelatedOperator
                    } else {
                        LooseOperator
                    },
                )
            })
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
                out.push(swap(node, then, otherwise, SwapBranches));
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
            AddNegation + NegatesCompound.when(node.is_logical()),
        ));
    }
}

pub fn swap(node: Node, one: Node, other: Node, features: impl Into<Features>) -> Candidate {
    let put =
        |from: Node, into: Node| Edit::new(into.span(), from.text_at(into.precedence_needed()));
    Candidate::within(node, vec![put(other, one), put(one, other)], features)
}

fn binary(node: Node, operator: &str, out: &mut Vec<Candidate>) -> Option<()> {
    let (left, right) = node.operands()?;
    let span = node.operator_span(operator)?;
    for (new, feature) in alternatives(operator).into_iter().filter(|(new, _)| {
        accepts(new, left, right)
            && !(right.text() == "0" && matches!(*new, "+=" | "-=" | "|=" | "*=" | "/" | "%"))
    }) {
        let is_other_logic = |other: Node| *other.kind() == Kind::Binary(new) && node.is_logical();
        let is_mixed = node.children().chain(node.parent()).any(is_other_logic);
        out.push(Candidate::respell(
            node,
            span,
            new,
            feature + MixedLogic.when(is_mixed),
        ));
        // If the new operator has another precedence, swapping it in regroups the operands. Also try the old grouping.
        let level = precedence::of_binary(new);
        if level != node.precedence() {
            let text = format!("{} {new} {}", left.text_at(level), right.text_at(level + 1));
            out.push(Candidate::replace(
                node,
                text,
                level,
                feature + KeepsGrouping,
            ));
        }
    }
    match operator {
        "=" if node.is_tested() || node.parent()?.is_boolean() => {
            out.push(Candidate::respell(node, span, "==", CompilerWarning))
        }
        "==" if node.is_discarded() && left.is_place() => {
            out.push(Candidate::respell(node, span, "=", CompilerWarning))
        }
        "=" if left.is_place()
            && right.is_place()
            && !right.is_read_only()
            && left.ty() == right.ty() =>
        {
            out.push(swap(node, left, right, SwapOperands))
        }
        "-" | "/" | "%" | "<<" | ">>" if left.ty() == right.ty() => {
            out.push(swap(node, left, right, SwapOperands))
        }
        "&&" | "||" => out.push(swap(node, left, right, SwapClauses)),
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
            out.push(Candidate::replace(
                node,
                text,
                precedence::POSTFIX,
                OffByOne,
            ));
        }
        "^" => out.extend(power_as_product(node, left, right)),
        _ => {}
    }
    if let (true, true, Some((_, middle))) =
        (node.is_comparison(), left.is_comparison(), left.operands())
    {
        let joiner = format!("&& {} {operator}", middle.text());
        out.push(Candidate::respell(node, span, joiner, Pitfall));
    }
    Some(())
}

/// `^` is exclusive or, and not a power.
fn power_as_product(node: Node, base: Node, exponent: Node) -> Option<Candidate> {
    let Number::Integer(factors @ 2..=4) = exponent.constant().filter(|_| base.is_pure())? else {
        return None;
    };
    let product = vec![base.text_at(precedence::PREFIX); factors as usize].join(" * ");
    Some(Candidate::replace(
        node,
        product,
        precedence::of_binary("*"),
        SubtlePitfall,
    ))
}

fn unary(node: Node, operator: &str, out: &mut Vec<Candidate>) -> Option<()> {
    let operand = node.child(0)?;
    let is_prefix = matches!(node.kind(), Kind::Prefix(_));
    let spell = |operator: &str, as_prefix: bool| match as_prefix {
        true => format!("{operator}{}", operand.text()),
        false => format!("{}{operator}", operand.text_at(precedence::POSTFIX)),
    };
    let mut put = |text: String, feature| {
        out.push(Candidate::replace(node, text, node.precedence(), feature))
    };
    match operator {
        "++" | "--" => {
            put(
                spell(if operator == "++" { "--" } else { "++" }, is_prefix),
                OppositeOperator,
            );
            if node.is_discarded() {
                let by_two = format!("{} {}= 2", operand.text(), &operator[..1]);
                out.push(Candidate::replace(
                    node,
                    by_two,
                    precedence::ASSIGNMENT,
                    OtherStride,
                ));
            } else {
                put(spell(operator, !is_prefix), PrefixOrPostfix);
                put(operand.text().to_owned(), DropSideEffect);
                let plain = format!("{} {} 1", operand.text(), &operator[..1]);
                out.push(Candidate::replace(
                    node,
                    plain,
                    precedence::of_binary("+"),
                    DropSideEffect + OneNotZero,
                ));
            }
        }
        "!" | "~" | "-" => {
            put(operand.text().to_owned(), DropUnary);
            if operator != "-" && operand.ty().is_integer() {
                put(
                    spell(if operator == "!" { "~" } else { "!" }, true),
                    LooseOperator,
                );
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
                Pitfall,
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
                    .map(|(new, feature)| Candidate::respell(node, span, new, feature + InMacro)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn operators_are_replaced_by_those_that_suit_their_operands() {
        let source = "
            int f(int a, int b, double x) {
                if (a < b && x > 0) a += 3;
                return x * 2;
            }";
        check(
            "operator",
            source,
            &[
                ("a < b", "a <= b"),
                ("&&", "||"),
                ("a += 3", "a++"),
                ("x * 2", "x / 2"),
            ],
        )
        .lacks(&[("x * 2", "x % 2")])
        .prefers(("a < b", "a <= b"), ("a < b", "a != b"));
    }

    #[test]
    fn the_traps_of_c_are_undone() {
        let source = "
            int f(int a, int b, int *p) {
                if (a = b) *p++;
                if (0 < a < 9) return b ^ 3;
                return a ? 1 : 2;
            }";
        check(
            "operator",
            source,
            &[
                ("a = b", "a == b"),
                ("*p++", "(*p)++"),
                ("a < 9", "a && a < 9"),
                ("b ^ 3", "b * b * b"),
                ("1 : 2", "2 : 1"),
            ],
        );
    }
}
