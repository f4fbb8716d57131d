//! Runs the tests on the program as uploaded, and ranks its lines by Ochiai's coefficient.

mod baseline;
mod coverage;
mod disassembly;
mod gcov;
mod misgivings;
mod patience;
mod reference;
mod sample;
mod spectrum;
mod suspects;
mod test_set;
mod trace;
mod tracing;
mod verdict;

pub use self::baseline::Baseline;
pub use self::spectrum::Spectrum;
pub use self::suspects::Suspects;
pub use self::test_set::TestSet;

/// A line of one of the workspace's sources, which is given by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Line {
    source: u32,
    number: u32,
}
