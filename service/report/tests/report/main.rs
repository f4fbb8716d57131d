//! The report crate, through its public interface.

mod changes;
mod options;
mod reviews;
mod samples;
mod tables;
mod text;
mod trust;

use proptest::test_runner::{Config, RngSeed};

fn seeded() -> Config {
    Config {
        cases: 128,
        rng_seed: RngSeed::Fixed(2014),
        failure_persistence: None,
        ..Config::default()
    }
}
