//! The paper's `enum_exps`: the well-typed expressions up to a size, which counts operands and operators.
//!
//! Of forms that say the same, such as `a + b` and `b + a` or `a < b` and `b > a`, only one is listed. Within a size,
//! expressions over the statement's own operands come first, so the caps cut off the least promising ones.

use super::term::{Form, Kind, Observed, Term, TermId, operators_of};
use super::{Role, Table};
use crate::model::value::Scalar;

/// The most expressions in a repair space, beyond its operands.
pub const MAX_EXPRESSIONS: usize = 30_000;
/// Limits the number of arithmetic expressions multiplied by the number of distinct rows. Conditions are stored as bit
/// sets, so their limit is eight times as high.
pub const MAX_CELLS: usize = 4_000_000;

const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];
const BITWISE: [&str; 6] = ["&", "|", "^", "<<", ">>", "~"];

pub(super) fn enumerate(
    operands: &[Observed],
    table: &Table,
    rows: usize,
    size: usize,
) -> Vec<Term> {
    let operators = operators_of(&table.statement);
    let uses = |wanted: &[&str]| {
        operators
            .iter()
            .any(|operator| wanted.contains(&operator.as_str()))
    };
    let mut grammar = Grammar {
        operands,
        terms: operands
            .iter()
            .map(|operand| Term::of_operand(operand, table))
            .collect(),
        numbers_left: MAX_CELLS / rows.max(1),
        conditions_left: 8 * MAX_CELLS / rows.max(1),
        is_condition: table.expected.scalar == Scalar::Boolean,
        divides: uses(&["/", "%"]),
        twiddles: uses(&BITWISE),
    };
    let leaves = (0..operands.len())
        .filter(|&id| operands[id].role != Role::Subexpression)
        .collect();
    let mut by_size: Vec<Vec<TermId>> = vec![Vec::new(), leaves];
    for size in 2..=size {
        let start = grammar.terms.len();
        by_size[size - 1]
            .iter()
            .for_each(|&term| grammar.add_unary(term));
        for foreign in 0..=2 {
            for smaller in 1..=(size - 1) / 2 {
                grammar.add_pairs(&by_size[size - 1 - smaller], &by_size[smaller], foreign);
            }
        }
        by_size.push((start..grammar.terms.len()).collect());
    }
    grammar.terms
}

struct Grammar<'a> {
    operands: &'a [Observed],
    terms: Vec<Term>,
    numbers_left: usize,
    conditions_left: usize,
    /// Whether the statement is a condition. Then arithmetic must use one of its operands.
    is_condition: bool,
    /// Whether the statement divides. Otherwise `%` is tried only with constants.
    divides: bool,
    /// Whether the statement works on bits. Otherwise those operators are left out.
    twiddles: bool,
}

impl Grammar<'_> {
    fn is_full(&self) -> bool {
        self.terms.len() >= self.operands.len() + MAX_EXPRESSIONS || self.conditions_left == 0
    }

    fn add(&mut self, form: Form, kind: Kind) {
        let foreign = match form {
            Form::Operand => 0,
            Form::Unary(_, term) | Form::AgainstNull(term, _) => self.terms[term].foreign,
            Form::Binary(left, _, right) => self.terms[left].foreign + self.terms[right].foreign,
        };
        let is_full = self.is_full();
        let left = if kind == Kind::Boolean {
            &mut self.conditions_left
        } else {
            &mut self.numbers_left
        };
        if *left > 0 && !is_full {
            *left -= 1;
            self.terms.push(Term {
                form,
                kind,
                foreign,
            });
        }
    }

    fn is_constant(&self, term: TermId) -> bool {
        self.operands
            .get(term)
            .is_some_and(|operand| operand.role == Role::Constant)
    }

    fn is_the_constant(&self, term: TermId, number: i64) -> bool {
        self.is_constant(term)
            && self.operands[term]
                .values
                .integers_all(|cell| cell == number)
    }

    fn add_unary(&mut self, id: TermId) {
        let Term { form, kind, .. } = self.terms[id];
        match form {
            Form::Operand if !self.is_constant(id) => {
                if kind != Kind::Float {
                    self.add(Form::Unary("!", id), Kind::Boolean);
                }
                if matches!(kind, Kind::Integer | Kind::Float) {
                    self.add(Form::Unary("-", id), kind);
                }
                if kind == Kind::Integer && self.twiddles {
                    self.add(Form::Unary("~", id), kind);
                }
            }
            Form::Unary("!", pointer) if self.terms[pointer].kind == Kind::Pointer => {
                self.add(Form::AgainstNull(pointer, "=="), Kind::Boolean);
                self.add(Form::AgainstNull(pointer, "!="), Kind::Boolean);
            }
            Form::Binary(_, "&&" | "||" | "%" | "&", _) => {
                self.add(Form::Unary("!", id), Kind::Boolean)
            }
            _ => {}
        }
    }

    /// Combines the pairs in which exactly `foreign` sides (0, 1 or 2) use an operand that the statement lacks.
    fn add_pairs(&mut self, larger: &[TermId], smaller: &[TermId], foreign: usize) {
        let same_size = std::ptr::eq(larger, smaller);
        for (index, &second) in smaller.iter().enumerate() {
            for &first in if same_size { &larger[..=index] } else { larger } {
                if self.is_full() {
                    return;
                }
                if [first, second]
                    .iter()
                    .filter(|&&term| self.terms[term].foreign > 0)
                    .count()
                    == foreign
                {
                    self.add_pair(first, second);
                }
            }
        }
    }

    fn add_pair(&mut self, first: TermId, second: TermId) {
        let (left, right) = if self.is_constant(first) {
            (second, first)
        } else {
            (first, second)
        };
        if self.is_constant(left) {
            return;
        }
        let kinds = [self.terms[left].kind, self.terms[right].kind];
        if kinds.iter().all(|kind| kind.is_number()) {
            let kind = if kinds.contains(&Kind::Float) {
                Kind::Float
            } else {
                Kind::Integer
            };
            self.add_numeric(left, right, kind);
        }
        let repeats =
            left == right || matches!(self.terms[left].form, Form::Unary(_, term) if term == right);
        if kinds.iter().all(|kind| kind.is_truth()) && !repeats && !self.is_constant(right) {
            // A side with missing values goes second, where the other may guard it, as in `p && p->next`.
            let (left, right) = if self.has_gaps(left) {
                (right, left)
            } else {
                (left, right)
            };
            self.add(Form::Binary(left, "&&", right), Kind::Boolean);
            self.add(Form::Binary(left, "||", right), Kind::Boolean);
        }
    }

    fn has_gaps(&self, term: TermId) -> bool {
        match self.terms[term].form {
            Form::Operand => !self.operands[term].values.defined.is_full(),
            Form::Unary(_, term) | Form::AgainstNull(term, _) => self.has_gaps(term),
            Form::Binary(left, _, right) => self.has_gaps(left) || self.has_gaps(right),
        }
    }

    fn add_numeric(&mut self, left: TermId, right: TermId, kind: Kind) {
        if left == right {
            return self.add(Form::Binary(left, "*", right), kind);
        }
        if let Form::Unary(operator, inner) = self.terms[left].form {
            if self.terms[inner].foreign == 0 && inner != right {
                self.add_with_prefixed(operator, left, right, kind);
            }
            return;
        }
        COMPARISONS
            .iter()
            .for_each(|operator| self.add(Form::Binary(left, operator, right), Kind::Boolean));
        let is_unrelated =
            self.is_condition && self.terms[left].foreign > 0 && self.terms[right].foreign > 0;
        if is_unrelated || self.is_the_constant(right, 0) {
            return;
        }
        let scales = !self.is_the_constant(right, 1);
        let integers = kind == Kind::Integer;
        let bitwise = integers && self.twiddles;
        let remainder = integers && scales && (self.divides || self.is_constant(right));
        for (operator, wanted) in [
            ("+", true),
            ("-", true),
            ("*", scales),
            ("/", scales),
            ("%", remainder),
        ] {
            if wanted {
                self.add(Form::Binary(left, operator, right), kind);
            }
        }
        for (operator, wanted) in [
            ("-", true),
            ("/", true),
            ("%", remainder && self.divides),
            ("<<", bitwise),
        ] {
            if wanted {
                self.add(Form::Binary(right, operator, left), kind);
            }
        }
        if bitwise {
            BITWISE[..5]
                .iter()
                .for_each(|operator| self.add(Form::Binary(left, operator, right), kind));
        }
    }

    /// The forms with `-x` or `~x` that no smaller expression covers, for an `x` of the statement.
    fn add_with_prefixed(&mut self, prefix: &str, prefixed: TermId, other: TermId, kind: Kind) {
        if self.is_the_constant(other, 0) {
            return;
        }
        if prefix == "-" {
            COMPARISONS.iter().for_each(|operator| {
                self.add(Form::Binary(prefixed, operator, other), Kind::Boolean)
            });
            ["-", "*", "/"]
                .iter()
                .for_each(|operator| self.add(Form::Binary(prefixed, operator, other), kind));
        } else if kind == Kind::Integer {
            ["&", "|"]
                .iter()
                .for_each(|operator| self.add(Form::Binary(other, operator, prefixed), kind));
        }
    }
}
