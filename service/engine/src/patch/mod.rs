//! Patches: edits that are run on the tests before they are reported.
//!
//! Each module imports only those listed before it.
//!
//! | module | does |
//! | --- | --- |
//! | `cost` | Says how unlikely a candidate is to be the fix |
//! | `candidate` | The edits of one possible fix |
//! | `propose` | Makes candidates from syntax and facts, without I/O |
//! | `assess` | Gives any change a clean build, the whole suite and the sanitizers |
//! | `rivals` | Tells apart the candidates that pass, by further inputs |
//! | `output` | Turns an accepted candidate into a diff and hints |
//! | `search` | Screens candidates cheapest first, and composes those that help |
//! | `outside` | Has a diff from outside the sandbox assessed |
//! | `training` | Fits the weights of `cost` to real fixes |

mod assess;
mod candidate;
mod cost;
mod output;
mod outside;
mod propose;
mod rivals;
mod search;
pub mod training;

pub use cost::place::rank_statements;
pub use output::{Advice, Lead, Location, Repair, Step};
pub use outside::{Proposal, assess_diff};
pub use search::{Breadth, PatchSearch, Tools, compose, find_missing_code};
