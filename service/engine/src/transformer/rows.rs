//! The rows of a state transformer, and the tables and reports that are made from them.

use minthint_report::{self as report, Origin};
use rustc_hash::FxHashMap;

use super::Transformer;
use crate::job::Job;
use crate::model::TestId;
use crate::model::value::{Scalar, Value};
use crate::probe::{Site, Visit};
use crate::rank::{Column, Operand, Role, Table};
use crate::syntax::Number;

/// How many of one failing test's unchanged rows are kept.
const UNCHANGED_ROWS: usize = 96;

/// How many rows are stored with the result.
const STORED_ROWS: usize = 2_000;

#[derive(Clone, Debug)]
pub struct Row {
    pub test: TestId,
    pub execution: u32,
    pub origin: Origin,
    pub state: Vec<Option<Value>>,
    pub actual: Value,
    pub expected: Value,
    pub weight: u32,
    pub evidence: Evidence,
}

/// Whether the row's test fails with another value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    Untested,
    Constrains,
    Free,
}

impl Row {
    pub(super) fn new(visit: Visit, site: &Site, test: TestId, origin: Origin) -> Option<Self> {
        let Visit {
            execution,
            state,
            actual,
            used,
            ..
        } = visit;
        let expected = site.scalar.narrowed(used);
        let is_usable = visit.is_finished
            && state.len() == site.slots.len()
            && site.scalar.number(expected).is_finite();
        is_usable.then_some(Self {
            test,
            execution,
            origin,
            state,
            actual,
            expected,
            weight: 1,
            evidence: Evidence::Untested,
        })
    }

    pub fn is_failing(&self) -> bool {
        self.origin != Origin::Passing
    }

    pub fn is_changed(&self) -> bool {
        self.actual != self.expected
    }
}

/// Samples a hot site's rows evenly, and keeps those that differ.
pub(super) fn thinned(rows: Vec<Row>) -> Vec<Row> {
    let stride = |changed: bool| {
        rows.iter()
            .filter(|row| row.is_changed() == changed)
            .count()
            .div_ceil(UNCHANGED_ROWS)
            .max(1)
    };
    let strides = [stride(false), stride(true)];
    let mut counts = [0, 0];
    let is_kept = |row: &Row| {
        let kind = usize::from(row.is_changed());
        counts[kind] += 1;
        (counts[kind] - 1) % strides[kind] == 0
    };
    rows.into_iter().filter(is_kept).collect()
}

/// Folds equal rows into one with their weight. Failing tests are kept apart.
pub(super) fn merged(rows: Vec<Row>) -> Vec<Row> {
    let mut first_of: FxHashMap<_, usize> = FxHashMap::default();
    let firsts: Vec<usize> = rows
        .iter()
        .enumerate()
        .map(|(index, row)| {
            *first_of
                .entry((
                    &row.state,
                    row.expected,
                    row.is_failing().then_some(row.test),
                ))
                .or_insert(index)
        })
        .collect();
    let mut weights = vec![0; rows.len()];
    for (row, &first) in rows.iter().zip(&firsts) {
        weights[first] += row.weight;
    }
    rows.into_iter()
        .zip(weights)
        .filter(|(_, weight)| *weight > 0)
        .map(|(row, weight)| Row { weight, ..row })
        .collect()
}

impl Transformer<'_> {
    /// The rows that the statistics use: without those that denoising showed to be free, or had no budget to test.
    pub fn trusted_rows(&self) -> Vec<&Row> {
        let was_denoised = self
            .rows
            .iter()
            .any(|row| row.evidence != Evidence::Untested);
        self.rows
            .iter()
            .filter(|row| row.is_failing() || !was_denoised || row.evidence == Evidence::Constrains)
            .collect()
    }

    pub fn table(&self, rows: &[&Row]) -> Table {
        let site = &self.site;
        let column = |scalar, value: &dyn Fn(&Row) -> Option<Value>| Column {
            scalar,
            values: rows.iter().map(|row| value(row)).collect(),
        };
        let mut operands: Vec<Operand> = Vec::new();
        for (position, slot) in site.slots.iter().enumerate() {
            let column = column(slot.scalar, &|row| row.state[position]);
            operands.push(Operand {
                expression: slot.expression.clone(),
                column,
                role: slot.role,
            });
        }
        for (expression, number) in &site.constants {
            let (scalar, value) = match *number {
                Number::Integer(value) if i32::try_from(value).is_ok() => {
                    (Scalar::INT, Value(value))
                }
                Number::Integer(value) => (
                    Scalar::Integer {
                        bits: 64,
                        signed: true,
                    },
                    Value(value),
                ),
                Number::Float(value) => (Scalar::Float { bits: 64 }, Value::from_float(value)),
            };
            operands.push(Operand {
                expression: expression.clone(),
                column: column(scalar, &|_| Some(value)),
                role: Role::Constant,
            });
        }
        if operands
            .iter()
            .all(|operand| operand.expression != site.expression)
        {
            let column = column(site.scalar, &|row| Some(row.actual));
            operands.push(Operand {
                expression: site.expression.clone(),
                column,
                role: Role::Subexpression,
            });
        }
        operands.sort_by_key(|operand| !site.expression.contains(&operand.expression));
        Table {
            operands,
            expected: column(site.scalar, &|row| Some(row.expected)),
            weights: rows.iter().map(|row| row.weight).collect(),
            failing: rows.iter().map(|row| row.is_failing()).collect(),
            statement: site.expression.clone(),
        }
    }

    pub fn report(&self, statement: u32, job: &Job) -> report::Transformer {
        let shown: Vec<_> = self
            .site
            .slots
            .iter()
            .enumerate()
            .filter(|(_, slot)| slot.role == Role::Variable)
            .collect();
        let row = |row: &Row| {
            Some(report::TransformerRow {
                test: job.test(row.test).name.clone(),
                origin: row.origin,
                state: shown
                    .iter()
                    .map(|(position, slot)| json_number(slot.scalar, row.state[*position]?))
                    .collect(),
                actual: json_number(self.site.scalar, row.actual),
                expected: json_number(self.site.scalar, row.expected)?,
                weight: row.weight,
            })
        };
        report::Transformer {
            statement,
            columns: shown
                .iter()
                .map(|(_, slot)| slot.expression.to_string())
                .collect(),
            rows: self
                .trusted_rows()
                .into_iter()
                .filter_map(row)
                .take(STORED_ROWS)
                .collect(),
        }
    }
}

pub(super) fn json_number(scalar: Scalar, value: Value) -> Option<serde_json::Number> {
    match scalar {
        Scalar::Float { .. } => serde_json::Number::from_f64(value.as_float()),
        Scalar::Integer {
            bits: 64,
            signed: false,
        } => Some((value.0 as u64).into()),
        _ => Some(value.0.into()),
    }
}
