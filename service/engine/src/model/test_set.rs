//! Sets of tests, as bits.

/// A set of indices into a suite's tests.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct TestSet {
    /// The last word is never zero, so that equal sets have equal words.
    words: Vec<u64>,
}

impl TestSet {
    pub fn insert(&mut self, test: usize) {
        if self.words.len() <= test / 64 {
            self.words.resize(test / 64 + 1, 0);
        }
        self.words[test / 64] |= 1 << (test % 64);
    }

    pub fn contains(&self, test: usize) -> bool {
        self.words
            .get(test / 64)
            .is_some_and(|word| word >> (test % 64) & 1 == 1)
    }

    pub fn len(&self) -> usize {
        self.words
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// How many tests are in both sets.
    pub fn shared_with(&self, other: &Self) -> usize {
        self.words
            .iter()
            .zip(&other.words)
            .map(|(own, other)| (own & other).count_ones() as usize)
            .sum()
    }

    /// The tests in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = usize> + '_ {
        self.words.iter().enumerate().flat_map(|(index, word)| {
            let without_lowest = |rest: &u64| Some(rest & (rest - 1)).filter(|rest| *rest != 0);
            let rests =
                std::iter::successors(Some(*word).filter(|word| *word != 0), without_lowest);
            rests.map(move |rest| index * 64 + rest.trailing_zeros() as usize)
        })
    }
}

impl Extend<usize> for TestSet {
    fn extend<I: IntoIterator<Item = usize>>(&mut self, tests: I) {
        tests.into_iter().for_each(|test| self.insert(test));
    }
}

impl FromIterator<usize> for TestSet {
    fn from_iter<I: IntoIterator<Item = usize>>(tests: I) -> Self {
        let mut set = Self::default();
        set.extend(tests);
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_holds_its_tests_across_words() {
        let set = TestSet::from_iter([200, 0, 63, 64, 63]);
        assert_eq!(set.iter().collect::<Vec<_>>(), [0, 63, 64, 200]);
        assert_eq!(
            (
                set.len(),
                set.contains(64),
                set.contains(65),
                set.contains(999)
            ),
            (4, true, false, false)
        );
        assert_eq!(set.shared_with(&TestSet::from_iter([1, 64])), 1);
    }
}
