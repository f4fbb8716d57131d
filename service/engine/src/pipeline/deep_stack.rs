//! Threads with room for the deepest syntax tree that is accepted.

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
            Ok(Err(panic)) => {
                let why = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                Err(Failure::new(
                    Failure::INTERNAL,
                    format!(
                        "MintHint met a bug of its own: {}.",
                        why.unwrap_or("unknown")
                    ),
                ))
            }
            Err(error) => Err(Failure::new(
                Failure::SANDBOX_FAILED,
                format!("The analysis could not start a thread: {error}."),
            )),
        };
        (outcome, other)
    })
}
