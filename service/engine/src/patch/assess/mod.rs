//! The one judge of changes. A clean build of a change must pass the whole suite, and do so honestly.
//!
//! | module | refuses a change that |
//! | --- | --- |
//! | `confirm` | fails a test, or has the suite count fewer cases |
//! | `warnings` | adds a compiler warning |
//! | `safety` | adds a memory error, undefined behaviour or a leak |
//! | `checks` | has the suite stop early or skip a check |
//!
//! `objections` turns away a candidate of the search by its text, before it is assessed.

mod assessment;
mod checks;
mod confirm;
mod doubt;
pub mod objections;
mod origins;
mod prior;
mod refusal;
mod safety;
mod warnings;

pub use assessment::{Accepted, Assessment, assess};
pub use confirm::growing_chunks;
pub use doubt::Doubt;
pub use prior::{Goal, Prior};
pub use refusal::Refusal;
