//! Arithmetic in the wrong type: a missing, spurious or wrong cast, and rounding the wrong way.

use crate::model::expression::precedence;
use crate::model::value::Scalar;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::{Feature, Features};
use crate::patch::propose::format::{FormatCall, is_floating, takes_type_from};
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Kind, Node, Type};

/// The types that `ty` might have been meant as.
pub fn alternatives(ty: &Type) -> &'static [(&'static str, &'static [Feature])] {
    match ty {
        Type::Number(Scalar::Float { bits: 32 }) => {
            &[("double", &[Widens]), ("int", &[Narrows, ToInteger])]
        }
        Type::Number(Scalar::Float { .. }) => &[
            ("float", &[Narrows]),
            ("long long", &[Narrows, ToInteger]),
            ("long double", &[Widens, UnusualType]),
            ("int", &[Narrows, ToInteger, UnusualType]),
        ],
        Type::Number(Scalar::Integer {
            bits: 8,
            signed: true,
        }) => &[("int", &[Widens]), ("unsigned char", &[ToUnsigned])],
        Type::Number(Scalar::Integer { bits: 8 | 16, .. } | Scalar::Boolean) => {
            &[("int", &[Widens]), ("long", &[Widens, UnusualType])]
        }
        Type::Number(Scalar::Integer {
            bits: 32,
            signed: true,
        }) => &[
            ("long long", &[Widens]),
            ("double", &[ToFloat]),
            ("float", &[ToFloat, UnusualType]),
            ("unsigned", &[OtherSignedness, ToUnsigned, UnusualType]),
        ],
        Type::Number(Scalar::Integer { bits: 32, .. }) => &[
            ("int", &[OtherSignedness]),
            ("unsigned long", &[Widens, ToUnsigned]),
            ("long long", &[Widens, UnusualType]),
        ],
        Type::Number(Scalar::Integer { signed: true, .. }) => &[
            ("unsigned long", &[OtherSignedness, ToUnsigned]),
            ("double", &[ToFloat]),
            ("int", &[Narrows, UnusualType]),
        ],
        Type::Number(Scalar::Integer { .. }) => &[
            ("long", &[OtherSignedness]),
            ("int", &[OtherSignedness, Narrows]),
        ],
        _ => &[],
    }
}

pub fn propose(node: Node, _: &Vocabulary, out: &mut Vec<Candidate>) {
    match (node.kind(), node.operands()) {
        (Kind::Cast, _) => {
            recast(node, out);
        }
        (Kind::Binary(operator), Some((left, right)))
            if left.ty().is_integer() && right.ty().is_integer() =>
        {
            widen(node, operator, left, right, out);
        }
        _ => {}
    }
    let is_truncated = node.destination_type().is_integer()
        || node
            .parent()
            .is_some_and(|parent| *parent.kind() == Kind::Cast && parent.ty().is_integer());
    if node.ty().is_float() && is_truncated {
        out.push(super::terms::appended(
            node.without_parentheses(),
            "+",
            "0.5",
            Rounding,
        ));
        let rounded = |name| format!("{name}({})", node.without_parentheses().text());
        out.extend(["round", "ceil"].map(|name| {
            Candidate::replace(
                node,
                rounded(name),
                precedence::POSTFIX,
                Rounding + AddsCall,
            )
        }));
    }
}

/// A cast of `operand`, with the conversion that prints the result, if there is one, changed to suit.
fn cast(operand: Node, name: &str, features: Features) -> Candidate {
    let text = match operand.kind() {
        Kind::Literal(_) if name == "double" && operand.text().parse::<u64>().is_ok() => {
            format!("{}.0", operand.text())
        }
        Kind::Literal(_) if name == "long long" && operand.text().parse::<u64>().is_ok() => {
            format!("{}LL", operand.text())
        }
        _ => format!("({name}){}", operand.text_at(precedence::PREFIX)),
    };
    with_format(
        Candidate::replace(operand, text, precedence::PREFIX, features),
        operand,
        name,
    )
}

fn with_format(candidate: Candidate, retyped: Node, name: &str) -> Candidate {
    let Some((call, format)) = retyped
        .ancestry()
        .find_map(|outer| Some((outer, FormatCall::of(outer)?)))
    else {
        return candidate;
    };
    let affected = |value: Node| {
        takes_type_from(value, &|part| part == retyped)
            && (value == retyped || !value.ty().is_float())
    };
    let edits = format.adapted_to(name, affected);
    if edits.is_empty() {
        candidate
    } else {
        Candidate::within(call, [candidate.edits, edits].concat(), candidate.features)
    }
}

fn widen(node: Node, operator: &str, left: Node, right: Node, out: &mut Vec<Candidate>) {
    let is_narrow = !matches!(node.ty(), Type::Number(Scalar::Integer { bits: 64, .. }));
    let first = std::iter::successors(Some(left), |part| {
        part.child(0).filter(|_| *part.kind() == Kind::Binary("*"))
    })
    .last();
    match operator {
        "/" => {
            let is_wanted_as_float = node
                .ancestry()
                .any(|outer| outer.is_expression() && outer.destination_type().is_float());
            let operand = if matches!(right.kind(), Kind::Literal(_)) {
                right
            } else {
                left
            };
            let is_cast_later = node
                .with_parentheses()
                .parent()
                .is_some_and(|outer| *outer.kind() == Kind::Cast && outer.ty().is_float());
            if !node.needs_integer() && !is_cast_later {
                out.push(cast(
                    operand,
                    "double",
                    if is_wanted_as_float {
                        SubtlePitfall.into()
                    } else {
                        Retype + ToFloat
                    },
                ));
            }
            let divisor = right.text_at(precedence::PREFIX);
            let rounded_up = format!(
                "({} + {divisor} - 1) / {divisor}",
                left.text_at(precedence::of_binary("+"))
            );
            out.push(Candidate::replace(
                node,
                rounded_up,
                node.precedence(),
                Rounding + CompoundTerm,
            ));
        }
        "*" | "<<" if is_narrow => {
            out.push(cast(first.unwrap_or(left), "long long", Retype + Widens))
        }
        "+" | "-" if is_narrow && right.constant().is_none() => {
            out.push(cast(left, "long long", Retype + Widens + SpeculativeCast))
        }
        _ => {}
    }
    if ["<", "<=", ">", ">=", ">>", "%", "/", "-", "=="].contains(&operator) {
        for operand in [left, right]
            .into_iter()
            .filter(|operand| operand.constant().is_none())
        {
            let other_sign = match (operand.ty(), operator) {
                (
                    Type::Number(Scalar::Integer {
                        bits: 8,
                        signed: true,
                    }),
                    _,
                ) => "unsigned char",
                (
                    Type::Number(Scalar::Integer {
                        bits: 32..,
                        signed: false,
                    }),
                    _,
                ) => "long",
                (Type::Number(Scalar::Integer { bits: 64, .. }), ">>") if operand == left => {
                    "unsigned long"
                }
                (_, ">>") if operand == left => "unsigned",
                _ => continue,
            };
            out.push(cast(
                operand,
                other_sign,
                Retype + SpeculativeCast.when(operator != ">>"),
            ));
        }
    }
}

fn recast(node: Node, out: &mut Vec<Candidate>) -> Option<()> {
    let operand = node
        .child(0)
        .filter(|operand| operand.ty().is_number() && node.ty().is_number())?;
    let needs_integer = node.needs_integer();
    if !(needs_integer && operand.ty().is_float()) {
        out.push(Candidate::replace(
            node,
            operand.text(),
            operand.precedence(),
            DropCast,
        ));
    }
    for (name, change) in alternatives(node.ty())
        .iter()
        .filter(|(name, _)| !(needs_integer && is_floating(name)))
    {
        let candidate = Candidate::respell(
            node,
            node.span().at_start().gap_to(operand.span()),
            format!("({name})"),
            Retype + *change,
        );
        out.push(with_format(candidate, node, name));
    }
    // `(float)(a / b)` divides before it converts.
    let inner = operand.without_parentheses();
    if inner != operand && matches!(inner.kind(), Kind::Binary("/" | "*" | "<<")) {
        let text = format!(
            "{}{}",
            node.program
                .text(node.span().at_start().gap_to(operand.span())),
            inner.text()
        );
        out.push(Candidate::replace(
            node,
            text,
            inner.precedence(),
            SubtlePitfall,
        ));
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn arithmetic_is_done_in_another_type_and_its_format_follows() {
        let source = r#"
            int printf(const char *, ...);
            double f(int a, int b, double x) {
                printf("%d", a * b);
                a = x;
                x = (double)(a / b);
                return b / 2;
            }"#;
        check(
            "cast",
            source,
            &[
                (r#""%d", a"#, r#""%lld", (long long)a"#),
                ("a = x", "a = round(x)"),
                ("(a / b)", "a / b"),
                ("b / 2", "b / 2.0"),
            ],
        );
    }
}
