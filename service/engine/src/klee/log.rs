//! Reads what KLEE and the harness wrote. KLEE's exit code is the same whatever it found.

use super::Solution;
use crate::model::value::Value;

#[derive(Debug, PartialEq)]
pub(super) enum Reading {
    Finished(Solution),
    /// The test passed with no value changed.
    Unchanged,
    /// The program opened a file that the case says nothing about.
    NeedsFile(Vec<u8>),
}

/// Errors that kill the real program too, so that the path simply fails.
const CRASHES: [&str; 3] = ["divide by zero", "null page access", "object read only"];
/// Signs that KLEE left a path unexplored for want of time or space.
const EXHAUSTED: [&str; 6] = [
    "HaltTimer invoked",
    "skipping fork",
    "over memory cap",
    "Query timed out",
    "Maximum stack size reached",
    "minthint: too many executions",
];
/// Functions that uClibc lacks and that KLEE may run for real, because they only compute a value.
const PURE: &str = "strfromd sqrt cbrt pow exp exp2 log log2 log10 sin cos tan asin acos atan atan2 sinh cosh tanh \
                    floor ceil round lround llround rint trunc fabs fmod fmin fmax hypot";

pub(super) fn read(log: &str, instruction_budget: u64) -> Reading {
    let name: Vec<u8> = numbers(log, "minthint file:")
        .map(|byte| byte as u8)
        .collect();
    if !name.is_empty() {
        return Reading::NeedsFile(name);
    }
    Reading::Finished(match numbers(log, "minthint changes:").next() {
        Some(0) => return Reading::Unchanged,
        Some(_) => {
            let mut values: Vec<_> = numbers(log, "minthint value:")
                .map(|value| Value(value as i64))
                .collect();
            values.reverse();
            Solution::Solved(values)
        }
        None => without_solution(log, instruction_budget),
    })
}

fn without_solution(log: &str, instruction_budget: u64) -> Solution {
    if log.contains("silently concretizing (reason: floating point") {
        return Solution::Unsupported("the value reaches floating-point arithmetic".to_owned());
    }
    let instructions = numbers(log, "KLEE: done: total instructions = ").next();
    if instructions >= Some(instruction_budget) || EXHAUSTED.iter().any(|sign| log.contains(sign)) {
        return Solution::TimedOut;
    }
    match log.lines().find_map(doubt) {
        Some(reason) => Solution::Unsupported(reason),
        None if instructions.is_none() => Solution::Unsupported("KLEE ended abnormally".to_owned()),
        None => Solution::Impossible,
    }
}

/// Why this line means that some path was not followed as the real program would run.
fn doubt(line: &str) -> Option<String> {
    if let Some((_, call)) = line.split_once("calling external: ") {
        let name = call.split('(').next()?;
        let is_pure = PURE
            .split(' ')
            .any(|pure| matches!(name.strip_prefix(pure), Some("" | "f" | "l")));
        return (!is_pure).then(|| format!("the program calls `{name}`, which is not modelled"));
    }
    if line.contains("silently concretizing") {
        return Some("KLEE tried only one of several values".to_owned());
    }
    let error = line
        .strip_prefix("KLEE: ERROR: ")
        .filter(|error| !CRASHES.iter().any(|crash| error.contains(crash)))?;
    Some(match error.split_once("minthint: ") {
        Some((_, reason)) => reason.to_owned(),
        None => format!(
            "KLEE cannot follow a path: {}",
            error.trim_start_matches("(location information missing) ")
        ),
    })
}

fn numbers<'a>(log: &'a str, label: &'a str) -> impl Iterator<Item = u64> + 'a {
    log.lines()
        .filter_map(move |line| line.strip_prefix(label)?.parse().ok())
}
