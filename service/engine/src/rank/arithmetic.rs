//! C's operators and conversions, a column at a time. Signed overflow wraps, as it does without optimization.

use std::borrow::Cow;

use super::Bits;
use super::column::{Cells, Packed};
use crate::model::value::{Scalar, Value};

impl Packed {
    pub fn binary(&self, operator: &str, other: &Self) -> Option<Self> {
        if matches!(operator, "&&" | "||") {
            return Some(self.logical(operator == "&&", other));
        }
        if self.scalar == Scalar::Pointer || other.scalar == Scalar::Pointer {
            let is_null = |column: &Self| column.integers_all(|cell| cell == 0);
            let differ = &self.truths() ^ &other.truths();
            let holds = match operator {
                "!=" => differ,
                "==" => !&differ,
                _ => return None,
            };
            return (is_null(self) || is_null(other))
                .then(|| Self::boolean(holds, &self.defined & &other.defined));
        }
        let shifts = matches!(operator, "<<" | ">>");
        let scalar = if shifts {
            promoted(self.scalar)
        } else {
            common(self.scalar, other.scalar)
        };
        if shifts && other.scalar.is_float() {
            return None;
        }
        let left = self.cells_as(scalar);
        let right = if shifts {
            other.numbers()
        } else {
            other.cells_as(scalar)
        };
        let defined = &self.defined & &other.defined;
        let compared = match scalar {
            Scalar::Float { .. } => compare(operator, &left, &right, float),
            Scalar::Integer { signed: false, .. } => {
                compare(operator, &left, &right, |cell| cell as u64)
            }
            _ => compare(operator, &left, &right, |cell| cell),
        };
        if let Some(holds) = compared {
            return Some(Self::boolean(holds, defined));
        }
        let (numbers, valid) = match scalar {
            Scalar::Integer { bits, signed } => {
                integer_operation(operator, &left, &right, bits, signed)?
            }
            _ => float_operation(operator, &left, &right, scalar)?,
        };
        let defined = valid.map(|valid| &valid & &defined).unwrap_or(defined);
        Some(Self {
            scalar,
            cells: Cells::Numbers(numbers),
            defined,
        })
    }

    pub fn unary(&self, operator: &str) -> Option<Self> {
        let constant = |number| Self::constant(Scalar::INT, Value(number), self.defined.rows());
        match operator {
            "!" => Some(Self::boolean(!&self.truths(), self.defined.clone())),
            "-" => constant(-1).binary("*", self),
            "+" => constant(1).binary("*", self),
            "~" => constant(-1).binary("^", self),
            _ => None,
        }
    }

    pub fn convert(&self, scalar: Scalar) -> Self {
        let mut defined = self.defined.clone();
        let cells = match scalar {
            Scalar::Boolean | Scalar::Pointer => Cells::Truths(self.truths()),
            Scalar::Integer { bits, signed } if self.scalar.is_float() => {
                let end = 2f64.powi(i32::from(bits) - i32::from(signed));
                let range = if signed { -end..end } else { 0.0..end };
                let numbers = self.numbers();
                defined = &defined
                    & &Bits::matching(&numbers, |&cell| range.contains(&float(cell).trunc()));
                Cells::Numbers(
                    numbers
                        .iter()
                        .map(|&cell| float(cell) as i128 as i64)
                        .collect(),
                )
            }
            _ => Cells::Numbers(self.cells_as(scalar).into_owned()),
        };
        Self {
            scalar,
            cells,
            defined,
        }
    }

    /// The right side need not be defined where the left one decides.
    fn logical(&self, is_and: bool, other: &Self) -> Self {
        let (left, right) = (self.truths(), other.truths());
        let (holds, decided) = if is_and {
            (&left & &right, !&left)
        } else {
            (&left | &right, left)
        };
        Self::boolean(holds, &self.defined & &(&decided | &other.defined))
    }

    /// The cells after a conversion that is defined for every value.
    fn cells_as(&self, scalar: Scalar) -> Cow<'_, [i64]> {
        let numbers = self.numbers();
        match scalar {
            _ if scalar == self.scalar => numbers,
            Scalar::Float { .. } => numbers
                .iter()
                .map(|&cell| rounded(self.scalar.number(Value(cell)), scalar))
                .collect(),
            Scalar::Integer { bits, signed } => numbers
                .iter()
                .map(|&cell| wrap(cell, bits, signed))
                .collect(),
            Scalar::Boolean | Scalar::Pointer => numbers,
        }
    }
}

/// The integer promotions.
fn promoted(scalar: Scalar) -> Scalar {
    match scalar {
        Scalar::Boolean | Scalar::Integer { bits: ..32, .. } => Scalar::INT,
        _ => scalar,
    }
}

/// The usual arithmetic conversions.
fn common(left: Scalar, right: Scalar) -> Scalar {
    let rank = |scalar: &Scalar| match *scalar {
        Scalar::Integer { bits, signed } => (false, bits, !signed),
        Scalar::Float { bits } => (true, bits, false),
        Scalar::Boolean | Scalar::Pointer => (false, 0, false),
    };
    std::cmp::max_by_key(promoted(left), promoted(right), rank)
}

#[inline]
fn wrap(cell: i64, bits: u8, signed: bool) -> i64 {
    let sign = u64::from(signed) << (bits - 1);
    ((cell as u64 & u64::MAX >> (64 - bits)) ^ sign).wrapping_sub(sign) as i64
}

#[inline]
fn float(cell: i64) -> f64 {
    Value(cell).as_float()
}

#[inline]
fn rounded(number: f64, scalar: Scalar) -> i64 {
    Value::from_float(if scalar == (Scalar::Float { bits: 32 }) {
        f64::from(number as f32)
    } else {
        number
    })
    .0
}

fn zip_with(left: &[i64], right: &[i64], operation: impl Fn(i64, i64) -> i64) -> Vec<i64> {
    left.iter()
        .zip(right)
        .map(|(&a, &b)| operation(a, b))
        .collect()
}

fn compare<T: PartialOrd>(
    operator: &str,
    left: &[i64],
    right: &[i64],
    read: impl Fn(i64) -> T,
) -> Option<Bits> {
    let less = |left, right| Bits::matching_pairs(left, right, |a, b| read(a) < read(b));
    let equal = || Bits::matching_pairs(left, right, |a, b| read(a) == read(b));
    Some(match operator {
        "<" => less(left, right),
        ">" => less(right, left),
        ">=" => !&less(left, right),
        "<=" => !&less(right, left),
        "==" => equal(),
        "!=" => !&equal(),
        _ => return None,
    })
}

/// The results, and the rows in which they are defined. `None` means all rows.
type Results = (Vec<i64>, Option<Bits>);

fn integer_operation(
    operator: &str,
    left: &[i64],
    right: &[i64],
    bits: u8,
    signed: bool,
) -> Option<Results> {
    let wrap = |cell| wrap(cell, bits, signed);
    let nonzero = |divisor: i64| divisor | i64::from(divisor == 0);
    let numbers = match (operator, signed) {
        ("+", _) => zip_with(left, right, |a, b| wrap(a.wrapping_add(b))),
        ("-", _) => zip_with(left, right, |a, b| wrap(a.wrapping_sub(b))),
        ("*", _) => zip_with(left, right, |a, b| wrap(a.wrapping_mul(b))),
        ("/", true) => zip_with(left, right, |a, b| a.wrapping_div(nonzero(b))),
        ("%", true) => zip_with(left, right, |a, b| a.wrapping_rem(nonzero(b))),
        ("/", false) => zip_with(left, right, |a, b| (a as u64 / nonzero(b) as u64) as i64),
        ("%", false) => zip_with(left, right, |a, b| (a as u64 % nonzero(b) as u64) as i64),
        ("&", _) => zip_with(left, right, |a, b| a & b),
        ("|", _) => zip_with(left, right, |a, b| a | b),
        ("^", _) => zip_with(left, right, |a, b| a ^ b),
        ("<<", _) => zip_with(left, right, |a, b| wrap(a.wrapping_shl(b as u32))),
        (">>", true) => zip_with(left, right, |a, b| a.wrapping_shr(b as u32)),
        (">>", false) => zip_with(left, right, |a, b| (a as u64).wrapping_shr(b as u32) as i64),
        _ => return None,
    };
    let least = i64::MIN >> (64 - bits);
    let valid = match operator {
        "/" | "%" => Some(Bits::matching_pairs(left, right, |a, b| {
            (b != 0) & !(signed & (a == least) & (b == -1))
        })),
        "<<" | ">>" => Some(Bits::matching(right, |count| {
            (0..i64::from(bits)).contains(count)
        })),
        _ => None,
    };
    Some((numbers, valid))
}

fn float_operation(operator: &str, left: &[i64], right: &[i64], scalar: Scalar) -> Option<Results> {
    let operation: fn(f64, f64) -> f64 = match operator {
        "+" => |a, b| a + b,
        "-" => |a, b| a - b,
        "*" => |a, b| a * b,
        "/" => |a, b| if b == 0.0 { f64::NAN } else { a / b },
        _ => return None,
    };
    let numbers = zip_with(left, right, |a, b| {
        rounded(operation(float(a), float(b)), scalar)
    });
    let valid = Bits::matching(&numbers, |&cell| !float(cell).is_nan());
    Some((numbers, Some(valid)))
}
