//! A job from start to end. `investigation` is the paper's top-level algorithm, and `hints` orders what it found.

pub mod deep_stack;
mod findings;
mod hints;
mod investigation;
mod retains;

use std::collections::BTreeMap;

use minthint_report::{Analysis, Changes, Failure, Outcome, Progress, Report, SourceFile, Stage};
use minthint_sandbox::inside::Assignment;

use self::investigation::Investigation;
use crate::build::Builder;
use crate::context::failing_test::FailingTest;
use crate::context::revision::Revision;
use crate::context::stages::{StageTracker, Work};
use crate::context::step_limits::StepLimits;
use crate::context::subject::Subject;
use crate::localize::{Baseline, Spectrum, Suspects};
use crate::project::Workspace;
use crate::run::Lanes;
use crate::syntax::{self, File, Parsed};

/// How many suspicious lines a result lists.
const LOCALIZED_LINES: usize = 5_000;

const ALL_PASS: &str = "Every test passes, so there is nothing to repair. If the program is wrong, add a test that \
                        shows it: an input with the output that it should give.";

pub fn analyze(
    assignment: &Assignment,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<Analysis, Failure> {
    let options = &assignment.options;
    let stages = StageTracker::new(assignment.limits.job_time(options), progress);
    let mut workspace = Workspace::unpack(assignment)?;
    // A bad entry is refused now, even if every test turns out to pass.
    Suspects::new(&options.suspects, &workspace.sources, &workspace.root)?;

    stages.enter(Stage::Build, Work::default());
    let lanes = Lanes::start(assignment, &workspace)?;
    let (builder, built) = Builder::first(&lanes, &workspace, options)?;
    let work = || Work {
        runs: lanes.runs(),
        builds: builder.builds(),
    };
    let with_log = |failure: Failure| {
        if failure.log.is_empty() {
            Failure {
                log: builder.log(),
                ..failure
            }
        } else {
            failure
        }
    };
    let reference = builder.reference(&lanes, &workspace).map_err(with_log)?;

    stages.enter(Stage::Test, work());
    let baseline = Baseline::measure(
        &lanes,
        &built,
        reference.as_ref(),
        &mut workspace.suite,
        options,
        &assignment.limits,
    )
    .map_err(with_log)?;
    let warnings = [
        &workspace.warnings[..],
        builder.warnings(),
        baseline.warnings(),
    ]
    .concat();
    let report = Report {
        root: workspace.root.clone(),
        warnings,
        ..Report::default()
    };
    let mut analysis = Analysis {
        report,
        log: builder.log(),
        changes: workspace.changes.clone(),
        ..Analysis::default()
    };

    let mut spectrum = None;
    if baseline.counts(None).failed == 0 {
        (analysis.report.outcome, analysis.report.explanation) =
            (Outcome::AllTestsPass, Some(ALL_PASS.to_owned()));
    } else {
        stages.enter(Stage::Localize, work());
        // Each begins with one compiler run, so together they keep two cores busy.
        let (parsed, collected) = deep_stack::beside(
            || {
                lanes.with(|lane| {
                    syntax::parse(lane, &builder, &built, &workspace.sources, &BTreeMap::new())
                })
            },
            || Spectrum::collect(&lanes, &builder, &workspace, &baseline, options),
        );
        let spectrum = spectrum.insert(collected.map_err(with_log)?);
        let changes = workspace
            .changes
            .as_deref()
            .map(Changes::parse)
            .transpose()?;

        let subject = Subject {
            options,
            workspace: &workspace,
            lanes: &lanes,
            builder: &builder,
            baseline: &baseline,
            spectrum,
            stages: &stages,
            changes: changes.as_ref(),
            step_limits: StepLimits::new(&workspace.suite, &baseline, spectrum),
        };
        explain_failures(&subject, parsed?, assignment, &mut analysis).map_err(with_log)?;
    }
    analysis.tests = baseline.verdicts(&workspace.suite, spectrum.as_ref());
    analysis.report.tests = baseline.counts(spectrum.as_ref());
    analysis.report.stages = stages.costs(work());
    Ok(analysis)
}

fn explain_failures(
    subject: &Subject,
    parsed: Parsed,
    assignment: &Assignment,
    analysis: &mut Analysis,
) -> Result<(), Failure> {
    let workspace = subject.workspace;
    analysis.report.localization = subject
        .spectrum
        .ranked()
        .into_iter()
        .take(LOCALIZED_LINES)
        .collect();
    analysis
        .report
        .warnings
        .extend_from_slice(subject.spectrum.warnings());

    analysis.report.warnings.extend(parsed.warnings);
    let failing = (0..workspace.suite.tests.len())
        .filter_map(|test| Some(FailingTest::new(test, subject.baseline.failure(test)?)));
    let revision = Revision::new(subject, parsed.program, BTreeMap::new(), failing.collect());

    let investigation = Investigation::conduct(&revision, assignment.klee.as_ref())?;
    findings::write(&investigation, analysis);
    if subject.stages.cut_work_short() {
        let warning = "The job reached its time limit, so this is what was found until then. Raise `timeout_seconds`, or narrow `suspects`.";
        analysis.report.warnings.push(warning.to_owned());
    }

    let report = &analysis.report;
    let edited = report
        .patches
        .iter()
        .flat_map(|patch| &patch.edits)
        .map(|edit| &edit.file);
    let named: std::collections::BTreeSet<&String> = report
        .localization
        .iter()
        .map(|line| &line.file)
        .chain(report.hints.iter().map(|hint| &hint.file))
        .chain(edited)
        .collect();
    let shown = |file: &File| SourceFile {
        file: file.path.clone(),
        text: file.text.clone(),
    };
    analysis.sources = revision
        .program
        .files
        .iter()
        .filter(|file| named.contains(&file.path))
        .map(shown)
        .collect();
    Ok(())
}
