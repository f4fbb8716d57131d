//! Builds the program as uploaded, and runs its tests once.

use minthint_report::{Failure, Plan, Stage};
use minthint_sandbox::inner::Layer;
use minthint_sandbox::inside::Assignment;

use crate::build::{self, Builder};
use crate::job::{FirstRun, Job, Resources};
use crate::localize::Baseline;
use crate::localize::cases::Verdicts;
use crate::model::Invocation;
use crate::project::Workspace;

/// How many of a manifest's commands are run again to see what they compile.
const WATCHED_COMMANDS: usize = 64;

/// The first run, and what the result says about it.
pub struct Started {
    pub first: FirstRun,
    /// How a project's own suite was built and started.
    pub plan: Option<Plan>,
    /// The cases of a project's own suite that passes.
    pub passing: Option<Verdicts>,
    pub warnings: Vec<String>,
    pub log: String,
}

pub fn with_given_tests(
    resources: &Resources,
    workspace: &mut Workspace,
) -> Result<Started, Failure> {
    let Assignment {
        options, limits, ..
    } = &resources.assignment;
    resources.enter(Stage::Build, None);
    let (builder, built) = Builder::first(&resources.lanes, workspace, options)?;
    let log = builder.log();
    let reference = builder
        .reference(&resources.lanes, workspace)
        .map_err(with_log(&log))?;
    resources.enter(Stage::Test, Some(&builder));
    let baseline = Baseline::measure(
        &resources.lanes,
        &built,
        reference.as_ref(),
        &mut workspace.suite,
        options,
        limits,
    )
    .map_err(with_log(&log))?;
    Ok(Started {
        warnings: builder.warnings().to_vec(),
        first: FirstRun {
            builder,
            baseline,
            reference,
            tested: Vec::new(),
        },
        plan: None,
        passing: None,
        log,
    })
}

/// Gives a failure the build's log, unless it has one.
pub fn with_log(log: &str) -> impl Fn(Failure) -> Failure {
    move |failure| match failure.log.is_empty() {
        true => Failure {
            log: log.to_owned(),
            ..failure
        },
        false => failure,
    }
}

/// What a manifest's commands write, if they compile their own test programs as the first failing one does.
pub fn compiled_by_commands(job: &Job) -> Result<Vec<Layer>, Failure> {
    let (baseline, tests) = (&job.baseline, &job.suite().tests);
    let mut commands: Vec<usize> = (0..tests.len())
        .filter(|test| matches!(tests[*test].invocation, Invocation::Command(_)))
        .collect();
    commands
        .retain(|test| !baseline.hung(*test) || tests[*test].invocation.words()[0].contains(&b' '));
    commands.sort_by_key(|test| baseline.passed(*test));
    commands.truncate(WATCHED_COMMANDS);
    let compiled = |commands: &[usize]| {
        let written = job.lanes.map(commands, |lane, test| {
            lane.run(
                job.builder.original(),
                &tests[*test],
                &baseline.request(*test),
            )?;
            lane.written_layer()
        })?;
        Ok::<Vec<Layer>, Failure>(
            written
                .into_iter()
                .flatten()
                .filter(build::has_linked)
                .collect(),
        )
    };
    let (first, rest) = commands.split_at(commands.len().min(1));
    let mut layers = compiled(first)?;
    if !layers.is_empty() {
        layers.extend(compiled(rest)?);
    }
    Ok(layers)
}
