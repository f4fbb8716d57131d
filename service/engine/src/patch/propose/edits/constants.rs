//! The wrong number, character or named constant.

use super::variables::likeness;
use crate::model::expression::precedence;
use crate::model::value::Scalar;
use crate::patch::candidate::Candidate;
use crate::patch::cost::Feature::*;
use crate::patch::cost::{Feature, Features};
use crate::patch::propose::vocabulary::Vocabulary;
use crate::syntax::{Constant, Kind, Node, Number, TokenKind};

/// How many members of a named constant's own enum or run of `#define`s are tried in its place.
const SIBLINGS: usize = 48;

/// The values that a literal might have been meant as, spelled like it.
pub fn alternatives(value: Number, spelling: &str) -> Vec<(String, Features)> {
    let values = match value {
        Number::Integer(code) if spelling.starts_with('\'') => characters(code as u8),
        Number::Integer(value) => integers(value, spelling),
        Number::Float(value) => floats(value, spelling),
    };
    let different = values.into_iter().filter(|(new, _)| *new != value);
    different
        .map(|(new, features)| (new.spelled_like(spelling), features))
        .collect()
}

fn integers(value: i64, spelling: &str) -> Vec<(Number, Features)> {
    let size = value.unsigned_abs();
    let is_large = size >= 10;
    // Leaving a round number costs more: `< 101` passes the same tests as `<= 100`, and is less often what was meant.
    let neighbour = OffByOne + LeavesRoundNumber.when(is_large && value % 5 == 0);
    let mut found = vec![
        (value.wrapping_add(1), neighbour.clone()),
        (
            value.wrapping_sub(1),
            neighbour + BelowZero.when(value == 0),
        ),
        (0, ToZero.into()),
        (1, ToZero + OneNotZero),
        (value.wrapping_neg(), OtherSign.into()),
        (-1, OtherSign + OneNotZero),
    ];
    for (step, rank) in [(2, 0), (3, 0), (4, 2), (5, 1), (10, 1)] {
        let stays_round = is_large && step % 5 == 0 && value % step == 0;
        let features = if step == 2 || stays_round {
            NearValue.into()
        } else {
            FarValue + Distance.at_rank(rank)
        };
        found.push((value.wrapping_add(step), features.clone()));
        found.extend((value >= step).then(|| (value - step, features)));
    }
    for factor in [10, 2] {
        let features = Scale + UnusualFactor.when(factor != 10) + SmallNumber.when(!is_large);
        found.push((value.saturating_mul(factor), features.clone()));
        found.extend((is_large && value % factor == 0).then(|| (value / factor, features)));
    }
    if size >= 100 {
        found.extend([50, 100, -50, -100].map(|step| (value.wrapping_add(step), FarValue.into())));
        found.extend(
            [100, 1000].map(|factor| (value.saturating_mul(factor), Scale + UnusualFactor)),
        );
        found.push((i32::MAX.into(), TypeLimit.into()));
    }
    if spelling.starts_with("0x") {
        found.extend([value << 1 | 1, value >> 1, value << 1].map(|mask| (mask, Scale.into())));
        found.extend([value << 4 | 15, value >> 4].map(|mask| (mask, Scale + UnusualFactor)));
    } else if let (true, Ok(decimal)) = (spelling.starts_with('0'), spelling.parse()) {
        found.push((decimal, Pitfall.into()));
    }
    found
        .into_iter()
        .map(|(value, features)| (Number::Integer(value), features))
        .collect()
}

fn floats(value: f64, spelling: &str) -> Vec<(Number, Features)> {
    let decimals = spelling.split_once('.').map_or(0, |(_, after)| {
        after.bytes().take_while(u8::is_ascii_digit).count()
    });
    let unit = 0.1f64.powi(decimals as i32);
    let mut found = vec![
        (value * 10.0, Scale.into()),
        (value / 10.0, Scale.into()),
        (value * 2.0, Scale + UnusualFactor),
        (value / 2.0, Scale + UnusualFactor),
        (0.0, NearValue.into()),
        (1.0, NearValue + OneNotZero),
        (-value, OtherSign.into()),
    ];
    for sign in [1.0, -1.0] {
        found.extend([1.0, unit].map(|step| (value + sign * step, AdjacentValue.into())));
        found.extend([0.5, 5.0 * unit].map(|step| (value + sign * step, FarValue.into())));
    }
    // A tolerance that is too coarse.
    found.extend((value.abs() < 0.01).then(|| (value / 1000.0, Scale + UnusualFactor)));
    // A mathematical constant that was cut too short, or given too many digits.
    for exact in [std::f64::consts::PI, std::f64::consts::E]
        .into_iter()
        .filter(|exact| (exact - value).abs() < 0.05)
    {
        found.push((exact, MathConstant.into()));
        found.extend((2..=6).map(|digits| {
            (
                (exact * 10f64.powi(digits)).round() / 10f64.powi(digits),
                MathConstant + Distance.at_rank(1),
            )
        }));
    }
    found
        .into_iter()
        .map(|(value, features)| (Number::Float(value), features))
        .collect()
}

fn characters(code: u8) -> Vec<(Number, Features)> {
    const LOOKALIKES: [&[u8; 2]; 12] = [
        b"t\t", b"n\n", b"r\r", b"0\0", b"0O", b"1l", b"/\\", b"'\"", b",.", b"-_", b":;", b" \t",
    ];
    let partners = LOOKALIKES
        .iter()
        .filter(|pair| pair.contains(&code))
        .flat_map(|pair| pair.map(|each| (each, LookalikeCharacter)));
    let mut found: Vec<(u8, Feature)> = partners.collect();
    found.extend([
        (code.wrapping_add(1), AdjacentValue),
        (code.wrapping_sub(1), AdjacentValue),
        (b' ', CommonCharacter),
        (b'\n', CommonCharacter),
        (0, CommonCharacter),
    ]);
    found.extend([b'0', b'9', b'a', b'z', b'A', b'Z'].map(|edge| (edge, FarValue)));
    found.extend(
        code.is_ascii_alphabetic()
            .then_some((code ^ 0x20, LookalikeCharacter)),
    );
    found
        .into_iter()
        .filter(|(code, _)| code.is_ascii())
        .map(|(code, feature)| (Number::Integer(code.into()), feature.into()))
        .collect()
}

pub fn precedence_of(constant: &str) -> u8 {
    if constant.starts_with('-') {
        precedence::PREFIX
    } else {
        precedence::POSTFIX
    }
}

/// Everything that could stand in the place of a constant.
pub fn replacements(node: Node, vocabulary: &Vocabulary) -> Vec<(String, Features)> {
    let Some(value) = node.constant() else {
        return Vec::new();
    };
    let named = node.program.constant_named(node.text());
    let is_character = node.text().starts_with('\'');
    let is_literal = node
        .tokens()
        .last()
        .is_some_and(|last| last.kind != TokenKind::Word);
    let mut found = if is_literal {
        alternatives(value, node.text().trim_start_matches('-'))
    } else {
        Vec::new()
    };
    for (other, spelling, distance) in vocabulary.literals().filter(|(other, ..)| *other != value) {
        let is_alike = spelling.starts_with('\'') == is_character && is_literal;
        if matches!(other, Number::Integer(_)) || node.ty().is_float() {
            found.push((
                spelling.to_owned(),
                NearbyLiteral + OtherKindOfLiteral.when(!is_alike) + distance,
            ));
        }
    }
    let is_sibling = |other: &&Constant| named.is_some_and(|named| named.family == other.family);
    let siblings = node
        .program
        .constants
        .iter()
        .filter(is_sibling)
        .take(SIBLINGS);
    for other in siblings
        .chain(
            vocabulary
                .constants
                .iter()
                .copied()
                .filter(|other| !is_sibling(other)),
        )
        .filter(|other| {
            other.value != value
                && !(matches!(other.value, Number::Float(_)) && node.needs_integer())
        })
    {
        let relation = match named {
            Some(named) if named.family == other.family => {
                SiblingConstant + SiblingLikeness.times(likeness(&named.name, &other.name))
            }
            // Enumerators of another enum are seldom meant, whereas `#define`s are only loosely grouped.
            Some(named) if node.program.define_named(&named.name).is_none() => OtherEnum.into(),
            Some(_) => OtherDefine.into(),
            None => OtherKindOfOperand.into(),
        };
        found.push((
            other.name.clone(),
            relation
                + vocabulary.constant_features(other)
                + DropsError.when(is_error(node.text()) && !is_error(&other.name)),
        ));
    }
    if is_literal && !is_character && value.as_float().abs() > 2.0 {
        found.extend(
            Vocabulary::distant_literals(node)
                .enumerate()
                .map(|(rank, spelling)| {
                    (spelling.to_owned(), DistantLiteral + Distance.at_rank(rank))
                }),
        );
    }
    if !is_literal {
        found.push(("0".to_owned(), OtherKindOfOperand + DropsName));
        found.push(("1".to_owned(), OtherKindOfOperand + DropsName + OneNotZero));
    }
    found
}

fn is_error(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    ["err", "fail", "invalid"]
        .iter()
        .any(|word| name.contains(word))
}

/// Other values for a literal.
pub fn other_values(node: Node, out: &mut Vec<Candidate>) {
    if let Kind::Literal(value) = node.kind() {
        for (text, features) in alternatives(*value, node.text()) {
            out.push(Candidate::replace(
                node,
                &text,
                precedence_of(&text),
                features,
            ));
        }
    }
}

/// The largest and the smallest value of a type, by name if the file includes the header that has the names.
fn limits(scalar: Scalar, source: &str) -> Option<[&'static str; 2]> {
    let (header, names, literals) = match scalar {
        Scalar::Integer {
            bits: 32,
            signed: true,
        } => (
            "<limits.h>",
            ["INT_MAX", "INT_MIN"],
            ["2147483647", "-2147483647"],
        ),
        Scalar::Integer { bits: 32, .. } => ("<limits.h>", ["UINT_MAX", "0"], ["4294967295U", "0"]),
        Scalar::Integer {
            bits: 64,
            signed: true,
        } => (
            "<limits.h>",
            ["LONG_MAX", "LONG_MIN"],
            ["9223372036854775807", "-9223372036854775807"],
        ),
        Scalar::Integer { bits: 64, .. } => (
            "<limits.h>",
            ["ULONG_MAX", "0"],
            ["18446744073709551615U", "0"],
        ),
        Scalar::Float { bits: 32 } => (
            "<float.h>",
            ["FLT_MAX", "-FLT_MAX"],
            ["3.4e38f", "-3.4e38f"],
        ),
        Scalar::Float { .. } => (
            "<float.h>",
            ["DBL_MAX", "-DBL_MAX"],
            ["1.7e308", "-1.7e308"],
        ),
        _ => return None,
    };
    Some(if source.contains(header) {
        names
    } else {
        literals
    })
}

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let is_part = node
        .parent()
        .is_some_and(|parent| matches!(parent.kind(), Kind::Prefix("-") | Kind::Label));
    if is_part || *node.kind() == Kind::Parentheses || node.constant().is_none() || node.is_tested()
    {
        return;
    }
    // The 2 or 10 of `n % 10` is seldom a slip, and nor is the 0 of `n % k == 0`. Changing them costs more.
    let is_remainder = |other: Node| {
        matches!(
            other.without_parentheses().kind(),
            Kind::Binary("%") | Kind::Assignment("%=")
        )
    };
    let is_base = node
        .parent()
        .filter(|parent| parent.child(1) == Some(node))
        .is_some_and(|parent| match node.text() {
            "2" | "10" => is_remainder(parent),
            text => {
                text == "0" && parent.is_comparison() && parent.child(0).is_some_and(is_remainder)
            }
        });
    let first = out.len();
    replace(node, vocabulary, out);
    out[first..]
        .iter_mut()
        .for_each(|candidate| candidate.features += OtherModulus.when(is_base));
}

fn replace(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    // Do not propose `+ 0` or `* 1`: dropping the term has the same effect, and reads better.
    let neutral = node.parent().and_then(|parent| match parent.kind() {
        Kind::Binary("+" | "-") | Kind::Assignment("+=" | "-=")
            if parent.child(1) == Some(node) =>
        {
            Some(&["0"][..])
        }
        Kind::Binary("*" | "/" | "%") | Kind::Assignment("*=" | "/=" | "%=")
            if parent.child(1) == Some(node) =>
        {
            Some(&["0", "1"])
        }
        _ => None,
    });
    for (text, features) in replacements(node, vocabulary)
        .into_iter()
        .filter(|(text, _)| {
            !neutral.unwrap_or_default().contains(&text.as_str())
                && !super::variables::makes_trivial(node, text)
        })
    {
        let level = precedence_of(&text);
        out.push(Candidate::replace(node, text, level, features));
    }
    if node.needs_constant() {
        return;
    }
    let suits = |term: &&crate::patch::propose::vocabulary::Term| {
        node.ty().is_float() || term.ty.is_integer()
    };
    for term in vocabulary.numeric_terms().filter(suits).take(12) {
        if !super::variables::makes_trivial(node, term.text) {
            out.push(Candidate::replace(
                node,
                term.text,
                term.precedence,
                OtherKindOfOperand + &term.features,
            ));
        }
    }
    let is_start_value = node
        .parent()
        .is_some_and(|parent| matches!(parent.kind(), Kind::Assignment("=") | Kind::Declarator(_)));
    if is_start_value && !node.destination_type().is_character() {
        // A search for a minimum or a maximum starts from a limit of the type, or from the first element.
        let scalar = node.destination_type().scalar();
        let limits = scalar.and_then(|scalar| limits(scalar, &node.file().text));
        for limit in limits.into_iter().flatten() {
            out.push(Candidate::replace(
                node,
                limit,
                precedence_of(limit),
                TypeLimit,
            ));
        }
        let arrays = vocabulary
            .terms
            .iter()
            .filter(|term| term.ty.element() == Some(node.destination_type()));
        out.extend(arrays.take(3).map(|array| {
            Candidate::replace(
                node,
                format!("{}[0]", array.text),
                precedence::POSTFIX,
                OtherKindOfOperand + &array.features,
            )
        }));
    }
}

#[cfg(test)]
mod tests {
    use crate::patch::propose::testing::check;

    #[test]
    fn a_constant_becomes_a_near_one_in_the_same_spelling() {
        let source = "
            enum { RED, GREEN };
            int f(int a, char c) {
                if (c == 't') return RED;
                return (a & 0xff) + 7;
            }";
        check(
            "constant",
            source,
            &[
                ("'t'", "'\\t'"),
                ("return RED", "return GREEN"),
                ("0xff", "0x7f"),
                ("7", "a"),
            ],
        )
        .lacks(&[("+ 7", "+ 0")])
        .prefers(("7", "8"), ("7", "9"));
    }

    #[test]
    fn a_start_value_becomes_a_limit_of_its_type_or_the_first_element() {
        let source = "
            // <float.h>
            int f(int *values) {
                int least = 5;
                double most = 6;
                return least + most;
            }";
        check(
            "constant",
            source,
            &[("5", "2147483647"), ("5", "values[0]"), ("6", "-DBL_MAX")],
        );
    }
}
