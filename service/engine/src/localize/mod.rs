//! Runs the tests on the program as uploaded, and ranks its lines by how they divide failing runs from passing ones.
//!
//! Tests with an expected output are the units of Ochiai's coefficient, over gcov's lines. A suite that judges
//! itself is one run with many cases in it, which `timeline` tells apart. Both return a `Localization`.

mod baseline;
mod blocks;
pub(crate) mod cases;
mod coverage;
mod flaky;
mod functions;
mod gcov;
mod judge;
mod known;
mod line_directives;
mod line_table;
mod localization;
mod locator;
mod reference;
mod sample;
mod setting;
mod spectrum;
mod step_limits;
mod suite_warnings;
mod suspects;
mod test_functions;
mod time_limit;
pub(crate) mod timeline;
mod trace;
mod tracing;
pub(crate) mod triage;

pub use self::baseline::Baseline;
pub(crate) use self::flaky::passes_needed;
pub(crate) use self::functions::rank_functions;
pub(crate) use self::judge::Judge;
pub(crate) use self::known::{KnownTest, KnownTests};
pub(crate) use self::line_table::LineTable;
pub(crate) use self::localization::{Basis, Localization, Ranking};
pub(crate) use self::setting::Setting;
pub use self::spectrum::Spectrum;
pub(crate) use self::step_limits::StepLimits;
pub use self::suspects::Suspects;
pub(crate) use self::time_limit::{suite_request, suite_time};
pub use crate::model::TestSet;

/// A line of one of the workspace's sources, which is given by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Line {
    source: u32,
    number: u32,
}
