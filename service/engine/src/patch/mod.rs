//! Patches: edits that are run on the tests before they are reported.
//!
//! `edits` proposes changes near the user's code, and `guided` those that hints and recorded states suggest. `hunt`
//! takes them cheapest first: `schema` compiles many into one binary, `screen` tries them there, and `confirm` gives
//! the survivors a clean build and the whole suite. `compose` goes on from changes that help without being enough.

mod alignment;
mod change;
mod closeness;
mod compose;
mod conditions;
mod confirm;
mod edits;
mod format;
pub mod guided;
mod hunt;
mod layout;
mod mentions;
mod naturalness;
mod queue;
mod repair;
mod schema;
mod screen;
mod settle;
mod similar;
mod slots;
mod template;
mod usage;
mod vocabulary;

pub use compose::compose;
pub use hunt::Hunt;
pub use repair::{Location, Repair, Step};
pub use screen::Breadth;
