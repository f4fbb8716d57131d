//! MintHint's analysis, from an upload to hints and verified patches.

pub mod build;
pub mod expression;
pub mod hint;
pub mod klee;
mod ledger;
pub mod localize;
mod patch;
mod pipeline;
mod probe;
pub mod rank;
mod revision;
mod rewrite;
pub mod run;
mod step_limits;
mod subject;
pub mod suite;
mod syntax;
mod transformer;
pub mod upload;
pub mod value;

use std::process::ExitCode;

use minthint_report::{Event, Failure};

/// Enough for the deepest syntax tree that is accepted. Only what is used takes memory.
const STACK_BYTES: usize = 256 << 20;

/// Runs the job that the sandbox was started for, and reports on its pipe.
pub fn main() -> ExitCode {
    let (assignment, reporter) = minthint_sandbox::inside::enter();
    let analyze = || pipeline::analyze(&assignment, &|progress| reporter.send(&Event::Progress(progress)));
    let outcome = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, analyze);
        let thread = thread.map_err(|error| {
            Failure::new(Failure::SANDBOX_FAILED, format!("The analysis could not start: {error}."))
        })?;
        thread.join().unwrap_or_else(|panic| {
            let why =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Err(Failure::new(
                Failure::INTERNAL,
                format!("MintHint met a bug of its own: {}.", why.unwrap_or("unknown")),
            ))
        })
    });
    reporter.send(&match outcome {
        Ok(analysis) => Event::Finished(analysis.into()),
        Err(failure) => Event::Failed(failure),
    });
    ExitCode::SUCCESS
}

#[macro_export]
macro_rules! trace { ($($t:tt)*) => { if std::env::var_os("MINTHINT_TRACE").is_some() { eprintln!($($t)*) } } } // TEMPORARY
