//! Says what a statement computed on a failing test, and what it should have.

use super::Transformer;
use super::proposals::FAR;
use super::rows::json_number;
use crate::job::Job;
use crate::model::value::{Scalar, Value};
use crate::rank::Role;
use crate::syntax::Number;

const NAMED_VALUES: usize = 4;

impl Transformer<'_> {
    pub fn explanation(&self, job: &Job) -> Option<String> {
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
        let operands = operands.filter_map(|(slot, value)| match (slot.scalar, (*value)?) {
            (Scalar::Pointer, Value(0)) => Some(format!("`{}` null", slot.expression)),
            (Scalar::Pointer, _) => None,
            (scalar, value) => Some(format!("`{}` = {}", slot.expression, spoken(scalar, value))),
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
        let (test, code) = (
            minthint_report::name_in_sentence(&job.test(row.test).name),
            &site.expression,
        );
        let actual = spoken(site.scalar, row.actual);
        // The search tries such a step only to learn which way the value is wrong.
        let expected = match site.scalar.number(row.expected) - site.scalar.number(row.actual) {
            FAR => "far more".to_owned(),
            step if step == -FAR => "far less".to_owned(),
            _ => spoken(site.scalar, row.expected),
        };
        Some(match site.node.constant() {
            Some(_) => format!("Test {test} passes with {expected} in the place of `{code}`."),
            None => format!(
                "On test {test}, `{code}` was {actual}{state}. The test passes when it is {expected}{more}."
            ),
        })
    }

    /// The name of the first failing test for which values were found.
    pub fn first_solved(&self, job: &Job) -> Option<String> {
        let row = self.rows.iter().find(|row| row.is_changed())?;
        Some(minthint_report::name_in_sentence(&job.test(row.test).name))
    }
}

/// An unsigned value this near its limit has come from a negative one.
const WRAPPED: i64 = 1 << 20;

fn spoken(scalar: Scalar, value: Value) -> String {
    match (scalar, value.0) {
        (Scalar::Boolean, truth) => (truth != 0).to_string(),
        (Scalar::Pointer, address) => if address == 0 { "null" } else { "not null" }.to_owned(),
        (Scalar::Integer { bits: 8, .. }, code @ (0 | 9 | 10 | 32..127)) => {
            Number::Integer(code).spelled_like("'")
        }
        (
            Scalar::Integer {
                bits: bits @ 32..,
                signed: false,
            },
            raw,
        ) if (-WRAPPED..0).contains(&(raw << (64 - bits) >> (64 - bits))) => {
            format!("{} (wrapped around)", raw << (64 - bits) >> (64 - bits))
        }
        (Scalar::Float { bits: 32 }, _) => (value.as_float() as f32).to_string(),
        _ => json_number(scalar, value)
            .map_or_else(|| value.as_float().to_string(), |number| number.to_string()),
    }
}
