//! Spares gcov most patterns of a large suite.
//!
//! Within a function, a line runs exactly when some feature occurs: its block, or the edge that it lies on. Once a
//! sample separates every two features that the whole suite separates, a feature's lines are those that all
//! the sampled patterns with that feature ran.

use rustc_hash::FxHashMap;

use super::trace::{Address, Edge, Pattern};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Feature {
    Entered(Address),
    Completed(Address),
    Took(Edge),
}

/// The distinct ways in which patterns go through single functions.
#[derive(Default)]
pub struct Passages {
    /// Each one's function, and its features in order.
    passages: Vec<(usize, Vec<Feature>)>,
    /// Each pattern's passages.
    of_pattern: Vec<Vec<usize>>,
}

impl Passages {
    pub fn new(patterns: &[&Pattern], function_at: impl Fn(Address) -> usize) -> Self {
        let (mut all, mut known) = (Self::default(), FxHashMap::<&[Edge], usize>::default());
        for pattern in patterns {
            let runs = pattern
                .edges
                .chunk_by(|one, other| function_at(one.to) == function_at(other.to));
            let own = runs.map(|edges| {
                *known.entry(edges).or_insert_with(|| {
                    all.passages
                        .push((function_at(edges[0].to), features(edges)));
                    all.passages.len() - 1
                })
            });
            let own = own.collect();
            all.of_pattern.push(own);
        }
        all
    }

    /// The patterns that gcov must see.
    pub fn separating_sample(&self) -> Vec<usize> {
        // For each feature, the features that came with it in every pattern sampled so far.
        let mut companions = FxHashMap::<Feature, Vec<Feature>>::default();
        let mut is_settled = vec![false; self.passages.len()];
        let mut sample = Vec::new();
        for (pattern, own) in self.of_pattern.iter().enumerate() {
            let adds_something = |passage: &usize| {
                let features = &self.passages[*passage].1;
                let is_known = |feature| {
                    let companions = companions.get(feature);
                    companions.is_some_and(|all| {
                        all.iter().all(|each| features.binary_search(each).is_ok())
                    })
                };
                !is_settled[*passage] && !features.iter().all(is_known)
            };
            if own.iter().any(adds_something) {
                sample.push(pattern);
                for (_, features) in own.iter().map(|passage| &self.passages[*passage]) {
                    narrow(&mut companions, features, features);
                }
            }
            own.iter().for_each(|passage| is_settled[*passage] = true);
        }
        sample
    }

    /// Each pattern's lines, given those of the sample in order. `None` where the sample lacks one of its features.
    pub fn infer<L: Copy + Ord>(
        &self,
        sample: &[(usize, &[L])],
        is_in_function: impl Fn(L, usize) -> bool,
    ) -> Vec<Option<Vec<L>>> {
        let mut lines_of = FxHashMap::<Feature, Vec<L>>::default();
        for (pattern, lines) in sample {
            for (function, features) in self.of_pattern[*pattern]
                .iter()
                .map(|passage| &self.passages[*passage])
            {
                let own: Vec<L> = lines
                    .iter()
                    .copied()
                    .filter(|line| is_in_function(*line, *function))
                    .collect();
                narrow(&mut lines_of, features, &own);
            }
        }
        let of_passage: Vec<Option<Vec<L>>> = self
            .passages
            .iter()
            .map(|(_, features)| union(features.iter().map(|each| lines_of.get(each))))
            .collect();
        self.of_pattern
            .iter()
            .map(|own| union(own.iter().map(|passage| of_passage[*passage].as_ref())))
            .collect()
    }
}

fn features(edges: &[Edge]) -> Vec<Feature> {
    let of_edge = |edge: &Edge| {
        let completed = edge.cut.is_none().then_some(Feature::Completed(edge.to));
        [Feature::Entered(edge.to), Feature::Took(*edge)]
            .into_iter()
            .chain(completed)
    };
    let mut features: Vec<Feature> = edges.iter().flat_map(of_edge).collect();
    features.sort_unstable();
    features.dedup();
    features
}

/// Intersects what each of `features` is known to come with, with `found`, which is in order.
fn narrow<T: Copy + Ord>(
    known: &mut FxHashMap<Feature, Vec<T>>,
    features: &[Feature],
    found: &[T],
) {
    for feature in features {
        let with = known.entry(*feature).or_insert_with(|| found.to_vec());
        with.retain(|each| found.binary_search(each).is_ok());
    }
}

fn union<'a, T: Copy + Ord + 'a>(sets: impl Iterator<Item = Option<&'a Vec<T>>>) -> Option<Vec<T>> {
    let mut all = Vec::new();
    for set in sets {
        all.extend(set?);
    }
    all.sort_unstable();
    all.dedup();
    Some(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_sample_gives_every_patterns_lines() {
        // Two functions of five independent branches each. A block has the line of its own number.
        let blocks = |choice: i32| {
            (0..10)
                .filter(move |block| choice >> block & 1 == 1)
                .map(|block| block + 1)
        };
        let pattern = |choice| Pattern {
            edges: blocks(choice)
                .map(|to| Edge {
                    to: to.into(),
                    from: None,
                    cut: None,
                })
                .collect(),
            ..Pattern::default()
        };
        let choices: Vec<i32> = (0..1024).map(|step| step * 613 % 1024).collect();
        let patterns: Vec<Pattern> = choices.iter().map(|choice| pattern(*choice)).collect();
        let lines: Vec<Vec<i32>> = choices
            .iter()
            .map(|choice| blocks(*choice).collect())
            .collect();
        let function_at = |block: i32| usize::from(block > 5);

        let passages = Passages::new(&patterns.iter().collect::<Vec<_>>(), |to| {
            function_at(to as i32)
        });
        let sample: Vec<(usize, &[i32])> = passages
            .separating_sample()
            .into_iter()
            .map(|index| (index, &*lines[index]))
            .collect();
        assert!(sample.len() < 30, "{} patterns were sampled", sample.len());
        let inferred = passages.infer(&sample, |line, function| function_at(line) == function);
        assert_eq!(
            inferred,
            lines.iter().cloned().map(Some).collect::<Vec<_>>()
        );
    }
}
