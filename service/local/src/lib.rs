//! What the `minthint` commands do on their user's machine, outside the sandbox.
//!
//! Only the crates of this workspace use it, so its interface may change in any release.

pub mod checkout;
pub mod git;
pub mod interrupt;
pub mod pack;
pub mod stdout;
