//! MintHint's analysis, from an upload to hints and verified patches.

pub mod build;
mod failure;
pub mod hint;
mod job;
pub mod klee;
pub mod localize;
pub mod model;
mod patch;
mod pipeline;
mod probe;
pub mod project;
pub mod rank;
pub mod run;
mod sanitize;
pub mod suite;
mod syntax;
mod transformer;
pub mod upload;

use std::process::ExitCode;

use minthint_report::{Event, Options};
use minthint_sandbox::inside::Assignment;

pub use self::model::{expression, value};
#[doc(hidden)]
pub use self::patch::training;
use self::pipeline::deep_stack;

/// Runs the job that the sandbox was started for, and reports on its pipe.
pub fn main() -> ExitCode {
    let (assignment, reporter) = minthint_sandbox::inside::enter();
    log_start(&assignment);
    let analyze = || pipeline::analyze(assignment, &reporter);
    // Should this fail, rayon's default pool does for all but the deepest programs.
    let _ = rayon::ThreadPoolBuilder::new()
        .stack_size(deep_stack::STACK_BYTES / 8)
        .build_global();
    let (outcome, ()) = deep_stack::beside(analyze, || ());
    reporter.send(&match outcome {
        Ok(analysis) => Event::Finished(analysis.into()),
        Err(failure) => Event::Failed(failure),
    });
    ExitCode::SUCCESS
}

/// What a bug report needs first. The variables' values are left out, since they may be secret.
fn log_start(assignment: &Assignment) {
    let (version, machine) = (env!("CARGO_PKG_VERSION"), std::env::consts::ARCH);
    let kernel = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default();
    tracing::info!("MintHint {version} on {machine}, Linux {}", kernel.trim());
    let names = assignment.options.env.keys();
    let options = Options {
        env: names.map(|name| (name.clone(), "...".to_owned())).collect(),
        ..assignment.options.clone()
    };
    tracing::info!("options: {}", serde_json::json!(options));
    tracing::info!("limits: {}", serde_json::json!(assignment.limits));
}
