//! The values of one expression over the rows of a table.

use std::borrow::Cow;

use super::{Bits, Ranks};
use crate::model::value::{Scalar, Value};

/// A value is missing where it could not be read, or where C leaves it undefined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Column {
    pub scalar: Scalar,
    pub values: Vec<Option<Value>>,
}

impl Column {
    /// `self operator other` by C's rules, or `None` where the types do not allow it.
    pub fn binary(&self, operator: &str, other: &Self) -> Option<Self> {
        Some(
            Packed::new(self)
                .binary(operator, &Packed::new(other))?
                .unpack(),
        )
    }

    /// `!`, `-`, `+` or `~`.
    pub fn unary(&self, operator: &str) -> Option<Self> {
        Some(Packed::new(self).unary(operator)?.unpack())
    }

    /// The values after a cast or an assignment to `scalar`.
    pub fn convert(&self, scalar: Scalar) -> Self {
        Packed::new(self).convert(scalar).unpack()
    }
}

/// A column in the form that the kernels work on.
#[derive(Clone, Debug)]
pub(super) struct Packed {
    pub scalar: Scalar,
    pub cells: Cells,
    pub defined: Bits,
}

/// Cells outside `defined` hold anything.
#[derive(Clone, Debug)]
pub(super) enum Cells {
    Truths(Bits),
    Numbers(Vec<i64>),
}

impl Packed {
    pub fn new(column: &Column) -> Self {
        let Column { scalar, values } = column;
        let is_number = |value: Value| !scalar.is_float() || !value.as_float().is_nan();
        let defined = Bits::matching(values, |value| value.is_some_and(is_number));
        let cells = match scalar {
            Scalar::Boolean | Scalar::Pointer => Cells::Truths(Bits::matching(values, |value| {
                value.is_some_and(|value| value.0 != 0)
            })),
            _ => Cells::Numbers(
                values
                    .iter()
                    .map(|value| value.map_or(0, |value| value.0))
                    .collect(),
            ),
        };
        Self {
            scalar: *scalar,
            cells,
            defined,
        }
    }

    pub fn boolean(holds: Bits, defined: Bits) -> Self {
        Self {
            scalar: Scalar::Boolean,
            cells: Cells::Truths(holds),
            defined,
        }
    }

    pub fn constant(scalar: Scalar, value: Value, rows: usize) -> Self {
        Self {
            scalar,
            cells: Cells::Numbers(vec![value.0; rows]),
            defined: Bits::all(rows),
        }
    }

    pub fn unpack(&self) -> Column {
        let numbers = self.numbers();
        let values = numbers
            .iter()
            .enumerate()
            .map(|(row, &cell)| self.defined.get(row).then_some(Value(cell)));
        Column {
            scalar: self.scalar,
            values: values.collect(),
        }
    }

    pub fn numbers(&self) -> Cow<'_, [i64]> {
        match &self.cells {
            Cells::Numbers(numbers) => Cow::Borrowed(numbers),
            Cells::Truths(holds) => (0..holds.rows())
                .map(|row| i64::from(holds.get(row)))
                .collect(),
        }
    }

    /// The rows whose value is defined and not zero.
    pub fn truths(&self) -> Bits {
        match &self.cells {
            Cells::Truths(holds) => holds & &self.defined,
            Cells::Numbers(numbers) if self.scalar.is_float() => {
                &Bits::matching(numbers, |&cell| Value(cell).as_float() != 0.0) & &self.defined
            }
            Cells::Numbers(numbers) => &Bits::matching(numbers, |&cell| cell != 0) & &self.defined,
        }
    }

    /// Whether every value is an integer that passes `test`.
    pub fn integers_all(&self, test: impl Fn(i64) -> bool) -> bool {
        !self.scalar.is_float()
            && self
                .defined
                .is_subset(&Bits::matching(&self.numbers(), |&cell| test(cell)))
    }

    pub fn ranks(&self) -> Ranks {
        match &self.cells {
            Cells::Truths(holds) => Ranks::of_truths(holds, self.defined.clone()),
            Cells::Numbers(numbers) => {
                Ranks::of_numbers(self.scalar, numbers, self.defined.clone())
            }
        }
    }
}
