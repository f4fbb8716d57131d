//! Gradient descent on the weights, and how well weights rank the true fixes.

use rayon::prelude::*;

use super::example::Example;
use crate::patch::cost::{FEATURES, Features};

const STEPS: usize = 120;
const LEARNING_RATE: f32 = 0.25;

/// One for each feature.
#[derive(Clone)]
pub struct Weights(Vec<f32>);

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    /// The mean of minus the logarithm of the fix's probability. Less is better.
    pub bits: f32,
    /// The share of the fixes that are among the ten cheapest candidates.
    pub top_ten: f32,
}

impl Weights {
    pub fn present() -> Self {
        Self(FEATURES.iter().map(|feature| feature.weight()).collect())
    }

    fn cost(&self, features: &Features) -> f32 {
        features
            .iter()
            .map(|(feature, value)| self.0[feature as usize] * value)
            .sum()
    }

    /// Each candidate's probability, and that of all those that are the fix.
    fn probabilities(&self, example: &Example) -> (Vec<f32>, f32) {
        let mut all: Vec<f32> = example
            .candidates
            .iter()
            .map(|(features, _)| (-self.cost(features)).exp2())
            .collect();
        let total: f32 = all.iter().sum();
        all.iter_mut().for_each(|each| *each /= total);
        let of_fix = all
            .iter()
            .zip(&example.candidates)
            .filter(|(_, (_, is_fix))| *is_fix)
            .map(|(each, _)| each)
            .sum::<f32>();
        (all, of_fix.max(f32::MIN_POSITIVE))
    }

    pub fn score(&self, examples: &[Example]) -> Score {
        let mut score = Score::default();
        for example in examples {
            let (all, of_fix) = self.probabilities(example);
            let fixes = all
                .iter()
                .zip(&example.candidates)
                .filter(|(_, (_, is_fix))| *is_fix);
            let best = fixes.map(|(each, _)| *each).fold(0.0, f32::max);
            score.bits -= of_fix.log2() / examples.len() as f32;
            score.top_ten += f32::from(all.iter().filter(|each| **each > best).count() < 10)
                / examples.len() as f32;
        }
        score
    }

    /// Of the fix's bits, by each weight.
    fn gradient(&self, example: &Example) -> Vec<f32> {
        let (all, of_fix) = self.probabilities(example);
        let mut gradient = vec![0.0; self.0.len()];
        for (probability, (features, is_fix)) in all.into_iter().zip(&example.candidates) {
            let pull = f32::from(*is_fix) * probability / of_fix - probability;
            features
                .iter()
                .for_each(|(feature, value)| gradient[feature as usize] += pull * value);
        }
        gradient
    }

    /// `deviation` is the prior's, in bits: about how far a weight may go on the word of one example.
    pub fn fitted(&self, examples: &[Example], deviation: f32) -> Self {
        let (mut weights, mut squares) = (self.clone(), vec![f32::EPSILON; self.0.len()]);
        for _ in 0..STEPS {
            let gradients: Vec<Vec<f32>> = examples
                .par_iter()
                .map(|example| weights.gradient(example))
                .collect();
            for (index, weight) in weights.0.iter_mut().enumerate() {
                let prior =
                    (*weight - self.0[index]) / deviation.powi(2) * std::f32::consts::LOG2_E;
                let slope = gradients.iter().map(|each| each[index]).sum::<f32>() + prior;
                // AdaGrad, since some features are in every example and others in a few.
                squares[index] += slope * slope;
                *weight -= LEARNING_RATE * slope / squares[index].sqrt();
            }
        }
        weights
    }

    /// The text of `cost/weights.rs` with these weights.
    pub fn written_into(&self, table: &str) -> String {
        let rewritten = |line: &str| {
            let (name, rest) = line.split_once(" = ")?;
            let index = FEATURES
                .iter()
                .position(|feature| format!("{feature:?}") == name.trim())?;
            Some(format!(
                "{name} = {:?},{}",
                (self.0[index] * 20.0).round() / 20.0 + 0.0,
                rest.split_once(',')?.1
            ))
        };
        table
            .split_inclusive('\n')
            .map(|line| rewritten(line).unwrap_or_else(|| line.to_owned()))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::cost::Feature;

    #[test]
    fn a_kind_of_fix_that_keeps_being_right_gets_cheaper_and_others_stay() {
        let source = |operator| format!("int f(int a, int b) {{ return a {operator} b; }}");
        let example = || {
            Example::of(source("-").as_bytes(), source("/").as_bytes(), &[])
                .unwrap()
                .unwrap()
        };
        let examples = [example(), example(), example()];
        let (present, fitted) = (
            Weights::present(),
            Weights::present().fitted(&examples, 1.0),
        );
        assert!(fitted.score(&examples).bits < present.score(&examples).bits - 1.0);

        let table = "    UnrelatedOperator = 9.0, // why\n    Clamp = 9.0,\n";
        let written = fitted.written_into(table);
        assert!(
            fitted.0[Feature::UnrelatedOperator as usize]
                < Feature::UnrelatedOperator.weight() - 1.0
        );
        assert!(
            written.contains(", // why\n") && !written.contains("9.0"),
            "{written}"
        );
        assert!(
            Example::of(source("-").as_bytes(), b"int g(void);", &[])
                .unwrap()
                .is_none()
        );
    }
}
