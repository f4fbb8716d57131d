//! Accepted patches, in the terms of the result.

mod confidence;
mod defects;
mod lead;
mod line_edits;
mod location;
mod repair;
mod report;
mod step;

pub use confidence::Support;
pub use lead::{Advice, Lead};
pub use line_edits::line_edits;
pub use location::Location;
pub use repair::Repair;
pub use step::Step;
