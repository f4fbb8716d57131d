//! Decides whether a candidate is a patch: a clean build of it must pass the whole suite, and do so honestly.
//!
//! | module | refuses a candidate that |
//! | --- | --- |
//! | `objections` | silences an error, prints a test's answer or has an absurd number |
//! | `confirm`, `parts` | fails a test, or has the suite count fewer cases |
//! | `warnings` | adds a compiler warning |
//! | `safety` | adds a memory error, undefined behaviour or a leak |
//! | `checks` | has the suite stop early or skip a check |

mod checks;
mod clean_build;
mod confirm;
mod doubt;
pub mod objections;
mod origins;
mod parts;
mod safety;
mod validator;
mod warnings;

pub use clean_build::{CleanBuild, patched_sources};
pub use confirm::{Goal, growing_chunks};
pub use doubt::Doubt;
pub use validator::{Accepted, Judgement, Validator};
