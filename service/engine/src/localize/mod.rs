//! Runs the tests on the program as uploaded, and ranks its lines by how they divide failing runs from passing ones.
//!
//! Tests with an expected output are the units of Ochiai's coefficient, over gcov's lines. A suite that judges
//! itself is one run with many cases in it, which `timeline` tells apart.

mod baseline;
mod blocks;
pub(crate) mod cases;
mod coverage;
mod flaky;
mod functions;
mod gcov;
mod line_directives;
mod line_table;
mod locator;
mod reference;
mod sample;
mod spectrum;
mod suite_warnings;
mod suspects;
mod test_functions;
mod time_limit;
pub(crate) mod timeline;
mod trace;
mod tracing;
pub(crate) mod triage;

pub use self::baseline::Baseline;
pub(crate) use self::functions::rank_functions;
pub(crate) use self::line_table::LineTable;
pub use self::spectrum::Spectrum;
pub use self::suspects::Suspects;
pub(crate) use self::time_limit::{suite_request, suite_time};
pub use crate::model::TestSet;

/// A line of one of the workspace's sources, which is given by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Line {
    source: u32,
    number: u32,
}
