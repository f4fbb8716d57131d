//! Tells apart the patches that pass the given tests, by further inputs that are made from those.
//!
//! `input` cuts an input into values, `profile` learns what the given inputs have in common, and `mutation` makes
//! new ones like them. `trials` keeps those that may be valid, `conduct` judges a candidate by its `reply` to each,
//! and `questions` finds the smallest that divides patches.

mod conduct;
mod input;
mod mutation;
mod profile;
mod questions;
mod reply;
mod trials;

pub use conduct::Conduct;
pub use trials::Trials;
