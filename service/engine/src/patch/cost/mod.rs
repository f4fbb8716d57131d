//! How unlikely a candidate is to be the fix, in bits.
//!
//! The model is linear. Rules describe a candidate by its [`Features`], `weights` gives each [`Feature`] a weight,
//! and [`Features::cost`] adds up the products. `place` and `naturalness` compute features that all rules share.

mod features;
pub mod naturalness;
pub mod place;
mod weights;

pub use features::Features;
pub use weights::{FEATURES, Feature};
