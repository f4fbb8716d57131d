//! Generate and validate: takes candidates cheapest first, and keeps the best that pass every test.
//!
//! In a `round`, `queue` gives out candidates, `schema` compiles many into one binary, `screen` runs them on a few
//! tests, `survivors` compares those that pass, and `select` has the best assessed. `compose` goes on from those
//! that help without being enough, and `missing_code` looks for a guard by forcing one.

mod candidate_build;
mod closeness;
mod clues;
mod compose;
mod conclusion;
mod culprits;
mod missing_code;
mod near_misses;
mod queue;
mod rejections;
mod round;
mod schema;
mod screen;
mod select;
mod sharing;
mod slots;
mod state;
mod survivors;

pub use compose::compose;
pub use missing_code::find_missing_code;
pub use screen::Breadth;
pub use state::{PatchSearch, Tools};
