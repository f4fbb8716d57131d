//! Decides whether a candidate is a patch: a clean build of it must pass the whole suite.

mod clean_build;
mod confirm;
mod parts;

pub use clean_build::{CleanBuild, patched_sources};
pub use confirm::{Goal, Verdict, confirm, growing_chunks};
