//! How unlikely a candidate is to be the fix, in bits.

pub mod naturalness;
pub mod place;
