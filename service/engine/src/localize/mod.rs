//! Runs the tests on the program as uploaded, and ranks its lines by Ochiai's coefficient.

mod baseline;
mod coverage;
mod disassembly;
mod gcov;
mod reference;
mod sample;
mod spectrum;
mod suite_warnings;
mod suspects;
mod time_limit;
mod trace;
mod tracing;
mod verdict;

pub use self::baseline::Baseline;
pub use self::spectrum::Spectrum;
pub use self::suspects::Suspects;
pub use crate::model::TestSet;

/// A line of one of the workspace's sources, which is given by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Line {
    source: u32,
    number: u32,
}
