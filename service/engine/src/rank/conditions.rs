//! The repair space's Boolean columns, for building patches from.

use super::ranks::Order;
use super::{Bits, ClassId, RepairSpace};
use crate::model::expression::Expression;

/// The expressions that are true in the same merged rows.
#[derive(Clone, Copy)]
pub struct Condition<'a> {
    /// A subset of `defined`.
    pub holds: &'a Bits,
    pub defined: &'a Bits,
    /// The signed Spearman coefficient with the expected values.
    pub coefficient: f64,
    space: &'a RepairSpace,
    class: ClassId,
}

impl<'a> Condition<'a> {
    /// Built on demand: those with fewer operands from outside the statement first, then smaller ones.
    pub fn expressions(&self) -> impl Iterator<Item = Expression> + use<'a> {
        let space = self.space;
        let members = space.members(self.class);
        // The grammar also produces the statement's small subexpressions.
        let is_repeat = move |term: usize, expression: &Expression| {
            term >= space.operands.len() && space.operands().any(|operand| operand == expression)
        };
        members.iter().filter_map(move |&term| {
            Some(space.expression(term)).filter(|each| !is_repeat(term, each))
        })
    }
}

impl RepairSpace {
    /// One for each distinct Boolean column, those with smaller expressions first.
    pub fn conditions(&self) -> impl Iterator<Item = Condition<'_>> {
        self.ranks.iter().enumerate().filter_map(|(class, ranks)| {
            let Order::Truths(holds) = &ranks.order else {
                return None;
            };
            let coefficient = self.coefficient(class);
            Some(Condition {
                holds,
                defined: &ranks.defined,
                coefficient,
                space: self,
                class,
            })
        })
    }

    /// For each row of the table, its merged row. Rows without an expected value or a weight have none.
    pub fn merged_rows(&self) -> &[Option<usize>] {
        &self.rows.of_table_row
    }

    pub fn merged_row_count(&self) -> usize {
        self.rows.count()
    }
}
