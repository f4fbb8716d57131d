//! Threads with room for the deepest syntax tree that is accepted, and what becomes of a panic in them.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use minthint_report::Failure;

/// Only what is used takes memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Does `work` on such a thread while this one does `meanwhile`. A panic in `work` becomes its failure.
pub fn beside<T: Send, U>(
    work: impl FnOnce() -> Result<T, Failure> + Send,
    meanwhile: impl FnOnce() -> U,
) -> (Result<T, Failure>, U) {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work);
        let other = meanwhile();
        let outcome = match thread.map(|thread| thread.join()) {
            Ok(Ok(outcome)) => outcome,
            Ok(Err(panic)) => Err(bug(&*panic)),
            Err(error) => Err(Failure::new(
                Failure::SANDBOX_FAILED,
                format!("The analysis could not start a thread: {error}."),
            )),
        };
        (outcome, other)
    })
}

/// Does `work`. A panic in it becomes its failure, and what it has done so far stands.
pub fn catching(work: impl FnOnce() -> Result<(), Failure>) -> Result<(), Failure> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| Err(bug(&*panic)))
}

fn bug(panic: &(dyn Any + Send)) -> Failure {
    let why = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied());
    Failure::new(
        Failure::INTERNAL,
        format!(
            "MintHint met a bug of its own: {}.",
            why.unwrap_or("unknown")
        ),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_a_failure_that_keeps_what_was_done() {
        let mut done = Vec::new();
        let outcome = catching(|| {
            done.push("localized");
            panic!("no such node")
        });
        assert_eq!(
            outcome.unwrap_err().message,
            "MintHint met a bug of its own: no such node."
        );
        assert_eq!(done, ["localized"]);
    }
}
