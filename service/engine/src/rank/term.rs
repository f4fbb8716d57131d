//! Expressions of the repair space in compact form. Trees are built only for the few that are shown.

use super::column::Packed;
use super::{Role, Table};
use crate::model::expression::Expression;
use crate::model::value::Scalar;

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
    /// An integer that may be meant as a Boolean: the statement tests it, or it was only ever 0 or 1.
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
    pub fn of_operand(operand: &Observed, table: &Table) -> Self {
        let statement = &table.statement;
        let is_flag = || {
            is_tested(
                &operand.expression,
                statement,
                table.expected.scalar == Scalar::Boolean,
            ) || operand.values.integers_all(|cell| matches!(cell, 0 | 1))
        };
        let kind = match operand.values.scalar {
            Scalar::Boolean => Kind::Boolean,
            Scalar::Pointer => Kind::Pointer,
            Scalar::Float { .. } => Kind::Float,
            Scalar::Integer { .. } if operand.role != Role::Constant && is_flag() => Kind::Flag,
            Scalar::Integer { .. } => Kind::Integer,
        };
        Self {
            form: Form::Operand,
            kind,
            foreign: u8::from(!statement.contains(&operand.expression)),
        }
    }

    pub fn operator(&self) -> Option<&'static str> {
        match self.form {
            Form::Operand => None,
            Form::Unary(operator, _)
            | Form::Binary(_, operator, _)
            | Form::AgainstNull(_, operator) => Some(operator),
        }
    }
}

/// Whether `operand` stands as a truth value somewhere in `within`.
fn is_tested(operand: &Expression, within: &Expression, within_is_tested: bool) -> bool {
    let is_logical = match within {
        Expression::Binary(_, operator, _) => matches!(*operator, "&&" | "||"),
        Expression::Prefix(operator, _) => operator == "!",
        _ => false,
    };
    within_is_tested && operand == within
        || within
            .children()
            .iter()
            .any(|child| is_tested(operand, child, is_logical))
}

/// The prefix and binary operators that occur in `expression`.
pub(super) fn operators_of(expression: &Expression) -> Vec<String> {
    let mut operators: Vec<_> = expression
        .children()
        .into_iter()
        .flat_map(operators_of)
        .collect();
    match expression {
        Expression::Binary(_, operator, _) => operators.push(operator.to_string()),
        Expression::Prefix(operator, _) => operators.push(operator.clone()),
        _ => {}
    }
    operators
}
