//! `minthint run`: one job, here.

use std::process::ExitCode;

use minthint_sandbox::{Cancel, Sandbox};

use crate::interrupt::Interrupt;
use crate::job_args::JobArgs;
use crate::output::{self, Meter};
use crate::pack::Packer;
use crate::sandbox_args::SandboxArgs;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let settings = args.sandbox.settings();
    let input = args
        .job
        .input(&Packer::plain(settings.limits.upload_bytes))?;
    let cancel = Cancel::new();
    let on_signal = cancel.clone();
    let interrupt = Interrupt::watch(move |_| on_signal.cancel())?;

    let meter = Meter::start("Starting the sandbox");
    let outcome = Sandbox::untried(settings)
        .and_then(|sandbox| sandbox.run(input, &cancel, |now| meter.show(now)));
    meter.clear();
    interrupt.die_if_signalled();

    output::print_analysis(&outcome?, args.job.format)?;
    Ok(ExitCode::SUCCESS)
}
