//! `minthint run`: one job, here.

use std::process::ExitCode;

use minthint_sandbox::{Cancel, Sandbox};

use crate::each;
use crate::interrupt::Interrupt;
use crate::job_args::JobArgs;
use crate::output::{self, Meter};
use crate::pack::Packer;
use crate::sandbox_args::SandboxArgs;
use crate::variables::Inherited;
use crate::verbosity::Verbosity;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// With --each, how many submissions are analyzed at once [default: one for each core]
    #[arg(long, value_name = "N", requires = "each", value_parser = clap::value_parser!(u16).range(1..=256))]
    jobs: Option<u16>,
    #[command(flatten)]
    verbosity: Verbosity,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

pub fn run(mut args: Args) -> anyhow::Result<ExitCode> {
    args.verbosity.start_logging();
    let settings = args.sandbox.settings();
    args.job.inherited = Inherited::from_this_process(&args.job.program, &settings);
    if args.job.each {
        return each::local::run(&args.job, settings, args.jobs);
    }
    let format = args.job.result_format()?;
    let input = args
        .job
        .input(&Packer::plain(settings.limits.upload_bytes))?;
    let cancel = Cancel::new();
    let on_signal = cancel.clone();
    let interrupt = Interrupt::watch(move |_| on_signal.cancel())?;

    let meter = Meter::start("Starting the sandbox");
    let outcome = Sandbox::untried(settings).and_then(|sandbox| {
        sandbox.run_with_preview(
            input,
            &cancel,
            |now| meter.show(now),
            |known| meter.preview(&known),
        )
    });
    meter.clear();
    interrupt.die_if_signalled();

    output::print_analysis(&outcome.map_err(each::suggested)?, format)?;
    Ok(ExitCode::SUCCESS)
}
