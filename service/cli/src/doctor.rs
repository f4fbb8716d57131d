//! `minthint doctor`: tries everything that MintHint needs, and says how to mend what fails.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use anyhow::{Context, Result, ensure};
use minthint_report::{Analysis, Options, Origin, Solver, printable};
use minthint_sandbox::inner::SYSTEM_PATH;
use minthint_sandbox::{Cancel, JobInput, KleeInstall, Sandbox, Upload};
use minthint_server::{Database, check_data_folder, keys, try_private_database};

use crate::sandbox_args::SandboxArgs;
use crate::service_args::DatabaseArgs;

const PROGRAM: (&str, &str) = ("larger.c", include_str!("doctor/larger.c"));
const TESTS: (&str, &str) = ("tests.json", include_str!("doctor/tests.json"));

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    sandbox: SandboxArgs,
}

/// Prints each check as it ends.
#[derive(Default)]
struct Checks {
    has_failure: bool,
}

impl Checks {
    fn required(&mut self, name: &str, outcome: Result<String>) {
        self.has_failure |= outcome.is_err();
        Self::print(name, outcome, "FAILED");
    }

    fn optional(&self, name: &str, outcome: Result<String>) {
        Self::print(name, outcome, "absent");
    }

    fn print(name: &str, outcome: Result<String>, if_not: &str) {
        let (mark, text) =
            outcome.map_or_else(|error| (if_not, format!("{error:#}")), |text| ("ok", text));
        let indent = format!("\n{:20}", "");
        println!(
            "{mark:7} {name:11} {}",
            printable(text.trim()).replace('\n', &indent)
        );
    }
}

pub fn run(args: Args) -> Result<ExitCode> {
    let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
    let folder = folder.path();
    [PROGRAM, TESTS]
        .into_iter()
        .try_for_each(|(name, text)| fs::write(folder.join(name), text))?;
    let mut checks = Checks::default();

    let tool = |name, packages, trial| try_tool(folder, name, packages, trial);
    checks.required(
        "gcc",
        tool(
            "gcc",
            "gcc libc6-dev",
            "gcc --coverage -c larger.c && gcc --coverage larger.o",
        ),
    );
    checks.required(
        "gcov",
        tool(
            "gcov",
            "gcc",
            "echo 1 2 | ./a.out && gcov -t larger.o | grep '1:.*printf'",
        ),
    );
    checks.required(
        "clang",
        tool(
            "clang",
            "clang",
            "clang -fsyntax-only -Xclang -ast-dump=json larger.c",
        ),
    );
    checks.optional(
        "make",
        tool("make", "make", "rm -f larger.o && make larger"),
    );
    checks.optional("cmake", tool("cmake", "cmake", "cmake -E true"));

    let settings = args.sandbox.settings();
    let named_klee = settings.klee.clone();
    let sandbox = Sandbox::new(settings);
    checks.required(
        "sandbox",
        sandbox
            .as_ref()
            .map(describe)
            .map_err(|failure| failure.clone().into()),
    );
    if let Ok(sandbox) = &sandbox {
        checks.required("analysis", try_job(sandbox, folder, Solver::Native));
    }
    checks.required(
        "PostgreSQL",
        args.database.database().and_then(try_database),
    );

    let klee = match &sandbox {
        Ok(sandbox) => sandbox.find_klee().cloned(),
        Err(_) => KleeInstall::find(named_klee.as_deref()),
    };
    match (klee, &sandbox) {
        (Err(failure), _) if named_klee.is_none() => checks.optional("KLEE", Err(failure.into())),
        (Err(failure), _) => checks.required("KLEE", Err(failure.into())),
        (Ok(klee), sandbox) => {
            let job = sandbox
                .as_ref()
                .ok()
                .map(|sandbox| try_job(sandbox, folder, Solver::Klee))
                .transpose();
            checks.required(
                "KLEE",
                job.map(|_| format!("{} at {}", klee.version, klee.klee.display())),
            );
        }
    }
    Ok(if checks.has_failure {
        ExitCode::FAILURE
    } else {
        ExitCode::SUCCESS
    })
}

/// Runs `trial` on our own program, with the `PATH` that jobs have. Returns the tool's version.
fn try_tool(folder: &Path, name: &str, packages: &str, trial: &str) -> Result<String> {
    let mut shell = Command::new("/bin/sh");
    shell
        .args([
            "-c",
            &format!("{name} --version && {{ {trial}; }} >/dev/null"),
        ])
        .current_dir(folder);
    let output = shell
        .env_clear()
        .env("PATH", SYSTEM_PATH)
        .stdin(Stdio::null())
        .output()?;
    ensure!(
        output.status.success(),
        "{}\nInstall it in {SYSTEM_PATH}, as with `apt-get install {packages}`.",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(String::from_utf8_lossy(&output.stdout)
        .lines()
        .next()
        .unwrap_or_default()
        .to_owned())
}

fn describe(sandbox: &Sandbox) -> String {
    let bound = if sandbox.has_cgroups() {
        "a control group"
    } else {
        "a watchdog (no control group is available)"
    };
    format!(
        "both levels work; {bound} holds each job to {} MiB",
        sandbox.limits().memory_bytes >> 20
    )
}

fn try_job(sandbox: &Sandbox, folder: &Path, solver: Solver) -> Result<String> {
    let upload = |(name, _): (&str, _)| {
        File::open(folder.join(name)).map(|file| Upload {
            name: name.into(),
            file,
        })
    };
    let options = Options {
        solver,
        ..Options::default()
    };
    let job = JobInput {
        program: upload(PROGRAM)?,
        tests: upload(TESTS)?,
        reference: None,
        changes: None,
        options,
    };
    let Analysis {
        report,
        transformers,
        ..
    } = sandbox.run(job, &Cancel::new(), |_| {})?;
    let mut rows = transformers
        .iter()
        .flat_map(|transformer| &transformer.rows);
    ensure!(
        solver != Solver::Klee || rows.any(|row| row.origin == Origin::Klee),
        "KLEE starts, but solved nothing in a small program. Was it built with klee-uclibc? {}",
        report.warnings.join("\n")
    );
    ensure!(
        report.patches.iter().any(|patch| patch.complete),
        "a small faulty program got no patch. {}",
        report.warnings.join("\n")
    );
    Ok("a small faulty program got its patch".into())
}

fn try_database(database: Database) -> Result<String> {
    match database {
        Database::Url(_) => {
            keys::list(&database).map(|_| "the database at the given URL answers".into())
        }
        Database::Private(folder) => {
            let version = check_data_folder(&folder).and_then(|()| try_private_database());
            version.context("only `serve` without a database URL needs this")
        }
    }
}
