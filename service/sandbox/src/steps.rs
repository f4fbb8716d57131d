//! The log of the engine's steps, on its way from the sandbox to the host.
//!
//! Any module of the engine logs a step with `tracing::info!`, and a detail with `tracing::debug!`. The host logs
//! them again one level lower, so that they show only when someone asks for them.

use std::collections::VecDeque;
use std::io;

use minthint_report::{Event, printable};
use tracing::Level;
use tracing_subscriber::fmt::time::Uptime;

use crate::inside::Reporter;

/// The `tracing` target under which the host logs the engine's steps.
pub const STEPS_TARGET: &str = "engine";

const LONGEST_STEP_CHARS: usize = 1_000;
/// How much of one job's log the host passes on.
const PASSED_BYTES: usize = 64 << 20;
/// How many steps go into the log of a job whose engine died.
const KEPT_STEPS: usize = 100;

/// Whether the host's log would show the engine's details too.
pub(crate) fn wants_details() -> bool {
    tracing::enabled!(target: STEPS_TARGET, Level::TRACE)
}

/// Makes this process's log go to the host.
pub(crate) fn send_through(reporter: Reporter, with_details: bool) {
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(if with_details {
            Level::DEBUG
        } else {
            Level::INFO
        })
        .with_timer(Uptime::default())
        .with_ansi(false)
        .with_level(false)
        .with_target(false)
        .with_writer(move || StepWriter(reporter.clone()));
    // It fails only where a test has set up a log of its own.
    let _ = tracing::subscriber::set_global_default(subscriber.finish());
}

/// The formatter hands over each step in one piece.
struct StepWriter(Reporter);

impl io::Write for StepWriter {
    fn write(&mut self, step: &[u8]) -> io::Result<usize> {
        self.0
            .send(&Event::Step(shortened(&String::from_utf8_lossy(step))));
        Ok(step.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn shortened(step: &str) -> String {
    step.trim_end().chars().take(LONGEST_STEP_CHARS).collect()
}

/// The host's end of one job's log.
#[derive(Default)]
pub(crate) struct Steps {
    last: VecDeque<String>,
    passed_bytes: usize,
}

impl Steps {
    /// A step may quote an upload, so it is made one harmless line.
    pub fn note(&mut self, step: &str) {
        let step = printable(&shortened(step)).replace('\n', " ");
        if self.passed_bytes < PASSED_BYTES {
            self.passed_bytes += step.len();
            tracing::debug!(target: STEPS_TARGET, "{step}");
            if self.passed_bytes >= PASSED_BYTES {
                tracing::debug!(target: STEPS_TARGET, "the log ends here, at its limit of {} MiB", PASSED_BYTES >> 20);
            }
        }
        if self.last.len() == KEPT_STEPS {
            self.last.pop_front();
        }
        self.last.push_back(step);
    }

    /// The last steps, to add to a job's log.
    pub fn last(&self) -> String {
        if self.last.is_empty() {
            return String::new();
        }
        let lines: Vec<&str> = self.last.iter().map(String::as_str).collect();
        format!("\nThe engine's last steps:\n{}\n", lines.join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_steps_are_kept_and_each_is_one_harmless_line() {
        let mut steps = Steps::default();
        steps.note("first");
        (1..KEPT_STEPS).for_each(|_| steps.note(&"x".repeat(5_000)));
        steps.note("a\x1b[2J\nb\n");
        let log = steps.last();
        assert!(
            !log.contains("first") && log.ends_with("\na\u{241b}[2J b\n"),
            "{log}"
        );
        assert!(log.lines().all(|line| line.len() <= LONGEST_STEP_CHARS));
    }
}
