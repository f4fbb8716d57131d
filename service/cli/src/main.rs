//! The `minthint` binary: arguments and wiring.

fn main() {}
