//! Spearman's partial coefficient. Its absolute value is the paper's partial likelihood.

use nalgebra::DVector;
use rustc_hash::FxHashMap;

use super::{Bits, Expected, Ranks};

/// A vector that keeps less than this share of its squared length lies within the basis.
const NEGLIGIBLE: f64 = 1e-10;

/// The paper's L: expressions whose effect is taken out before another one is correlated.
pub(crate) struct ControllingSet<'a> {
    expected: &'a Expected,
    members: Vec<&'a Ranks>,
    /// The rows in which every member has a value.
    rows: Bits,
    /// Ranks depend on which rows take part, so each pattern of missing values has a basis of its own.
    bases: FxHashMap<Bits, Basis>,
}

impl<'a> ControllingSet<'a> {
    pub fn new(expected: &'a Expected) -> Self {
        Self {
            expected,
            members: Vec::new(),
            rows: expected.ranks.defined.clone(),
            bases: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, member: &'a Ranks) {
        self.members.push(member);
        self.rows = &self.rows & &member.defined;
        self.bases.retain(|rows, _| rows.is_subset(&member.defined));
    }

    /// The signed partial coefficient of `column` and the expected values. It is 0 if the set's members already explain
    /// nearly all of either one.
    pub fn coefficient(&mut self, column: &Ranks) -> f64 {
        self.basis(&self.rows & &column.defined).coefficient(column)
    }

    /// Whether the members leave nothing for another expression to explain.
    pub fn explains_everything(&mut self) -> bool {
        self.basis(self.rows.clone()).residual.is_none()
    }

    fn basis(&mut self, rows: Bits) -> &Basis {
        let basis = self
            .bases
            .entry(rows)
            .or_insert_with_key(|rows| Basis::new(self.expected, rows));
        for member in &self.members[basis.members..] {
            basis.grow(member);
        }
        basis
    }
}

/// Orthonormal axes that span the members' ranks over one set of rows.
struct Basis {
    rows: usize,
    weights: Vec<f64>,
    roots: Vec<f64>,
    members: usize,
    axes: Vec<DVector<f64>>,
    /// The direction of the part of the expected ranks that the axes do not explain, if there is such a part.
    residual: Option<DVector<f64>>,
}

impl Basis {
    fn new(expected: &Expected, rows: &Bits) -> Self {
        let weights = expected.weights_within(rows);
        let roots = weights.iter().map(|weight| weight.sqrt()).collect();
        let mut basis = Self {
            rows: rows.count(),
            weights,
            roots,
            members: 0,
            axes: Vec::new(),
            residual: None,
        };
        basis.residual = basis.new_direction(basis.vector(&expected.ranks));
        basis
    }

    /// Scaled so that plain dot products are weighted ones.
    fn vector(&self, column: &Ranks) -> DVector<f64> {
        let mut ranks = column.centered(&self.weights);
        ranks
            .iter_mut()
            .zip(&self.roots)
            .for_each(|(rank, root)| *rank *= root);
        DVector::from_vec(ranks)
    }

    /// One step of modified Gram-Schmidt.
    fn new_direction(&self, mut vector: DVector<f64>) -> Option<DVector<f64>> {
        let before = vector.dot(&vector);
        for axis in &self.axes {
            vector.axpy(-axis.dot(&vector), axis, 1.0);
        }
        let after = vector.dot(&vector);
        (after > NEGLIGIBLE * before).then(|| vector / after.sqrt())
    }

    fn grow(&mut self, member: &Ranks) {
        self.members += 1;
        let Some(axis) = self.new_direction(self.vector(member)) else {
            return;
        };
        self.axes.push(axis);
        // With a single dimension left, every column would correlate perfectly.
        let has_room = self.rows > self.axes.len() + 2;
        self.residual = self
            .residual
            .take()
            .filter(|_| has_room)
            .and_then(|rest| self.new_direction(rest));
    }

    fn coefficient(&self, column: &Ranks) -> f64 {
        let Some(residual) = &self.residual else {
            return 0.0;
        };
        let vector = self.vector(column);
        let before = vector.dot(&vector);
        let after = before
            - self
                .axes
                .iter()
                .map(|axis| axis.dot(&vector).powi(2))
                .sum::<f64>();
        if after > NEGLIGIBLE * before {
            (residual.dot(&vector) / after.sqrt()).clamp(-1.0, 1.0)
        } else {
            0.0
        }
    }
}
