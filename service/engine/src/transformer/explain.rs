//! Says what a statement computed on a failing test, and what it should have.

use super::Transformer;
use super::rows::json_number;
use crate::model::value::{Scalar, Value};
use crate::rank::Role;
use crate::suite::Suite;
use crate::syntax::Number;

const NAMED_VALUES: usize = 4;

impl Transformer<'_> {
    pub fn explanation(&self, suite: &Suite) -> Option<String> {
        let row = self
            .rows
            .iter()
            .filter(|row| row.is_changed())
            .min_by_key(|row| (row.test, row.execution))?;
        let site = &self.site;
        let is_shown = |slot: &crate::probe::Slot| {
            slot.role == Role::Variable
                && slot.expression != site.expression
                && site.expression.contains(&slot.expression)
        };
        let operands = site
            .slots
            .iter()
            .zip(&row.state)
            .filter(|(slot, _)| is_shown(slot));
        let operands = operands.filter_map(|(slot, value)| {
            Some(format!(
                "`{}` = {}",
                slot.expression,
                spoken(slot.scalar, (*value)?)
            ))
        });
        let operands: Vec<String> = operands.take(NAMED_VALUES).collect();
        let state = if operands.is_empty() {
            String::new()
        } else {
            format!(" with {}", operands.join(", "))
        };
        let others = self
            .rows
            .iter()
            .filter(|other| other.test == row.test && other.is_changed())
            .count()
            - 1;
        let more = if others == 0 {
            String::new()
        } else {
            format!(" (and other values in {others} more of its states)")
        };
        Some(format!(
            "On test {}, `{}` was {}{state}. The test passes when it is {}{more}.",
            minthint_report::name_in_sentence(&suite.tests[row.test].name),
            site.expression,
            spoken(site.scalar, row.actual),
            spoken(site.scalar, row.expected),
        ))
    }
}

fn spoken(scalar: Scalar, value: Value) -> String {
    match (scalar, value.0) {
        (Scalar::Boolean, truth) => (truth != 0).to_string(),
        (Scalar::Pointer, address) => if address == 0 { "null" } else { "not null" }.to_owned(),
        (Scalar::Integer { bits: 8, .. }, code @ (0 | 9 | 10 | 32..127)) => {
            Number::Integer(code).spelled_like("'")
        }
        (Scalar::Float { bits: 32 }, _) => (value.as_float() as f32).to_string(),
        _ => json_number(scalar, value)
            .map_or_else(|| value.as_float().to_string(), |number| number.to_string()),
    }
}
