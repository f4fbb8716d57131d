//! Sets of rows, one bit for each.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// The bits past `len` are always zero, so that equal sets compare and hash alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Bits {
    words: Vec<u64>,
    len: usize,
}

impl Bits {
    pub fn none(len: usize) -> Self {
        Self {
            words: vec![0; len.div_ceil(64)],
            len,
        }
    }

    pub fn all(len: usize) -> Self {
        Self {
            words: vec![u64::MAX; len.div_ceil(64)],
            len,
        }
        .trimmed()
    }

    /// The positions of the items that pass `test`.
    pub fn matching<T>(items: &[T], test: impl Fn(&T) -> bool) -> Self {
        let words = items
            .chunks(64)
            .map(|chunk| pack(chunk.iter().map(&test)))
            .collect();
        Self {
            words,
            len: items.len(),
        }
    }

    /// The positions at which a pair of cells passes `test`.
    pub(super) fn matching_pairs(
        left: &[i64],
        right: &[i64],
        test: impl Fn(i64, i64) -> bool,
    ) -> Self {
        let chunks = left.chunks(64).zip(right.chunks(64));
        let words =
            chunks.map(|(left, right)| pack(left.iter().zip(right).map(|(&a, &b)| test(a, b))));
        Self {
            words: words.collect(),
            len: left.len(),
        }
    }

    /// How many rows there are, in the set or not.
    pub fn rows(&self) -> usize {
        self.len
    }

    /// Row `r` is bit `r % 64` of word `r / 64`.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    pub fn get(&self, row: usize) -> bool {
        self.words[row / 64] >> (row % 64) & 1 == 1
    }

    pub fn insert(&mut self, row: usize) {
        assert!(row < self.len);
        self.words[row / 64] |= 1 << (row % 64);
    }

    pub fn count(&self) -> usize {
        self.words
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    pub fn is_full(&self) -> bool {
        self.count() == self.len
    }

    pub fn intersects(&self, other: &Self) -> bool {
        self.words.iter().zip(&other.words).any(|(a, b)| a & b != 0)
    }

    pub fn is_subset(&self, other: &Self) -> bool {
        self.words
            .iter()
            .zip(&other.words)
            .all(|(a, b)| a & !b == 0)
    }

    /// The rows in the set, in order.
    pub fn ones(&self) -> impl Iterator<Item = usize> + '_ {
        self.words.iter().enumerate().flat_map(|(index, &word)| {
            let mut rest = word;
            std::iter::from_fn(move || {
                let bit = (rest != 0).then(|| index * 64 + rest.trailing_zeros() as usize);
                rest &= rest.wrapping_sub(1);
                bit
            })
        })
    }

    fn trimmed(mut self) -> Self {
        if let Some(last) = self.words.last_mut() {
            *last &= u64::MAX >> (self.len.wrapping_neg() % 64);
        }
        self
    }

    fn combine(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        let words = self
            .words
            .iter()
            .zip(&other.words)
            .map(|(&a, &b)| operation(a, b))
            .collect();
        Self {
            words,
            len: self.len,
        }
    }
}

#[inline]
fn pack(bits: impl DoubleEndedIterator<Item = bool>) -> u64 {
    bits.rev().fold(0, |word, bit| word << 1 | u64::from(bit))
}

impl BitAnd for &Bits {
    type Output = Bits;

    fn bitand(self, other: Self) -> Bits {
        self.combine(other, |a, b| a & b)
    }
}

impl BitOr for &Bits {
    type Output = Bits;

    fn bitor(self, other: Self) -> Bits {
        self.combine(other, |a, b| a | b)
    }
}

impl BitXor for &Bits {
    type Output = Bits;

    fn bitxor(self, other: Self) -> Bits {
        self.combine(other, |a, b| a ^ b)
    }
}

impl Not for &Bits {
    type Output = Bits;

    fn not(self) -> Bits {
        self.combine(self, |word, _| !word).trimmed()
    }
}
