//! The paper's D: the values of an expression over the state transformer's rows.

use std::borrow::Cow;

use super::column::Packed;
use super::rows::MergedRows;
use super::term::{Form, Kind, Observed, TermId};
use super::{Bits, Column, Operand, Ranks, RepairSpace, Role, Table};
use crate::model::expression::Expression;
use crate::model::value::{Scalar, Value};

impl RepairSpace {
    /// The likelihood of any expression over the operands, or `None` if it has too few values to have one.
    pub fn likelihood_of(&self, expression: &Expression) -> Option<f64> {
        let ranks = evaluate(expression, &self.operands, self.rows.count())?.ranks();
        self.has_likelihood(&ranks)
            .then(|| self.expected.coefficient(&ranks).abs())
    }

    /// The values of an expression over the operands, for each merged row.
    pub fn column_of(&self, expression: &Expression) -> Option<Column> {
        Some(evaluate(expression, &self.operands, self.rows.count())?.unpack())
    }

    /// The share of executions in which a term has the very value that is expected, which ranks cannot show.
    /// A condition counts as it is or negated, whichever is better.
    pub(crate) fn agreement(&self, term: TermId) -> f64 {
        if self.expected_values.scalar == Scalar::Boolean && !self.is_condition(term) {
            return 0.0;
        }
        let (values, weights) = (self.values(term), self.expected.weights());
        let agreement = |values: &Packed| {
            let agreeing = self
                .equal_to_expected(values)
                .map_or(0.0, |rows| rows.ones().map(|row| weights[row]).sum());
            agreeing / weights.iter().sum::<f64>().max(1.0)
        };
        let negated = self.is_condition(term).then(|| values.unary("!")).flatten();
        agreement(&values).max(negated.map_or(0.0, |negated| agreement(&negated)))
    }

    pub(super) fn equal_to_expected(&self, values: &Packed) -> Option<Bits> {
        Some(
            values
                .convert(self.expected_values.scalar)
                .binary("==", &self.expected_values)?
                .truths(),
        )
    }

    pub(super) fn ranks_of(&self, term: TermId) -> Ranks {
        let values = self.values(term);
        if self.terms[term].kind == Kind::Flag {
            values.convert(Scalar::Boolean).ranks()
        } else {
            values.ranks()
        }
    }

    fn values(&self, term: TermId) -> Cow<'_, Packed> {
        let values = match self.terms[term].form {
            Form::Operand => return Cow::Borrowed(&self.operands[term].values),
            Form::Unary(operator, inner) => self.values(inner).unary(operator),
            Form::Binary(left, operator, right) => {
                self.values(left).binary(operator, &self.values(right))
            }
            Form::AgainstNull(pointer, "==") => self.values(pointer).unary("!"),
            Form::AgainstNull(pointer, _) => Some(self.values(pointer).convert(Scalar::Boolean)),
        };
        Cow::Owned(values.expect("the grammar is typed"))
    }
}

/// The table's operands, each once, and then the subexpressions that it lacks and that follow from them.
pub(super) fn observe(table: &Table, rows: &MergedRows) -> Vec<Observed> {
    let mut operands: Vec<Observed> = Vec::new();
    for Operand {
        expression,
        column,
        role,
    } in &table.operands
    {
        let observed = || Observed {
            expression: expression.clone(),
            role: *role,
            values: rows.pack(column),
        };
        match operands
            .iter_mut()
            .find(|known| known.expression == *expression)
        {
            // One that is both a variable and a subexpression is a variable.
            Some(known) if known.role == Role::Subexpression => *known = observed(),
            Some(_) => {}
            None => operands.push(observed()),
        }
    }
    derive_subexpressions(&table.statement, &mut operands, rows.count());
    operands
}

fn derive_subexpressions(expression: &Expression, operands: &mut Vec<Observed>, rows: usize) {
    for child in expression.children() {
        derive_subexpressions(child, operands, rows);
    }
    if let Some(Cow::Owned(values)) = evaluate(expression, operands, rows) {
        operands.push(Observed {
            expression: expression.clone(),
            role: Role::Subexpression,
            values,
        });
    }
}

/// Borrows the values of an operand, and computes any others.
fn evaluate<'a>(
    expression: &Expression,
    operands: &'a [Observed],
    rows: usize,
) -> Option<Cow<'a, Packed>> {
    if let Some(operand) = operands
        .iter()
        .find(|operand| operand.expression == *expression)
    {
        return Some(Cow::Borrowed(&operand.values));
    }
    let of = |inner| evaluate(inner, operands, rows);
    let values = match expression {
        Expression::Leaf(text) => {
            let number: i32 = if text == "NULL" {
                0
            } else {
                text.parse().ok()?
            };
            let is_decimal = number == 0 || !text.starts_with('0');
            is_decimal.then(|| Packed::constant(Scalar::INT, Value(number.into()), rows))
        }
        Expression::Prefix(operator, inner) => of(inner)?.unary(operator),
        Expression::Binary(left, operator, right) => of(left)?.binary(operator, &*of(right)?),
        _ => None,
    };
    values.map(Cow::Owned)
}
