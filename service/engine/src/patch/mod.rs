//! Patches: edits that are run on the tests before they are reported.
//!
//! Each module imports only those listed before it.
//!
//! | module | does |
//! | --- | --- |
//! | `cost` | Says how unlikely a candidate is to be the fix |
//! | `candidate` | The edits of one possible fix |
//! | `propose` | Makes candidates from syntax and facts, without I/O |
//! | `validate` | Gives a candidate a clean build and the whole suite |
//! | `output` | Turns a validated candidate into a diff and hints |
//! | `search` | Screens candidates cheapest first, and composes those that help |

mod candidate;
mod cost;
mod output;
mod propose;
mod search;
mod validate;

pub use cost::place::rank_statements;
pub use output::{Location, Repair, Step};
pub use search::{Breadth, PatchSearch, compose};
