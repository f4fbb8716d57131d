//! The description of a candidate that its cost is computed from.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Sub};

use smallvec::SmallVec;

use super::Feature;

/// A sparse vector: each feature at most once, and none with the value 0.
///
/// Built by addition, in which a bare feature has the value 1: `OffByOne + BelowZero.when(old == 0)`.
#[derive(Clone, Default)]
pub struct Features(SmallVec<[(Feature, f32); 8]>);

impl Features {
    pub fn none() -> Self {
        Self::default()
    }

    /// In bits. Cheaper candidates are tried first and rank higher.
    pub fn cost(&self) -> f32 {
        self.iter()
            .map(|(feature, value)| feature.weight() * value)
            .sum()
    }

    pub fn by_cost(&self, other: &Self) -> Ordering {
        self.cost().total_cmp(&other.cost())
    }

    pub fn iter(&self) -> impl Iterator<Item = (Feature, f32)> {
        self.0.iter().copied()
    }

    pub fn value_of(&self, feature: Feature) -> f32 {
        self.iter()
            .find(|(known, _)| *known == feature)
            .map_or(0.0, |(_, value)| value)
    }

    pub fn without(mut self, feature: Feature) -> Self {
        self.0.retain(|(known, _)| *known != feature);
        self
    }

    fn increase(&mut self, feature: Feature, amount: f32) {
        match self.0.iter().position(|(known, _)| *known == feature) {
            Some(index) if self.0[index].1 == -amount => {
                self.0.remove(index);
            }
            Some(index) => self.0[index].1 += amount,
            None if amount != 0.0 => self.0.push((feature, amount)),
            None => {}
        }
    }
}

impl Feature {
    pub fn times(self, value: f32) -> Features {
        let mut features = Features::none();
        features.increase(self, value);
        features
    }

    pub fn when(self, holds: bool) -> Features {
        self.times(f32::from(holds))
    }

    /// For the item at `index` of a list that has the likeliest first.
    pub fn at_rank(self, index: usize) -> Features {
        self.times((1.0 + index as f32).log2())
    }
}

impl From<Feature> for Features {
    fn from(feature: Feature) -> Self {
        feature.times(1.0)
    }
}

impl From<&[Feature]> for Features {
    fn from(features: &[Feature]) -> Self {
        features.iter().fold(Self::none(), |sum, &each| sum + each)
    }
}

impl From<&Features> for Features {
    fn from(features: &Features) -> Self {
        features.clone()
    }
}

impl<T: Into<Features>> AddAssign<T> for Features {
    fn add_assign(&mut self, other: T) {
        for (feature, value) in other.into().iter() {
            self.increase(feature, value);
        }
    }
}

impl<T: Into<Features>> Add<T> for Features {
    type Output = Features;

    fn add(mut self, other: T) -> Features {
        self += other;
        self
    }
}

impl<T: Into<Features>> Add<T> for &Features {
    type Output = Features;

    fn add(self, other: T) -> Features {
        self.clone() + other
    }
}

impl<T: Into<Features>> Add<T> for Feature {
    type Output = Features;

    fn add(self, other: T) -> Features {
        Features::from(self) + other
    }
}

impl Sub<&Features> for Features {
    type Output = Features;

    fn sub(mut self, other: &Features) -> Features {
        for (feature, value) in other.iter() {
            self.increase(feature, -value);
        }
        self
    }
}

impl fmt::Debug for Features {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_map().entries(self.iter()).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::Feature::*;

    #[test]
    fn a_cost_is_the_weighted_sum_of_the_features() {
        let features = OffByOne + Distance.times(3.0);
        assert_eq!(features.cost(), OffByOne.weight() + 3.0 * Distance.weight());
    }

    #[test]
    fn each_feature_is_held_once_and_zeros_are_left_out() {
        let sum = OffByOne + BelowZero.when(false) + Distance.at_rank(3) + OffByOne;
        assert_eq!(format!("{sum:?}"), "{OffByOne: 2.0, Distance: 2.0}");
        let difference = sum - &(OffByOne + Distance.times(2.0));
        assert_eq!(format!("{difference:?}"), "{OffByOne: 1.0}");
    }
}
