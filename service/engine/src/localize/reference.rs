//! Takes the expected output of tests that state none from the reference.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use minthint_report::Failure;
use minthint_sandbox::Limits;

use super::time_limit::TimeLimit;

use crate::build::Built;
use crate::run::{Execution, Lanes};
use crate::suite::{Suite, Test};
use crate::upload::files::some_of;

/// Fills in `suite`, and drops the tests that the reference fails. Returns the time of its slowest test.
pub fn fill(
    lanes: &Lanes,
    reference: &Built,
    suite: &mut Suite,
    time_limit: TimeLimit,
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> Result<Duration, Failure> {
    let open: Vec<&Test> = suite
        .tests
        .iter()
        .filter(|test| test.stdout.is_none())
        .collect();
    let total = AtomicU64::new(0);
    let keep = |test: &Test, execution: Execution| {
        if !suite.passes(test, &execution) {
            return Err(crate::failure::reason(suite, test, &execution));
        }
        let fits = total.fetch_add(execution.stdout.len() as u64, Ordering::Relaxed)
            <= limits.unpacked_bytes;
        Ok(if fits { execution.stdout } else { Vec::new() })
    };
    let runs = time_limit.run(lanes, reference, &open, |_| limits.output_bytes, keep)?;
    if total.into_inner() > limits.unpacked_bytes {
        let message = format!(
            "The reference's outputs together exceed the limit of {} MB.",
            limits.unpacked_bytes >> 20
        );
        return Err(Failure::new(Failure::LIMIT_EXCEEDED, message));
    }
    let slowest = runs
        .iter()
        .filter(|run| run.kept.is_ok())
        .map(|run| run.time)
        .max()
        .unwrap_or_default();
    let (mut outputs, mut dropped, mut first_reason) =
        (runs.into_iter().map(|run| run.kept), Vec::new(), None);
    suite.tests.retain_mut(|test| {
        match test.stdout.is_none().then(|| outputs.next()).flatten() {
            Some(Ok(output)) => test.stdout = Some(output),
            Some(Err(reason)) => {
                dropped.push(test.name.clone());
                first_reason.get_or_insert(reason);
            }
            None => {}
        }
        test.stdout.is_some()
    });
    let Some(reason) = first_reason else {
        return Ok(slowest);
    };
    if suite.tests.is_empty() {
        let message = format!(
            "The reference fails every test (`{}`: {reason}), so no output is known.",
            dropped[0]
        );
        return Err(Failure::new(Failure::BAD_SUITE, message));
    }
    warnings.push(format!(
        "Tests that the reference itself fails were dropped: {} (the first: {reason}).",
        some_of(dropped)
    ));
    Ok(slowest)
}
