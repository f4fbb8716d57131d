//! The `minthint` binary: arguments and wiring.

mod backup;
mod base;
mod completions;
mod doctor;
mod each;
mod job_args;
mod jobs;
mod keys;
mod output;
mod run;
mod sandbox_args;
mod selection;
mod serve;
mod service_args;
mod submit;
mod variables;
mod verbosity;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use minthint_local::{checkout, git, interrupt, pack};
use minthint_report::{Failure, printable};

/// Tells you how to fix a failing C program.
#[derive(Parser)]
#[command(name = "minthint", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Analyze a program here, with no server and no database
    Run(run::Args),
    /// Send a program to a server, and print the result
    Submit(submit::Args),
    /// Run the API, the pages and workers
    Serve(serve::Args),
    /// Run workers alone, on any host that reaches the database
    Worker(worker::Args),
    /// Create, list, rotate and revoke API keys
    Keys(keys::Args),
    /// List, cancel and delete any key's jobs
    Jobs(jobs::Args),
    /// Write the whole database to a file, while the service runs
    Backup(backup::Args),
    /// Load a backup into a new data folder or an empty database
    Restore(backup::Args),
    /// Try the compilers, the sandbox, PostgreSQL and KLEE, and say how to mend what fails
    Doctor(doctor::Args),
    /// Measure hints and patches on programs whose faults are known
    Evaluate {
        #[command(flatten)]
        args: minthint_evaluate::Args,
        #[command(flatten)]
        sandbox: sandbox_args::SandboxArgs,
    },
    /// Print a completion script for a shell
    Completions(completions::Args),
    /// What runs inside the sandbox
    #[command(hide = true)]
    Engine,
}

fn main() -> ExitCode {
    if let Some(code) = minthint_sandbox::internal_command() {
        return code;
    }
    let outcome = match Cli::parse().command {
        Command::Run(args) => run::run(args),
        Command::Submit(args) => submit::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Worker(args) => worker::run(args),
        Command::Keys(args) => keys::run(args),
        Command::Jobs(args) => jobs::run(args),
        Command::Backup(args) => backup::back_up(args),
        Command::Restore(args) => backup::restore(args),
        Command::Doctor(args) => doctor::run(args),
        Command::Evaluate { args, sandbox } => minthint_evaluate::run(args, sandbox.settings()),
        Command::Completions(args) => completions::run(args),
        Command::Engine => Ok(minthint_engine::main()),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {}", printable(format!("{error:#}").trim_end()));
        let is_unusable_input = error.downcast_ref().is_some_and(Failure::is_unusable_input);
        ExitCode::from(if is_unusable_input { 2 } else { 1 })
    })
}
