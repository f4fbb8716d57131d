//! C's scalar types and values, as probes see them.

/// The type of an observed value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    /// 0 or 1: a comparison, a logical operator, a condition or a `_Bool`.
    Boolean,
    /// Any integer, character or enum type. Characters have 8 bits.
    Integer { bits: u8, signed: bool },
    /// `float` has 32 bits. `long double` is observed as a `double`.
    Float { bits: u8 },
    /// Observed only against null, as 0 or 1.
    Pointer,
}

impl Scalar {
    pub const INT: Self = Self::Integer { bits: 32, signed: true };

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float { .. })
    }

    /// The number that `value` stands for in this type.
    pub fn number(self, value: Value) -> f64 {
        match self {
            Self::Float { .. } => value.as_float(),
            Self::Integer { bits: 64, signed: false } => value.0 as u64 as f64,
            _ => value.0 as f64,
        }
    }
}

/// An integer extended to 64 bits, or the bits of a `double`. Its [`Scalar`] says which.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub i64);

impl Value {
    pub fn from_float(number: f64) -> Self {
        Self(number.to_bits() as i64)
    }

    pub fn as_float(self) -> f64 {
        f64::from_bits(self.0 as u64)
    }
}
