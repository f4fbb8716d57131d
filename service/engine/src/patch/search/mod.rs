//! Generate and validate: takes candidates cheapest first, and keeps the best that pass every test.
//!
//! In a `round`, `queue` gives out candidates, `schema` compiles many into one binary, `screen` runs them on a few
//! tests, and `select` has the best survivors validated. `compose` goes on from those that help without being enough.

mod candidate_build;
mod closeness;
mod compose;
mod near_misses;
mod queue;
mod round;
mod schema;
mod screen;
mod select;
mod slots;
mod state;

pub use compose::compose;
pub use screen::Breadth;
pub use state::PatchSearch;
