//! MintHint's analysis, from an upload to hints and verified patches.

pub mod build;
mod context;
mod failure;
pub mod hint;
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

use minthint_report::{Event, Preview};

pub use self::model::{expression, value};
#[doc(hidden)]
pub use self::patch::training;
use self::pipeline::deep_stack;

/// Runs the job that the sandbox was started for, and reports on its pipe.
pub fn main() -> ExitCode {
    let (assignment, reporter) = minthint_sandbox::inside::enter();
    let progress = |progress| reporter.send(&Event::Progress(progress));
    let preview = |preview: Preview| reporter.send(&Event::Localized(preview.into()));
    let analyze = || pipeline::analyze(&assignment, &progress, &preview);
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
