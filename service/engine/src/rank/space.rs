//! The repair space: a statement's subexpressions and the enumerated ones, grouped by how they order the rows.

use rustc_hash::FxHashMap;

use super::column::Packed;
use super::enumerate::enumerate;
use super::evaluate::observe;
use super::ranks::Order;
use super::rows::MergedRows;
use super::spearman::map_columns;
use super::term::{Form, Observed, Term, TermId, operators_of};
use super::{Bits, ControllingSet, Expected, Ranks, Role, Table};
use crate::model::expression::Expression;
use crate::model::value::Scalar;

/// A column with missing values may lead only if it has values in this many distinct rows, and in a third of all rows.
/// With fewer it correlates by chance: any two rows do so perfectly.
const MIN_ROWS: usize = 5;

/// An index into the classes. Each holds the expressions that the statistics cannot tell apart.
pub(crate) type ClassId = usize;

pub struct RepairSpace {
    pub(super) statement: Expression,
    operators: Vec<String>,
    pub(super) rows: MergedRows,
    pub(super) operands: Vec<Observed>,
    pub(super) expected_values: Packed,
    pub(super) expected: Expected,
    pub(super) terms: Vec<Term>,
    pub(super) class_of: Vec<ClassId>,
    pub(super) ranks: Vec<Ranks>,
    /// Every term, by class and then in order of preference.
    members: Vec<TermId>,
    /// Where each class starts in `members`, and where the last one ends.
    starts: Vec<usize>,
    coefficients: Vec<f64>,
    leaders: Vec<ClassId>,
}

/// Coefficients that differ only by rounding have the same key.
pub(crate) fn tie_key(value: f64) -> i64 {
    (value * 1e9 + 0.5) as i64
}

impl RepairSpace {
    /// Ranks the expressions up to `size`, the paper's m.
    pub fn new(table: &Table, size: usize) -> Self {
        let rows = MergedRows::new(table);
        let operands = observe(table, &rows);
        let mut expected_values = rows.pack(&table.expected);
        if expected_values.scalar == Scalar::Pointer {
            expected_values.scalar = Scalar::Boolean;
        }
        let mut space = Self {
            statement: table.statement.clone(),
            operators: operators_of(&table.statement),
            terms: enumerate(&operands, table, rows.count(), size),
            expected: Expected::new(expected_values.ranks(), rows.weights.clone()),
            expected_values,
            rows,
            operands,
            class_of: Vec::new(),
            ranks: Vec::new(),
            members: Vec::new(),
            starts: Vec::new(),
            coefficients: Vec::new(),
            leaders: Vec::new(),
        };
        space.classify();
        space.coefficients = space.expected.coefficients(&space.ranks);
        // A leader needs a value in every row that the statement gets wrong. Otherwise `a / b` could look likely just
        // by being undefined in the rows that are hard to explain.
        let mistaken = space.mistaken_rows();
        let may_lead =
            |column: &Ranks| space.has_likelihood(column) && mistaken.is_subset(&column.defined);
        let leaders = (0..space.ranks.len()).filter(|&class| may_lead(&space.ranks[class]));
        let mut leaders: Vec<_> = leaders
            .map(|class| (-tie_key(space.likelihood(class)), class))
            .collect();
        leaders.sort_unstable();
        space.leaders = leaders.into_iter().map(|(_, class)| class).collect();
        space
    }

    fn classify(&mut self) {
        let mut members: Vec<TermId> = (0..self.terms.len()).collect();
        let columns = map_columns(&members, self.rows.count(), |&term| self.ranks_of(term));
        let mut classes = FxHashMap::with_capacity_and_hasher(columns.len(), Default::default());
        for column in &columns {
            let next = classes.len();
            self.class_of.push(*classes.entry(column).or_insert(next));
        }
        self.starts = vec![0; classes.len() + 1];
        for (column, &class) in columns.into_iter().zip(&self.class_of) {
            if class == self.ranks.len() {
                self.ranks.push(column);
            }
            self.starts[class + 1] += 1;
        }
        for class in 0..self.ranks.len() {
            self.starts[class + 1] += self.starts[class];
        }
        members.sort_by_key(|&term| (self.class_of[term], self.terms[term].foreign));
        self.members = members;
    }

    /// Whether a column has values in enough rows for its likelihood to mean something.
    pub(super) fn has_likelihood(&self, column: &Ranks) -> bool {
        column.defined.count() >= MIN_ROWS.max(self.rows.count() / 3).min(self.rows.count())
    }

    /// The rows of failing tests in which the statement is not known to give the expected value.
    fn mistaken_rows(&self) -> Bits {
        let own = self
            .operands
            .iter()
            .find(|operand| operand.expression == self.statement);
        let right = own.and_then(|own| self.equal_to_expected(&own.values));
        right.map_or_else(
            || self.rows.failing.clone(),
            |right| &self.rows.failing & &!&right,
        )
    }

    /// How many expressions there are.
    pub fn expression_count(&self) -> usize {
        self.terms.len()
    }

    /// The faulty right-hand side.
    pub fn statement(&self) -> &Expression {
        &self.statement
    }

    /// The classes that may lead, most likely first.
    pub(crate) fn leaders(&self) -> &[ClassId] {
        &self.leaders
    }

    /// The terms of a class: those with fewer operands from outside the statement first, then smaller ones.
    pub(crate) fn members(&self, class: ClassId) -> &[TermId] {
        &self.members[self.starts[class]..self.starts[class + 1]]
    }

    pub(crate) fn ranks(&self, class: ClassId) -> &Ranks {
        &self.ranks[class]
    }

    pub(crate) fn coefficient(&self, class: ClassId) -> f64 {
        self.coefficients[class]
    }

    pub(crate) fn likelihood(&self, class: ClassId) -> f64 {
        self.coefficients[class].abs()
    }

    /// The classes whose value never changes, if the expected value never does either. Each has a sign in place of a
    /// coefficient: -1 for a condition that is the opposite of the expected value, and otherwise 1.
    pub(crate) fn constant_like_expected(&self) -> Vec<(ClassId, f64)> {
        if !self.expected.ranks.is_constant() {
            return Vec::new();
        }
        let expected = self.expected_values.truths();
        let sign = |ranks: &Ranks| match &ranks.order {
            Order::Truths(holds) if *holds != expected => -1.0,
            _ => 1.0,
        };
        let constant = self
            .ranks
            .iter()
            .enumerate()
            .filter(|(_, ranks)| ranks.is_constant());
        constant
            .map(|(class, ranks)| (class, sign(ranks)))
            .collect()
    }

    pub(crate) fn controlling_set(&self) -> ControllingSet<'_> {
        ControllingSet::new(&self.expected)
    }

    /// Whether `expression` counts as a single variable or constant.
    pub(crate) fn is_single(&self, expression: &Expression) -> bool {
        matches!(expression, Expression::Leaf(_))
            || self
                .operands
                .iter()
                .any(|each| each.role != Role::Subexpression && each.expression == *expression)
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = &Expression> {
        self.operands.iter().map(|operand| &operand.expression)
    }

    /// Whether a term is true or false, rather than a number.
    pub(crate) fn is_condition(&self, term: TermId) -> bool {
        self.terms[term].kind.is_truth()
    }

    /// A quick guess at how far a term is from the statement: the cost of each of its operands, and 1 for each
    /// operator that the statement lacks.
    pub(crate) fn novelty(&self, term: TermId, of_operand: &impl Fn(usize) -> usize) -> usize {
        let is_new = |operator| !self.operators.iter().any(|known| known == operator);
        usize::from(self.terms[term].operator().is_some_and(is_new))
            + match self.terms[term].form {
                Form::Operand => of_operand(term),
                Form::Unary(_, inner) | Form::AgainstNull(inner, _) => {
                    self.novelty(inner, of_operand)
                }
                Form::Binary(left, _, right) => {
                    self.novelty(left, of_operand) + self.novelty(right, of_operand)
                }
            }
    }

    pub(crate) fn expression(&self, term: TermId) -> Expression {
        match self.terms[term].form {
            Form::Operand => self.operands[term].expression.clone(),
            Form::Unary(operator, inner) => Expression::prefix(operator, self.expression(inner)),
            Form::Binary(left, operator, right) => {
                Expression::binary(self.expression(left), operator, self.expression(right))
            }
            Form::AgainstNull(pointer, operator) => {
                Expression::binary(self.expression(pointer), operator, Expression::leaf("NULL"))
            }
        }
    }
}
