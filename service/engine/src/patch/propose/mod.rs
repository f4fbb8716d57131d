//! Makes candidates from the program's syntax and from [`Facts`] about its failures. Nothing here does I/O.
//!
//! `edits` needs only coverage and outputs, `guided` also the states recorded at a site, and `combine` joins
//! candidates. The other modules are what they share.

mod alignment;
mod combine;
mod conditions;
mod edits;
mod facts;
mod format;
pub mod guided;
pub mod layout;
mod mentions;
#[cfg(test)]
mod odd_source;
mod rule;
mod spelling;
mod template;
#[cfg(test)]
mod testing;
mod usage;
mod vocabulary;
pub mod words;

pub use edits::guards::conditional;
pub use facts::{Facts, Symptoms};

use super::candidate::Candidate;

/// Every candidate that needs no recorded states.
pub fn all(facts: &Facts) -> Vec<Candidate> {
    let mut candidates = edits::near(facts);
    let (groups, pairs) = rayon::join(
        || combine::groups(facts.program, &candidates),
        || combine::pairs(facts, &candidates),
    );
    candidates.extend(groups.into_iter().chain(pairs));
    candidates
}
