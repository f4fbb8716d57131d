//! Builds the program as uploaded, and runs its tests once.

use minthint_report::{Failure, Plan, Preview, Stage};
use minthint_sandbox::inner::Layer;
use minthint_sandbox::inside::Assignment;

use crate::build::{self, Builder};
use crate::context::stages::{StageTracker, Work};
use crate::localize::Baseline;
use crate::localize::timeline::Verdicts;
use crate::model::{Built, Invocation};
use crate::project::Workspace;
use crate::run::Lanes;

/// How many of a manifest's commands are run again to see what they compile.
const WATCHED_COMMANDS: usize = 64;

/// What every step of a job works with.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub assignment: &'a Assignment,
    pub lanes: &'a Lanes,
    pub stages: &'a StageTracker<'a>,
    pub preview: &'a (dyn Fn(Preview) + Sync),
}

pub struct Started {
    pub builder: Builder,
    pub baseline: Baseline,
    pub reference: Option<Built>,
    /// These two are known only of a project's own tests. The second is what they wrote.
    pub plan: Option<Plan>,
    pub tested: Vec<Layer>,
    /// The cases of a project's suite that passes.
    pub passing: Option<Verdicts>,
    pub warnings: Vec<String>,
    pub log: String,
}

impl Job<'_> {
    pub fn enter(&self, stage: Stage, builder: Option<&Builder>) {
        self.stages.enter(stage, Work::of(self.lanes, builder));
    }
}

pub fn with_given_tests(job: Job, workspace: &mut Workspace) -> Result<Started, Failure> {
    let Assignment {
        options, limits, ..
    } = job.assignment;
    job.enter(Stage::Build, None);
    let (builder, built) = Builder::first(job.lanes, workspace, options)?;
    let log = builder.log();
    let reference = builder
        .reference(job.lanes, workspace)
        .map_err(with_log(&log))?;
    job.enter(Stage::Test, Some(&builder));
    let baseline = Baseline::measure(
        job.lanes,
        &built,
        reference.as_ref(),
        &mut workspace.suite,
        options,
        limits,
    )
    .map_err(with_log(&log))?;
    Ok(Started {
        warnings: builder.warnings().to_vec(),
        builder,
        baseline,
        reference,
        plan: None,
        tested: Vec::new(),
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
pub fn compiled_by_commands(
    job: Job,
    workspace: &Workspace,
    started: &Started,
) -> Result<Vec<Layer>, Failure> {
    let (baseline, tests) = (&started.baseline, &workspace.suite.tests);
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
                started.builder.original(),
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
