//! Merges a table's equal rows into weights.

use rustc_hash::FxHashMap;

use super::column::Packed;
use super::{Bits, Column, Table};

pub(super) struct MergedRows {
    /// For each row of the table, its merged row. Rows without an expected value or a weight have none.
    pub of_table_row: Vec<Option<usize>>,
    /// For each merged row, the first row of the table in it.
    firsts: Vec<usize>,
    pub failing: Bits,
    pub weights: Vec<f64>,
}

impl MergedRows {
    pub fn new(table: &Table) -> Self {
        let usable = Packed::new(&table.expected).defined;
        let columns = || {
            table
                .operands
                .iter()
                .map(|operand| &operand.column)
                .chain([&table.expected])
        };
        let mut seen = FxHashMap::default();
        let (mut firsts, mut failing, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut of_table_row = vec![None; usable.rows()];
        for row in usable.ones().filter(|&row| table.weights[row] > 0) {
            let state: Vec<_> = columns().map(|column| column.values[row]).collect();
            let merged = *seen.entry(state).or_insert_with(|| {
                firsts.push(row);
                failing.push(false);
                weights.push(0.0);
                firsts.len() - 1
            });
            failing[merged] |= table.failing[row];
            weights[merged] += f64::from(table.weights[row]);
            of_table_row[row] = Some(merged);
        }
        Self {
            of_table_row,
            firsts,
            failing: Bits::matching(&failing, |&failing| failing),
            weights,
        }
    }

    pub fn count(&self) -> usize {
        self.firsts.len()
    }

    /// A column of the table, over the merged rows.
    pub fn pack(&self, column: &Column) -> Packed {
        let values = self.firsts.iter().map(|&row| column.values[row]).collect();
        Packed::new(&Column {
            scalar: column.scalar,
            values,
        })
    }
}
