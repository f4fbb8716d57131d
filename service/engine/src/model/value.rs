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
    pub const INT: Self = Self::Integer {
        bits: 32,
        signed: true,
    };

    pub fn is_float(self) -> bool {
        matches!(self, Self::Float { .. })
    }

    /// The number that `value` stands for in this type.
    pub fn number(self, value: Value) -> f64 {
        match self {
            Self::Float { .. } => value.as_float(),
            Self::Integer {
                bits: 64,
                signed: false,
            } => value.0 as u64 as f64,
            _ => value.0 as f64,
        }
    }

    /// `value` as it is once it has been stored in this type.
    pub fn narrowed(self, value: Value) -> Value {
        match self {
            Self::Boolean | Self::Pointer => Value((value.0 != 0).into()),
            Self::Integer { bits, signed: true } => Value(value.0 << (64 - bits) >> (64 - bits)),
            Self::Integer { bits, .. } => {
                Value(((value.0 as u64) << (64 - bits) >> (64 - bits)) as i64)
            }
            Self::Float { bits: 32 } => Value::from_float((value.as_float() as f32).into()),
            Self::Float { .. } => value,
        }
    }

    /// The value of this type that is nearest to `number`.
    pub fn value(self, number: f64) -> Value {
        self.narrowed(if self.is_float() {
            Value::from_float(number)
        } else {
            Value(number as i64)
        })
    }

    /// Exact for integers that are too large for a float.
    pub fn plus(self, value: Value, step: f64) -> Value {
        if self.is_float() {
            self.value(value.as_float() + step)
        } else {
            self.narrowed(Value(value.0.wrapping_add(step as i64)))
        }
    }

    pub fn other_than(self, value: Value) -> Value {
        if self == Self::Boolean {
            Value((value.0 == 0).into())
        } else {
            self.plus(value, 1.0)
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
