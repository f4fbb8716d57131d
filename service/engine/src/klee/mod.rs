//! Derives a failing test's values at a site by symbolic execution, as the paper does.
//!
//! `bitcode` builds the program with the harness once. Each solve then links one `case` to it, runs KLEE in the
//! inner sandbox, and reads its `log`. KLEE models the C library, so a solution must be replayed natively.

mod bitcode;
mod case;
mod command;
mod harness;
mod log;
mod solve;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use minthint_report::Failure;
use minthint_sandbox::KleeInstall;
pub use solve::Prepared;

/// Another name for [`Solution`].
pub use self::Solution as Outcome;

use crate::build::Builder;
use crate::model::value::Value;
use crate::run::Lane;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Solution {
    /// One value for each execution of the site, in order. Original values are kept where they will do.
    Solved(Vec<Value>),
    /// Every path was explored, and the test passes on none.
    Impossible,
    /// The budget or the time ran out, which proves nothing.
    TimedOut,
    /// KLEE cannot model something that matters, for this reason.
    Unsupported(String),
}

/// Why KLEE cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unsupported(pub String);

impl Unsupported {
    fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

pub struct Klee;

impl Klee {
    /// Compiles the program for all sites at once. `sources` replace files of the tree, and wrap each site's value
    /// in `minthint_solve_integer` or `minthint_solve_condition`. The outer error is the sandbox's.
    pub fn prepare(
        lane: &mut Lane,
        install: &KleeInstall,
        builder: &Builder,
        sources: &BTreeMap<String, Vec<u8>>,
    ) -> Result<Result<Prepared, Unsupported>, Failure> {
        let program = bitcode::build(lane, install, builder, sources)?;
        Ok(program.map(|program| Prepared::new(install, builder.original(), program)))
    }
}
