//! Spearman's coefficient with ties and weights. Its absolute value is the paper's likelihood.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::ranks::Order;
use super::{Bits, Ranks};

/// Less work than this many cells is not worth handing to another core.
const CELLS_PER_TASK: usize = 1 << 20;

/// The column that others are correlated with, and the weight of each row.
#[derive(Clone, Debug)]
pub struct Expected {
    pub(super) ranks: Ranks,
    weights: Vec<f64>,
}

impl Expected {
    pub fn new(ranks: Ranks, weights: Vec<f64>) -> Self {
        Self { ranks, weights }
    }

    /// The signed coefficient of each column, over the rows in which both it and this one have a value.
    /// It is 0 where either is constant.
    pub fn coefficients(&self, columns: &[Ranks]) -> Vec<f64> {
        let mut by_pattern = FxHashMap::default();
        for column in columns {
            by_pattern
                .entry(&column.defined)
                .or_insert_with(|| Centered::new(self, &column.defined));
        }
        map_columns(columns, self.weights.len(), |column| {
            by_pattern[&column.defined].coefficient(column)
        })
    }

    pub fn coefficient(&self, column: &Ranks) -> f64 {
        Centered::new(self, &column.defined).coefficient(column)
    }

    pub(super) fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The weights, with zero outside `rows` and where this column is missing.
    pub(super) fn weights_within(&self, rows: &Bits) -> Vec<f64> {
        let mut weights = vec![0.0; self.weights.len()];
        (rows & &self.ranks.defined)
            .ones()
            .for_each(|row| weights[row] = self.weights[row]);
        weights
    }
}

/// Maps items that each cost one pass over `rows` rows, on all cores if there is enough to do.
pub(super) fn map_columns<T: Sync, R: Send>(
    items: &[T],
    rows: usize,
    work: impl Fn(&T) -> R + Sync + Send,
) -> Vec<R> {
    if items.len() * rows < 2 * CELLS_PER_TASK {
        return items.iter().map(work).collect();
    }
    items
        .par_iter()
        .with_min_len(CELLS_PER_TASK / 8 / rows)
        .map(work)
        .collect()
}

/// The expected column, ranked over some of its rows.
struct Centered {
    /// Each row's weight, and its weight times its centered rank.
    rows: Vec<[f64; 2]>,
    weight: f64,
    squares: f64,
}

impl Centered {
    fn new(expected: &Expected, rows: &Bits) -> Self {
        let weights = expected.weights_within(rows);
        let ranks = expected.ranks.centered(&weights);
        let pairs = || weights.iter().zip(&ranks);
        Self {
            rows: pairs()
                .map(|(&weight, rank)| [weight, weight * rank])
                .collect(),
            weight: weights.iter().sum(),
            squares: pairs().map(|(weight, rank)| weight * rank * rank).sum(),
        }
    }

    /// Rows of one level share a rank, so sums by level stand in for the column's own vector of ranks.
    fn coefficient(&self, column: &Ranks) -> f64 {
        let add = |sum: [f64; 2], row: [f64; 2]| [sum[0] + row[0], sum[1] + row[1]];
        match &column.order {
            Order::Truths(holds) => {
                let high = holds
                    .ones()
                    .fold([0.0; 2], |sum, row| add(sum, self.rows[row]));
                self.coefficient_of_levels(&[[self.weight - high[0], -high[1]], high])
            }
            Order::Levels { of_row, count } => {
                let mut levels = vec![[0.0; 2]; count + 1];
                for (&level, &row) in of_row.iter().zip(&self.rows) {
                    levels[level as usize] = add(levels[level as usize], row);
                }
                self.coefficient_of_levels(&levels)
            }
        }
    }

    fn coefficient_of_levels(&self, levels: &[[f64; 2]]) -> f64 {
        let (mut below, mut products, mut squares) = (-self.weight / 2.0, 0.0, 0.0);
        for &[weight, expected] in levels {
            let rank = below + weight / 2.0;
            below += weight;
            products += rank * expected;
            squares += weight * rank * rank;
        }
        let scale = (squares * self.squares).sqrt();
        if scale > 0.0 {
            (products / scale).clamp(-1.0, 1.0)
        } else {
            0.0
        }
    }
}
