//! Tables for tests, and tests of the space's shape.

mod arithmetic;
mod properties;
pub(crate) mod published;

use minthint_report::Thresholds;

use super::{Column, MAX_EXPRESSIONS, Operand, RepairSpace, Role, Table};
use crate::model::expression::{Expression, precedence};
use crate::model::value::{Scalar, Value};

pub(crate) fn column(scalar: Scalar, values: impl IntoIterator<Item = i64>) -> Column {
    Column {
        scalar,
        values: values.into_iter().map(|value| Some(Value(value))).collect(),
    }
}

/// Reads words, `!word`, and binary operators between blanks.
pub(crate) fn parse(text: &str) -> Expression {
    fn of_words(words: &[&'static str]) -> Expression {
        let loosest = (1..words.len())
            .step_by(2)
            .rev()
            .min_by_key(|&at| precedence::of_binary(words[at]));
        match (loosest, words[0].strip_prefix('!')) {
            (Some(at), _) => Expression::binary(
                of_words(&words[..at]),
                words[at],
                of_words(&words[at + 1..]),
            ),
            (None, Some(inner)) => Expression::prefix("!", Expression::leaf(inner)),
            (None, None) => Expression::leaf(words[0]),
        }
    }
    of_words(&String::leak(text.to_owned()).split(' ').collect::<Vec<_>>())
}

/// A table of `int` operands. Names that do not start in lower case are constants.
pub(crate) fn table(statement: &str, operands: &[(&str, Vec<i64>)], expected: Column) -> Table {
    let operand = |(name, values): &(&str, Vec<i64>)| Operand {
        expression: Expression::leaf(*name),
        column: column(Scalar::INT, values.iter().copied()),
        role: if name.starts_with(char::is_lowercase) {
            Role::Variable
        } else {
            Role::Constant
        },
    };
    let rows = expected.values.len();
    let operands = operands.iter().map(operand).collect();
    Table {
        operands,
        expected,
        weights: vec![1; rows],
        failing: vec![true; rows],
        statement: parse(statement),
    }
}

/// Seeded values from 0 to `below`.
pub(crate) fn scattered(seed: u64, rows: usize, below: u64) -> Vec<i64> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mut next = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (((state ^ state >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 33) % below) as i64
    };
    (0..rows).map(|_| next()).collect()
}

fn texts(space: &RepairSpace) -> Vec<String> {
    (0..space.expression_count())
        .map(|term| space.expression(term).to_string())
        .collect()
}

fn small_table() -> Table {
    let operands = [
        ("a", vec![1, 5, 3, 1]),
        ("b", vec![2, 2, 3, 2]),
        ("LIMIT", vec![4; 4]),
        ("2", vec![2; 4]),
    ];
    table("a < b", &operands, column(Scalar::Boolean, [1, 0, 1, 1]))
}

#[test]
fn size_counts_operands_and_operators() {
    let has = |size, text: &str| {
        texts(&RepairSpace::new(&small_table(), size))
            .iter()
            .any(|each| each == text)
    };
    assert!(has(2, "-a") && !has(2, "a + b"));
    assert!(has(3, "a + b") && !has(3, "-a * b"));
    assert!(has(4, "-a * b") && !has(4, "a + b < LIMIT"));
    assert!(has(5, "a + b < LIMIT"));
}

#[test]
fn constants_are_not_combined_with_each_other() {
    let texts = texts(&RepairSpace::new(&small_table(), 4));
    assert!(texts[4..].iter().all(|text| text.contains(['a', 'b'])));
}

#[test]
fn pointers_are_only_tested_against_null() {
    let mut table = small_table();
    let column = column(Scalar::Pointer, [0, 1, 1, 0]);
    table.operands.push(Operand {
        expression: parse("p"),
        column,
        role: Role::Variable,
    });
    let mut uses = texts(&RepairSpace::new(&table, 4));
    uses.retain(|text| text.contains('p') && !text.contains(['&', '|']));
    assert_eq!(uses, ["p", "!p", "p == NULL", "p != NULL"]);
}

#[test]
fn equal_rows_merge_and_rows_without_an_expected_value_go() {
    let mut table = small_table();
    table.expected.values[1] = None;
    assert_eq!(
        RepairSpace::new(&table, 4).merged_rows(),
        [Some(0), None, Some(1), Some(0)]
    );
}

#[test]
fn a_condition_lists_its_expressions_over_the_statements_operands_first() {
    let space = RepairSpace::new(&small_table(), 4);
    let fitting: Vec<_> = space
        .conditions()
        .filter(|condition| condition.holds.ones().eq([0, 2]))
        .collect();
    assert_eq!(fitting.len(), 1);
    let members: Vec<_> = fitting[0]
        .expressions()
        .map(|each| each.to_string())
        .collect();
    assert_eq!(members[0], "a <= b");
    assert!(members.contains(&"a < LIMIT".to_owned()));
}

#[test]
fn a_column_with_two_values_may_not_lead() {
    let mut table = table(
        "a",
        &[("a", (0..9).collect()), ("b", (0..9).collect())],
        column(Scalar::INT, 0..9),
    );
    table.operands[1].column.values[2..].fill(None);
    let space = RepairSpace::new(&table, 4);
    assert_eq!(space.likelihood_of(&parse("b")), None);
    assert!(
        space
            .correlations(0, &Thresholds::default())
            .expressions
            .iter()
            .all(|e| !e.expression.contains('b'))
    );
}

#[test]
fn the_space_is_capped() {
    let space = RepairSpace::new(&small_table(), 12);
    assert_eq!(space.expression_count(), 5 + MAX_EXPRESSIONS);
}

#[test]
fn correlations_lead_with_the_expression_that_fits() {
    let correlations = RepairSpace::new(&small_table(), 4).correlations(7, &Thresholds::default());
    assert_eq!(correlations.labels[..2], ["expected", "a <= b"]);
    assert_eq!(correlations.matrix.len(), correlations.labels.len());
    assert_eq!(correlations.matrix[0][..2], [1.0, 1.0]);
    assert_eq!(correlations.expressions[1].partial_likelihood, 0.0);
    assert!(
        correlations
            .expressions
            .iter()
            .any(|each| each.expression == "b" && each.in_statement)
    );
}
