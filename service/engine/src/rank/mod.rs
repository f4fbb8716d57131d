//! Ranking of expressions: the repair space of a statement, and the likelihood of each expression in it.
//!
//! `enumerate` lists the expressions, `arithmetic` evaluates them by column, `ranks` and `spearman` give their
//! likelihood, and `partial` their partial likelihood. Nothing here does I/O.

mod arithmetic;
mod bits;
mod column;
mod conditions;
mod correlations;
mod enumerate;
mod evaluate;
mod partial;
mod ranks;
mod rows;
mod space;
mod spearman;
mod term;
#[cfg(test)]
pub(crate) mod tests;

pub use bits::Bits;
pub use column::Column;
pub use conditions::Condition;
pub use enumerate::{MAX_CELLS, MAX_EXPRESSIONS};
pub(crate) use partial::ControllingSet;
pub use ranks::Ranks;
pub use space::RepairSpace;
pub(crate) use space::{ClassId, tie_key};
pub use spearman::Expected;
pub(crate) use term::TermId;

use crate::model::expression::Expression;

/// A state transformer laid out by column. Every column has one entry for each row.
#[derive(Clone, Debug)]
pub struct Table {
    /// In order of preference, those in the statement first.
    pub operands: Vec<Operand>,
    /// What the statement should compute. Rows without a value are ignored.
    pub expected: Column,
    /// How many executions each row stands for.
    pub weights: Vec<u32>,
    /// Whether each row comes from a failing test.
    pub failing: Vec<bool>,
    /// The faulty right-hand side.
    pub statement: Expression,
}

/// An expression whose values were observed.
#[derive(Clone, Debug)]
pub struct Operand {
    pub expression: Expression,
    pub column: Column,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Has size 1, as do `a[i]`, `p->f`, `*p` and calls free of side effects.
    Variable,
    Constant,
    /// The statement or a part of it. It is ranked, and not combined with others.
    Subexpression,
}
