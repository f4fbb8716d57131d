//! What the engine's log says of each command.

use std::time::Instant;

use super::{Execution, Tool};
use crate::model::{Invocation, Test};

/// A whole suite is a step. Other tests run thousands of times, so they are details.
pub(super) fn test(test: &Test, execution: &Execution, started: Instant) {
    match &test.invocation {
        Invocation::Suite(command) => {
            tracing::info!("{}: suite {command}", ending(execution, started))
        }
        _ => tracing::debug!("{}: test {}", ending(execution, started), test.name),
    }
}

pub(super) fn tool(tool: &Tool, execution: &Execution, started: Instant) {
    let words = std::iter::once(&tool.program).chain(&tool.arguments);
    let command = shell_words::join(words.map(|word| word.to_string_lossy()));
    tracing::info!("{}: {command}", ending(execution, started));
}

fn ending(execution: &Execution, started: Instant) -> String {
    let limit = execution
        .limit
        .map_or(String::new(), |limit| format!(" at {limit}"));
    format!(
        "{:?}{limit} after {:.3} s ({:.3} s on the processor)",
        execution.ending,
        started.elapsed().as_secs_f64(),
        execution.cpu.as_secs_f64()
    )
}
