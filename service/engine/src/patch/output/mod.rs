//! Validated patches, in the terms of the result.

mod line_edits;
mod location;
mod repair;
mod step;

pub use location::Location;
pub use repair::Repair;
pub use step::Step;
