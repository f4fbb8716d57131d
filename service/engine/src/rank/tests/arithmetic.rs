//! C's rules, a cell at a time.

use super::column;
use crate::model::value::{Scalar, Value};
use crate::rank::Column;

const UNSIGNED: Scalar = Scalar::Integer {
    bits: 32,
    signed: false,
};
const LONG: Scalar = Scalar::Integer {
    bits: 64,
    signed: true,
};
const SIZE: Scalar = Scalar::Integer {
    bits: 64,
    signed: false,
};
const BYTE: Scalar = Scalar::Integer {
    bits: 8,
    signed: false,
};
const DOUBLE: Scalar = Scalar::Float { bits: 64 };
const FLOAT: Scalar = Scalar::Float { bits: 32 };

fn int(value: i64) -> Column {
    column(Scalar::INT, [value])
}

fn real(scalar: Scalar, value: f64) -> Column {
    column(scalar, [Value::from_float(value).0])
}

fn missing(scalar: Scalar) -> Column {
    Column {
        scalar,
        values: vec![None],
    }
}

#[track_caller]
fn check(left: Column, operator: &str, right: Column, expected: Column) {
    assert_eq!(left.binary(operator, &right), Some(expected));
}

#[test]
fn small_integers_are_promoted_and_signed_ones_yield_to_unsigned() {
    check(column(BYTE, [200]), "+", column(BYTE, [100]), int(300));
    check(
        int(-1),
        "<",
        column(UNSIGNED, [1]),
        column(Scalar::Boolean, [0]),
    );
    check(
        column(LONG, [-1]),
        "<",
        column(UNSIGNED, [1]),
        column(Scalar::Boolean, [1]),
    );
    check(
        column(UNSIGNED, [0]),
        "-",
        int(1),
        column(UNSIGNED, [u32::MAX.into()]),
    );
    check(column(SIZE, [-2]), "/", int(2), column(SIZE, [i64::MAX]));
    check(int(i32::MAX.into()), "+", int(1), int(i32::MIN.into()));
    check(int(-7), "%", int(2), int(-1));
    check(int(-8), ">>", column(SIZE, [1]), int(-4));
}

#[test]
fn undefined_results_are_missing() {
    check(int(1), "/", int(0), missing(Scalar::INT));
    check(int(i32::MIN.into()), "%", int(-1), missing(Scalar::INT));
    check(int(1), "<<", int(32), missing(Scalar::INT));
    check(real(DOUBLE, 1.0), "/", int(0), missing(DOUBLE));
    assert_eq!(real(DOUBLE, 3e9).convert(Scalar::INT), missing(Scalar::INT));
}

#[test]
fn floats_keep_their_precision() {
    check(int(1), "/", real(DOUBLE, 3.0), real(DOUBLE, 1.0 / 3.0));
    check(
        int(1),
        "/",
        real(FLOAT, 3.0),
        real(FLOAT, (1.0f32 / 3.0).into()),
    );
    assert_eq!(real(DOUBLE, -2.9).convert(Scalar::INT), int(-2));
    assert_eq!(
        real(DOUBLE, 0.5).convert(Scalar::Boolean),
        column(Scalar::Boolean, [1])
    );
    assert_eq!(real(DOUBLE, 1.0).binary("%", &int(2)), None);
}

#[test]
fn a_guard_makes_a_missing_right_side_harmless() {
    check(
        column(Scalar::Pointer, [0]),
        "&&",
        missing(Scalar::INT),
        column(Scalar::Boolean, [0]),
    );
    check(
        column(Scalar::Pointer, [1]),
        "&&",
        missing(Scalar::INT),
        missing(Scalar::Boolean),
    );
    check(
        int(5),
        "||",
        missing(Scalar::INT),
        column(Scalar::Boolean, [1]),
    );
}

#[test]
fn a_pointer_compares_with_null_and_nothing_else() {
    let pointer = || column(Scalar::Pointer, [1]);
    check(pointer(), "!=", int(0), column(Scalar::Boolean, [1]));
    assert_eq!(pointer().binary("==", &pointer()), None);
    assert_eq!(pointer().binary("+", &int(0)), None);
}
