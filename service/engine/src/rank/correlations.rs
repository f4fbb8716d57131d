//! The ranking as users see it: the leading expressions and the matrix among them.

use minthint_report::{Correlations, RankedExpression, Thresholds};

use super::{ClassId, Expected, Ranks, RepairSpace, TermId, tie_key};

/// How many classes are listed, besides the statement's own subexpressions.
const LISTED: usize = 30;
const IN_MATRIX: usize = 10;
/// A class is listed under one of its expressions. This many of them are considered for that.
const NAMES_TRIED: usize = 12;

impl RepairSpace {
    pub fn correlations(&self, statement: u32, thresholds: &Thresholds) -> Correlations {
        let mut controlling = self.controlling_set();
        let mut expressions: Vec<RankedExpression> = Vec::new();
        let mut columns = vec![&self.expected.ranks];
        for term in self.listed_terms() {
            let class = self.class_of[term];
            let expression = self.expression(term);
            let ranked = RankedExpression {
                expression: expression.to_string(),
                likelihood: self.likelihood(class),
                partial_likelihood: controlling.coefficient(self.ranks(class)).abs(),
                in_statement: self.statement.contains(&expression),
            };
            if expressions
                .iter()
                .any(|known| known.expression == ranked.expression)
            {
                continue;
            }
            if ranked.likelihood > thresholds.simple
                && ranked.partial_likelihood >= thresholds.partial
            {
                controlling.add(self.ranks(class));
            }
            expressions.push(ranked);
            columns.push(self.ranks(class));
        }
        columns.truncate(IN_MATRIX + 1);
        let names = expressions
            .iter()
            .take(IN_MATRIX)
            .map(|ranked| ranked.expression.clone());
        let labels = std::iter::once("expected".to_owned())
            .chain(names)
            .collect();
        Correlations {
            statement,
            expressions,
            labels,
            matrix: self.matrix(&columns),
        }
    }

    /// The terms to list, most likely first. Where a condition ties with its negation, the one that agrees with the
    /// expected values comes first.
    fn listed_terms(&self) -> Vec<TermId> {
        let leading = self
            .leaders()
            .iter()
            .take(LISTED)
            .filter(|&&class| self.likelihood(class) > 0.0);
        let own = (0..self.operands.len()).filter(|&term| {
            self.terms[term].foreign == 0 && self.has_likelihood(self.ranks(self.class_of[term]))
        });
        let mut terms: Vec<_> = leading.map(|&class| self.name(class)).chain(own).collect();
        terms.sort_by_key(|&term| {
            let coefficient = self.coefficient(self.class_of[term]);
            (
                -tie_key(coefficient.abs()),
                coefficient < 0.0,
                self.distance_guess(term),
            )
        });
        terms
    }

    fn name(&self, class: ClassId) -> TermId {
        let members = self.members(class).iter().copied().take(NAMES_TRIED);
        let key = |&term: &TermId| (self.agreement(term) < 1.0, self.distance_guess(term));
        members.min_by_key(key).expect("a class has a member")
    }

    fn distance_guess(&self, term: TermId) -> usize {
        self.novelty(term, &|operand| usize::from(self.terms[operand].foreign))
    }

    fn matrix(&self, columns: &[&Ranks]) -> Vec<Vec<f64>> {
        let columns: Vec<Ranks> = columns.iter().map(|&column| column.clone()).collect();
        let row = |column: &Ranks| {
            Expected::new(column.clone(), self.rows.weights.clone()).coefficients(&columns)
        };
        columns.iter().map(row).collect()
    }
}
