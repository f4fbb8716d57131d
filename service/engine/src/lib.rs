//! MintHint's analysis, from an upload to hints and verified patches.

pub mod build;
pub mod expression;
pub mod hint;
pub mod klee;
pub mod localize;
pub mod rank;
pub mod run;
pub mod suite;
pub mod upload;
pub mod value;
