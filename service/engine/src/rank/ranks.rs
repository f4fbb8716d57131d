//! The order of a column's values, which is all that Spearman's coefficient sees of it.

use super::Bits;
use crate::model::value::{Scalar, Value};

/// Values are counted rather than sorted where their range is at most this many times the number of rows.
const COUNTING_SPREAD: u64 = 128;
/// Below this many rows a comparison sort beats the radix sort's fixed cost.
const RADIX_ROWS: usize = 1024;
const RADIX_BITS: u32 = 11;

/// A ranked column. Columns that order their rows alike, such as `n` and `n + 1`, are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Ranks {
    pub(super) order: Order,
    pub(super) defined: Bits,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Order {
    /// The rows that are defined and true.
    Truths(Bits),
    /// For each row, how many distinct values lie below its own. A missing value has level `count`.
    Levels { of_row: Vec<u32>, count: usize },
}

impl Ranks {
    pub fn of_truths(holds: &Bits, defined: Bits) -> Self {
        Self {
            order: Order::Truths(holds & &defined),
            defined,
        }
    }

    /// `cells` are the contents of [`Value`]s of type `scalar`.
    pub fn of_numbers(scalar: Scalar, cells: &[i64], defined: Bits) -> Self {
        match scalar {
            Scalar::Float { .. } => {
                // Adding zero turns -0.0 into 0.0. Negative floats grow downwards.
                let bits = cells
                    .iter()
                    .map(|&cell| Value::from_float(Value(cell).as_float() + 0.0).0);
                Self::of_keys(
                    &bits
                        .map(|bits| bits ^ (bits >> 63 & i64::MAX))
                        .collect::<Vec<_>>(),
                    defined,
                )
            }
            Scalar::Integer {
                bits: 64,
                signed: false,
            } => Self::of_keys(
                &cells.iter().map(|cell| cell ^ i64::MIN).collect::<Vec<_>>(),
                defined,
            ),
            _ => Self::of_keys(cells, defined),
        }
    }

    fn of_keys(keys: &[i64], defined: Bits) -> Self {
        if defined.is_full() {
            let (of_row, count) = levels(keys);
            return Self {
                order: Order::Levels { of_row, count },
                defined,
            };
        }
        let mut present = Vec::with_capacity(keys.len());
        defined.ones().for_each(|row| present.push(keys[row]));
        let (of_present, count) = levels(&present);
        let mut of_row = vec![count as u32; keys.len()];
        defined
            .ones()
            .enumerate()
            .for_each(|(index, row)| of_row[row] = of_present[index]);
        Self {
            order: Order::Levels { of_row, count },
            defined,
        }
    }

    /// Whether every row has the same value.
    pub(super) fn is_constant(&self) -> bool {
        self.defined.is_full()
            && match &self.order {
                Order::Truths(holds) => holds.is_full() || holds.count() == 0,
                Order::Levels { count, .. } => *count == 1,
            }
    }

    /// Each row's rank less the mean rank, with ties averaged. A row of weight `w` counts as `w` equal rows.
    /// Rows that are missing must have weight zero.
    pub(super) fn centered(&self, weights: &[f64]) -> Vec<f64> {
        match &self.order {
            Order::Truths(holds) => {
                let high: f64 = holds.ones().map(|row| weights[row]).sum();
                let low = weights.iter().sum::<f64>() - high;
                let mut ranks = vec![-high / 2.0; weights.len()];
                holds.ones().for_each(|row| ranks[row] = low / 2.0);
                ranks
            }
            Order::Levels { of_row, count } => {
                let mut of_level = vec![0.0; count + 1];
                for (&level, weight) in of_row.iter().zip(weights) {
                    of_level[level as usize] += weight;
                }
                let mut below = -of_level.iter().sum::<f64>() / 2.0;
                for slot in &mut of_level {
                    (*slot, below) = (below + *slot / 2.0, below + *slot);
                }
                of_row
                    .iter()
                    .map(|&level| of_level[level as usize])
                    .collect()
            }
        }
    }
}

/// Each key's level, and the number of levels.
fn levels(keys: &[i64]) -> (Vec<u32>, usize) {
    let Some(&first) = keys.first() else {
        return (Vec::new(), 0);
    };
    let (least, most) = keys.iter().fold((first, first), |(least, most), &key| {
        (least.min(key), most.max(key))
    });
    let span = most.abs_diff(least);
    let offsets = keys.iter().map(|key| key.wrapping_sub(least) as u64);
    if span <= 2 * keys.len() as u64 {
        return levels_by_table(offsets, span);
    }
    if span <= COUNTING_SPREAD * keys.len() as u64 {
        return levels_by_bitmap(offsets, span);
    }
    let row_bits = usize::BITS - keys.len().leading_zeros();
    let key_bits = u64::BITS - span.leading_zeros();
    if key_bits + row_bits > u64::BITS {
        let mut pairs: Vec<_> = offsets.zip(0..).collect();
        pairs.sort_unstable_by_key(|&(offset, _)| offset);
        return levels_of_sorted(pairs.into_iter());
    }
    let mut packed: Vec<u64> = offsets
        .zip(0..)
        .map(|(offset, row)| offset << row_bits | row)
        .collect();
    if keys.len() < RADIX_ROWS {
        packed.sort_unstable();
    } else {
        radix_sort(&mut packed, row_bits, key_bits);
    }
    levels_of_sorted(
        packed
            .iter()
            .map(|item| (item >> row_bits, (item & ((1 << row_bits) - 1)) as usize)),
    )
}

fn levels_by_table(offsets: impl Iterator<Item = u64> + Clone, span: u64) -> (Vec<u32>, usize) {
    let mut table = vec![0u32; span as usize + 1];
    offsets
        .clone()
        .for_each(|offset| table[offset as usize] = 1);
    let mut count = 0;
    for slot in &mut table {
        (*slot, count) = (count, count + *slot);
    }
    (
        offsets.map(|offset| table[offset as usize]).collect(),
        count as usize,
    )
}

fn levels_by_bitmap(offsets: impl Iterator<Item = u64> + Clone, span: u64) -> (Vec<u32>, usize) {
    // Each word of the bitmap sits beside the number of bits set before it.
    let mut words = vec![(0u64, 0u32); span as usize / 64 + 1];
    offsets
        .clone()
        .for_each(|offset| words[offset as usize / 64].0 |= 1 << (offset % 64));
    let mut count = 0;
    for (word, before) in &mut words {
        (*before, count) = (count, count + word.count_ones());
    }
    let level = |offset: u64| {
        let (word, before) = words[offset as usize / 64];
        before + (word & ((1 << (offset % 64)) - 1)).count_ones()
    };
    (offsets.map(level).collect(), count as usize)
}

/// Takes (offset, row) pairs in order of offset. The least offset is zero.
fn levels_of_sorted(pairs: impl ExactSizeIterator<Item = (u64, usize)>) -> (Vec<u32>, usize) {
    let mut of_row = vec![0; pairs.len()];
    let (mut level, mut previous) = (0, 0);
    for (offset, row) in pairs {
        level += u32::from(offset != previous);
        previous = offset;
        of_row[row] = level;
    }
    (of_row, level as usize + 1)
}

/// Sorts by the `key_bits` bits above the lowest `skipped` ones.
fn radix_sort(items: &mut Vec<u64>, skipped: u32, key_bits: u32) {
    let mut sorted = vec![0; items.len()];
    for shift in (skipped..skipped + key_bits).step_by(RADIX_BITS as usize) {
        let digit = |item: u64| (item >> shift) as usize % (1 << RADIX_BITS);
        let mut starts = [0u32; 1 << RADIX_BITS];
        items.iter().for_each(|&item| starts[digit(item)] += 1);
        let mut total = 0;
        for start in &mut starts {
            (*start, total) = (total, total + *start);
        }
        for &item in items.iter() {
            let start = &mut starts[digit(item)];
            sorted[*start as usize] = item;
            *start += 1;
        }
        std::mem::swap(items, &mut sorted);
    }
}
