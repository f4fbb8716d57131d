//! The wrong number, character or named constant.

use super::variables::likeness;
use crate::model::expression::precedence;
use crate::patch::candidate::Candidate;
use crate::patch::propose::vocabulary::{Vocabulary, rank_cost};
use crate::syntax::{Constant, Kind, Node, Number, TokenKind};

/// How many members of a named constant's own enum or run of `#define`s are tried in its place.
const KIN: usize = 48;

/// The values that a literal might have been meant as, spelled like it, with the cost.
pub fn alternatives(value: Number, spelling: &str) -> Vec<(String, f32)> {
    let values = match value {
        Number::Integer(code) if spelling.starts_with('\'') => characters(code as u8),
        Number::Integer(value) => integers(value, spelling),
        Number::Float(value) => floats(value, spelling),
    };
    let different = values.into_iter().filter(|(new, _)| *new != value);
    different
        .map(|(new, cost)| (new.spelled_like(spelling), cost))
        .collect()
}

fn integers(value: i64, spelling: &str) -> Vec<(Number, f32)> {
    let size = value.unsigned_abs();
    let is_large = size >= 10;
    // Next to a round number, a neighbour fits boundary tests as well as the right operator does, and is less likely.
    let neighbour = if is_large && value % 5 == 0 { 2.2 } else { 1.4 };
    let mut found = vec![
        (value.wrapping_add(1), neighbour),
        (
            value.wrapping_sub(1),
            neighbour + 0.6 * f32::from(value == 0),
        ),
    ];
    found.extend([(0, 2.6), (1, 2.8), (value.wrapping_neg(), 3.6), (-1, 3.8)]);
    for (step, cost) in [(2, 3.0), (3, 4.2), (4, 4.8), (5, 4.6), (10, 4.6)] {
        let is_round = is_large && step % 5 == 0 && value % step == 0;
        let cost = if is_round { 3.0 } else { cost };
        found.push((value.wrapping_add(step), cost));
        found.extend((value >= step).then_some((value - step, cost)));
    }
    let scaled = if is_large { 2.4 } else { 4.2 };
    found.extend([
        (value.saturating_mul(10), scaled),
        (value.saturating_mul(2), scaled + 0.8),
    ]);
    found.extend(
        [10, 2]
            .into_iter()
            .filter(|divisor| is_large && value % divisor == 0)
            .map(|divisor| (value / divisor, 2.8)),
    );
    if size >= 100 {
        found.extend([50, 100, -50, -100].map(|step| (value.wrapping_add(step), 4.0)));
        found.extend([100, 1000].map(|factor| (value.saturating_mul(factor), 3.6)));
        found.push((i32::MAX.into(), 4.0));
    }
    if spelling.starts_with("0x") {
        found.extend([
            (value << 1 | 1, 2.4),
            (value >> 1, 2.4),
            (value << 4 | 15, 3.0),
            (value >> 4, 3.0),
            (value << 1, 2.6),
        ]);
    } else if let (true, Ok(decimal)) = (spelling.starts_with('0'), spelling.parse()) {
        found.push((decimal, 1.0));
    }
    found
        .into_iter()
        .map(|(value, cost)| (Number::Integer(value), cost))
        .collect()
}

fn floats(value: f64, spelling: &str) -> Vec<(Number, f32)> {
    let decimals = spelling.split_once('.').map_or(0, |(_, after)| {
        after.bytes().take_while(u8::is_ascii_digit).count()
    });
    let unit = 0.1f64.powi(decimals as i32);
    let mut found = vec![
        (value + 1.0, 2.6),
        (value - 1.0, 2.6),
        (value * 10.0, 2.6),
        (value / 10.0, 2.6),
        (0.0, 3.2),
    ];
    found.extend([
        (value + unit, 2.8),
        (value - unit, 2.8),
        (value * 2.0, 3.4),
        (value / 2.0, 3.4),
        (1.0, 3.4),
        (-value, 3.6),
    ]);
    found.extend([
        (value + 0.5, 3.6),
        (value - 0.5, 3.6),
        (value + 5.0 * unit, 3.8),
        (value - 5.0 * unit, 3.8),
    ]);
    found.extend((value.abs() < 0.01).then_some((value / 1000.0, 3.0)));
    // A mathematical constant that was cut too short, or given too many digits.
    for exact in [std::f64::consts::PI, std::f64::consts::E]
        .into_iter()
        .filter(|exact| (exact - value).abs() < 0.05)
    {
        found.push((exact, 2.0));
        found.extend((2..=6).map(|digits| {
            (
                (exact * 10f64.powi(digits)).round() / 10f64.powi(digits),
                2.4,
            )
        }));
    }
    found
        .into_iter()
        .map(|(value, cost)| (Number::Float(value), cost))
        .collect()
}

fn characters(code: u8) -> Vec<(Number, f32)> {
    const LOOKALIKES: [&[u8; 2]; 12] = [
        b"t\t", b"n\n", b"r\r", b"0\0", b"0O", b"1l", b"/\\", b"'\"", b",.", b"-_", b":;", b" \t",
    ];
    let partners = LOOKALIKES
        .iter()
        .filter(|pair| pair.contains(&code))
        .flat_map(|pair| pair.map(|each| (each, 1.8)));
    let mut found: Vec<(u8, f32)> = partners.collect();
    found.extend([
        (code.wrapping_add(1), 2.6),
        (code.wrapping_sub(1), 2.6),
        (b' ', 3.4),
        (b'\n', 3.4),
        (0, 3.6),
    ]);
    found.extend([b'0', b'9', b'a', b'z', b'A', b'Z'].map(|edge| (edge, 4.0)));
    found.extend(code.is_ascii_alphabetic().then_some((code ^ 0x20, 2.0)));
    found
        .into_iter()
        .filter(|(code, _)| code.is_ascii())
        .map(|(code, cost)| (Number::Integer(code.into()), cost))
        .collect()
}

pub fn precedence_of(constant: &str) -> u8 {
    if constant.starts_with('-') {
        precedence::PREFIX
    } else {
        precedence::POSTFIX
    }
}

/// Everything that could stand in the place of a constant, with the cost.
pub fn replacements(node: Node, vocabulary: &Vocabulary) -> Vec<(String, f32)> {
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
    for (other, spelling, cost) in vocabulary.literals().filter(|(other, ..)| *other != value) {
        let is_alike = spelling.starts_with('\'') == is_character && is_literal;
        if matches!(other, Number::Integer(_)) || node.ty().is_float() {
            found.push((spelling.to_owned(), cost + if is_alike { 3.0 } else { 5.0 }));
        }
    }
    let is_kin = |other: &&Constant| named.is_some_and(|named| named.family == other.family);
    let kin = node.program.constants.iter().filter(is_kin).take(KIN);
    for other in kin
        .chain(
            vocabulary
                .constants
                .iter()
                .copied()
                .filter(|other| !is_kin(other)),
        )
        .filter(|other| {
            other.value != value
                && !(matches!(other.value, Number::Float(_)) && node.needs_integer())
        })
    {
        let kinship = match named {
            Some(named) if named.family == other.family => {
                1.8 - 2.0 * likeness(&named.name, &other.name)
            }
            // Enumerators of another enum are seldom meant, whereas `#define`s are only loosely grouped.
            Some(named) if node.program.define_named(&named.name).is_none() => 4.0,
            Some(_) => 2.6,
            None => 3.6,
        };
        found.push((
            other.name.clone(),
            kinship + vocabulary.constant_cost(other),
        ));
    }
    if is_literal && !is_character && value.as_float().abs() > 2.0 {
        found.extend(
            Vocabulary::distant_literals(node)
                .enumerate()
                .map(|(rank, spelling)| (spelling.to_owned(), 4.6 + rank_cost(rank))),
        );
    }
    if !is_literal {
        found.extend([("0".to_owned(), 4.4), ("1".to_owned(), 4.6)]);
    }
    found
}

pub fn propose(node: Node, vocabulary: &Vocabulary, out: &mut Vec<Candidate>) {
    let is_part = node
        .parent()
        .is_some_and(|parent| matches!(parent.kind(), Kind::Prefix("-") | Kind::Label));
    if is_part || *node.kind() == Kind::Parentheses || node.constant().is_none() || node.is_tested()
    {
        return;
    }
    // Dropping the term says the same as `+ 0` or `* 1`, and better.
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
    for (text, cost) in replacements(node, vocabulary)
        .into_iter()
        .filter(|(text, _)| {
            !neutral.unwrap_or_default().contains(&text.as_str())
                && !super::variables::makes_trivial(node, text)
        })
    {
        let level = precedence_of(&text);
        out.push(Candidate::replace(node, text, level, cost));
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
                3.6 + term.cost,
            ));
        }
    }
    let is_start_value = node
        .parent()
        .is_some_and(|parent| matches!(parent.kind(), Kind::Assignment("=") | Kind::Declarator(_)));
    if is_start_value && !node.destination_type().is_character() {
        // The start of a search for a minimum or a maximum.
        out.extend(
            ["1000000000", "-1000000000"]
                .map(|far| Candidate::replace(node, far, precedence::PREFIX, 4.4)),
        );
        let arrays = vocabulary
            .terms
            .iter()
            .filter(|term| term.ty.element() == Some(node.destination_type()));
        out.extend(arrays.take(3).map(|array| {
            Candidate::replace(node, format!("{}[0]", array.text), precedence::POSTFIX, 3.8)
        }));
    }
}
