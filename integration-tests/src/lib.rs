//! Tests that drive the real binary, PostgreSQL, compiler and sandbox.

mod binary;
mod job;
pub mod server;

use std::path::{Path, PathBuf};

pub use binary::{binary, minthint};
pub use job::{Job, json_of, stderr_of, stdout_of};

/// The top of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .parent()
        .expect("the crate is inside the workspace")
}

/// A file or folder under `integration-tests/fixtures`.
pub fn fixture(name: &str) -> PathBuf {
    let path = repository().join("integration-tests/fixtures").join(name);
    assert!(path.exists(), "no fixture {}", path.display());
    path
}

/// The Python of the environment that `make test` sets up from `requirements.txt`.
pub fn python() -> PathBuf {
    let python = repository().join("target/venv/bin/python");
    assert!(
        python.exists(),
        "{} is missing; `make venv` creates it",
        python.display()
    );
    python
}
