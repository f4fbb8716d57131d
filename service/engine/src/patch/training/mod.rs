//! Fits the cost model's weights to real fixes. `examples/train.rs` is its command line.
//!
//! A candidate's probability is 2 to the minus its cost, as a share of all the candidates near the fix. Training
//! makes the true fixes likelier, while a Gaussian prior holds each weight near its present value.

mod example;
mod fit;

pub use example::Example;
pub use fit::{Score, Weights};
