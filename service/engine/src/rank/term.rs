//! Expressions of the repair space in compact form. Trees are built only for the few that are shown.

use super::Role;
use super::column::Packed;
use crate::expression::Expression;
use crate::value::Scalar;

/// An index into the terms. Operands come first, so an operand's index is also its term's.
pub(crate) type TermId = usize;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub form: Form,
    pub kind: Kind,
    /// How many of its operands the statement lacks.
    pub foreign: u8,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Form {
    Operand,
    Unary(&'static str, TermId),
    Binary(TermId, &'static str, TermId),
    /// `== NULL` or `!= NULL`.
    AgainstNull(TermId, &'static str),
}

/// The types of the grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Integer,
    /// An integer variable that was only ever 0 or 1, and so may be meant as a Boolean.
    Flag,
    Float,
    Boolean,
    Pointer,
}

impl Kind {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Flag | Self::Float)
    }

    pub fn is_truth(self) -> bool {
        matches!(self, Self::Flag | Self::Boolean | Self::Pointer)
    }
}

/// An operand over the merged rows.
pub(super) struct Observed {
    pub expression: Expression,
    pub role: Role,
    pub values: Packed,
}

impl Term {
    pub fn of_operand(operand: &Observed, statement: &Expression) -> Self {
        let is_flag = || operand.values.integers_all(|cell| matches!(cell, 0 | 1));
        let kind = match operand.values.scalar {
            Scalar::Boolean => Kind::Boolean,
            Scalar::Pointer => Kind::Pointer,
            Scalar::Float { .. } => Kind::Float,
            Scalar::Integer { .. } if operand.role != Role::Constant && is_flag() => Kind::Flag,
            Scalar::Integer { .. } => Kind::Integer,
        };
        Self { form: Form::Operand, kind, foreign: u8::from(!statement.contains(&operand.expression)) }
    }

    pub fn operator(&self) -> Option<&'static str> {
        match self.form {
            Form::Operand => None,
            Form::Unary(operator, _) | Form::Binary(_, operator, _) | Form::AgainstNull(_, operator) => {
                Some(operator)
            }
        }
    }
}

/// The prefix and binary operators that occur in `expression`.
pub(super) fn operators_of(expression: &Expression) -> Vec<String> {
    let mut operators: Vec<_> = expression.children().into_iter().flat_map(operators_of).collect();
    match expression {
        Expression::Binary(_, operator, _) => operators.push(operator.to_string()),
        Expression::Prefix(operator, _) => operators.push(operator.clone()),
        _ => {}
    }
    operators
}
