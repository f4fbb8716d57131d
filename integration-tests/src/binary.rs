//! The real `minthint` binary.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

/// The binary that `MINTHINT_TEST_BINARY` names, or else the checkout's, brought up to date.
pub fn binary() -> &'static Path {
    static BINARY: LazyLock<PathBuf> =
        LazyLock::new(|| env::var_os("MINTHINT_TEST_BINARY").map_or_else(build, PathBuf::from));
    &BINARY
}

/// A command for the binary that no setting of the developer's reaches, except where KLEE is.
pub fn minthint() -> Command {
    let mut command = Command::new(binary());
    remove_variables(&mut command, |name| {
        ["DATABASE_URL", "CC", "CXX"].contains(&name)
            || name.ends_with("FLAGS")
            || name.ends_with("_PATH") && name != "LD_LIBRARY_PATH"
            || name.starts_with("MINTHINT_") && name != "MINTHINT_KLEE"
    });
    command.stdin(Stdio::null());
    command
}

fn build() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    // Some build scripts watch the variables that cargo sets for a test, and would rebuild everything.
    remove_variables(&mut cargo, |name| {
        name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
    });
    let output = (cargo.current_dir(crate::repository()))
        .args([
            "build",
            "--workspace",
            "--bin",
            "minthint",
            "--message-format",
            "json-render-diagnostics",
        ])
        .output()
        .expect("cargo starts");
    assert!(
        output.status.success(),
        "minthint does not build:\n{}",
        crate::stderr_of(&output)
    );
    (crate::stdout_of(&output).lines())
        .filter_map(|line| serde_json::from_str::<serde_json::Value>(line).ok())
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .expect("cargo names the executable")
}

fn remove_variables(command: &mut Command, unwanted: impl Fn(&str) -> bool) {
    for (name, _) in env::vars_os().filter(|(name, _)| unwanted(&name.to_string_lossy())) {
        command.env_remove(name);
    }
}
