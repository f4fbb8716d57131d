//! Makes candidates from the program's syntax and from [`Facts`] about its failures. Nothing here does I/O.
//!
//! `edits` needs only coverage and outputs, `guided` also the states recorded at a site, and `combine` joins
//! candidates. The other modules are what they share.

mod adapt;
mod alignment;
mod clues;
mod combine;
mod conditions;
mod copies;
mod edits;
mod exits;
mod facts;
mod format;
pub mod gates;
pub mod guided;
mod includes;
pub mod layout;
mod mentions;
#[cfg(test)]
mod odd_source;
pub mod pointers;
mod rule;
mod siblings;
mod spelling;
mod template;
#[cfg(test)]
pub mod testing;
mod usage;
mod vocabulary;
pub mod words;

pub use clues::Clues;
pub use edits::guards::conditional;
pub use facts::{Facts, Symptoms};
pub use siblings::at_sibling_places;

use super::candidate::Candidate;

/// Every candidate that needs no recorded states.
pub fn all(facts: &Facts) -> Vec<Candidate> {
    let mut candidates = edits::near(facts);
    candidates.iter_mut().for_each(|candidate| {
        candidate.features += facts.clues.fit(facts.program, &candidate.edits)
    });
    let (groups, pairs) = rayon::join(
        || combine::groups(facts.program, &candidates),
        || combine::pairs(facts, &candidates),
    );
    candidates.extend(groups.into_iter().chain(pairs));
    candidates
}
