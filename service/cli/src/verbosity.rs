//! `-v`: the log of the engine's steps.

use std::io::stderr;

use minthint_sandbox::STEPS_TARGET;

#[derive(Clone, Copy, clap::Args)]
pub struct Verbosity {
    /// Log the engine's stages and commands, as for a bug report. Twice: each run of a test too
    #[arg(short, long, action = clap::ArgAction::Count)]
    verbose: u8,
}

impl Verbosity {
    /// The `tracing` filter that shows the steps, if they were asked for.
    pub fn filter(self) -> Option<String> {
        match self.verbose {
            0 => None,
            1 => Some(format!("{STEPS_TARGET}=debug")),
            _ => Some(format!("{STEPS_TARGET}=trace")),
        }
    }

    /// For a command that has no other log.
    pub fn start_logging(self) {
        let Some(filter) = self.filter() else { return };
        tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(stderr)
            .with_ansi(false)
            .with_level(false)
            .with_target(false)
            .without_time()
            .log_internal_errors(false)
            .init();
    }
}

/// Whether the steps are being logged, which a progress bar would overwrite.
pub fn is_on() -> bool {
    tracing::enabled!(target: STEPS_TARGET, tracing::Level::DEBUG)
}
