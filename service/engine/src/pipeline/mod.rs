//! A job from start to end. `investigation` is the paper's top-level algorithm, and `hints` orders what it found.
//!
//! Once the tests have run, nothing fails the job but its sandbox. Each later step adds to the result, and one that
//! meets a limit or a bug leaves a warning. What kills the engine itself leaves the last of its `checkpoints`.

mod checkpoints;
pub mod deep_stack;
mod explanation;
mod findings;
mod first_run;
mod hints;
mod investigation;
mod obstacles;
mod plans;
mod relations;
mod retains;
mod setbacks;
mod standing;
mod start;
mod verdicts;

use std::collections::{BTreeMap, BTreeSet};

use minthint_report::{Analysis, Failure, Outcome, Preview, Progress, Report, SourceFile, Stage};
use minthint_sandbox::inside::Assignment;

use self::checkpoints::Checkpoints;
use self::investigation::Investigation;
use self::obstacles::Obstacles;
use self::start::{Job, Started, with_log};
use crate::build::{LOG_BYTES, excerpt};
use crate::context::failing_test::FailingTest;
use crate::context::revision::Revision;
use crate::context::stages::{StageTracker, Work};
use crate::context::step_limits::StepLimits;
use crate::context::subject::Subject;
use crate::localize::timeline::{self, Localized, Refusals, Verdicts};
use crate::localize::triage::{self, Triage};
use crate::localize::{Spectrum, Suspects, rank_functions};
use crate::patch::Tools;
use crate::project::Workspace;
use crate::run::Lanes;
use crate::run::environment::{plan_with_variables, with_variables};
use crate::syntax::{FEW_UNITS, File, Parsed, Parser};

/// How many suspicious lines a result lists.
const LOCALIZED_LINES: usize = 5_000;

const OUT_OF_TIME: &str = "The job reached its time limit, so this is what was found until then. \
    Raise `timeout_seconds`, or narrow `suspects`.";

/// Where the failures lie.
struct Localization {
    spectrum: Spectrum,
    /// The cases inside the tests, if they were looked into.
    inner: Option<Verdicts>,
    refusals: Refusals,
    /// The syntax, if it was read meanwhile.
    parsed: Option<Result<Parsed, Failure>>,
}

pub fn analyze(
    assignment: &Assignment,
    progress: &(dyn Fn(Progress) + Sync),
    preview: &(dyn Fn(Preview) + Sync),
    checkpoint: &(dyn Fn(Analysis) + Sync),
) -> Result<Analysis, Failure> {
    let options = &assignment.options;
    let stages = StageTracker::new(assignment.limits.job_time(options), progress);
    let mut workspace = Workspace::unpack(assignment)?;
    // A bad entry is refused now, even if every test turns out to pass.
    let suspects = Suspects::new(&options.suspects, &workspace.sources, &workspace.root)?;
    let lanes = Lanes::start(assignment, &workspace)?;
    let job = Job {
        assignment,
        lanes: &lanes,
        stages: &stages,
        preview,
    };
    let mut started = match workspace.suite.tests.is_empty() {
        true => plans::with_own_tests(job, &mut workspace)?,
        false => start::with_given_tests(job, &mut workspace)?,
    };
    let obstacles = Obstacles::set_aside(job, &mut workspace, &mut started)?;

    let report = Report {
        root: workspace.root.clone(),
        plan: started
            .plan
            .as_ref()
            .map(|plan| plan_with_variables(plan, options)),
        warnings: [
            &workspace.warnings[..],
            &started.warnings,
            started.baseline.warnings(),
        ]
        .concat(),
        ..Report::default()
    };
    let mut analysis = Analysis {
        report,
        log: started.log.clone(),
        changes: workspace.changes.clone(),
        ..Analysis::default()
    };
    verdicts::of_tests(&workspace, &started.baseline, None, None, &mut analysis);
    analysis
        .report
        .warnings
        .extend(triage::unmatched_changes(&workspace)?);
    let told = verdicts::told_by_own_suite(&workspace, &started, &mut analysis.report.warnings);
    if let Some(cases) = started
        .passing
        .as_ref()
        .or(told.as_ref())
        .filter(|_| !obstacles.explain_all)
    {
        verdicts::of_cases(cases, &started.baseline, &mut analysis);
    }
    if started.baseline.failing().is_empty() {
        analysis.report.outcome = Outcome::AllTestsPass;
    } else if !obstacles.explain_all {
        let checkpoints = Checkpoints {
            send: checkpoint,
            obstacles: &obstacles,
        };
        checkpoints.save(completed(analysis.clone(), job, &workspace, &started));
        let explained = deep_stack::catching(|| {
            explain_failures(
                job,
                &mut workspace,
                &mut started,
                &suspects,
                told,
                &checkpoints,
                &mut analysis,
            )
        });
        match explained {
            Err(failure) if failure.is_transient() => return Err(with_log(&started.log)(failure)),
            Err(_) if lanes.time_left().is_zero() => {
                analysis.report.warnings.push(OUT_OF_TIME.to_owned())
            }
            Err(failure) => {
                analysis.report.warnings.push(format!(
                    "The analysis stopped early, so this is what was found until then. {failure}"
                ));
                analysis.log += &excerpt(&failure.log, LOG_BYTES);
            }
            Ok(()) => analysis
                .report
                .warnings
                .extend(stages.cut_work_short().then(|| OUT_OF_TIME.to_owned())),
        }
    }
    let mut analysis = completed(analysis, job, &workspace, &started);
    obstacles.write(&mut analysis);
    Ok(analysis)
}

/// Adds the parts of a result that follow from the others.
fn completed(
    mut analysis: Analysis,
    job: Job,
    workspace: &Workspace,
    started: &Started,
) -> Analysis {
    if analysis.report.explanation.is_none() {
        analysis.report.explanation = explanation::of(&analysis.report, &job.assignment.options);
    }
    for rerun in analysis
        .report
        .failures
        .iter_mut()
        .filter_map(|failure| failure.rerun.as_mut())
    {
        *rerun = with_variables(rerun, &job.assignment.options);
    }
    analysis.sources = sources_named_in(&analysis.report, workspace);
    analysis.report.stages = job
        .stages
        .costs(Work::of(job.lanes, Some(&started.builder)));
    analysis
}

fn explain_failures(
    job: Job,
    workspace: &mut Workspace,
    started: &mut Started,
    suspects: &Suspects,
    told: Option<Verdicts>,
    checkpoints: &Checkpoints,
    analysis: &mut Analysis,
) -> Result<(), Failure> {
    job.enter(Stage::Localize, Some(&started.builder));
    let Localization {
        spectrum,
        inner,
        refusals,
        parsed,
    } = localize(
        job,
        workspace,
        started,
        suspects,
        told,
        &mut analysis.report.warnings,
    )?;
    if let Some(rate) = inner.as_ref().and_then(Verdicts::flakiness) {
        started.baseline.set_flaky(rate);
    }
    let (workspace, baseline) = (&*workspace, &started.baseline);
    verdicts::of_tests(
        workspace,
        baseline,
        Some(&spectrum),
        inner.as_ref(),
        analysis,
    );
    let cases = inner
        .as_ref()
        .filter(|cases| started.plan.is_some() && !cases.failed.is_empty());
    cases.inspect(|cases| verdicts::of_cases(cases, baseline, analysis));
    let report = &mut analysis.report;
    report.localization = spectrum.ranked();
    report.localization.truncate(LOCALIZED_LINES);
    report.functions = rank_functions(&report.localization, workspace);
    report.warnings.extend_from_slice(spectrum.warnings());
    report.warnings.extend(standing::warnings(report));
    obstacles::write_refusals(&refusals, report);
    if report.localization.is_empty() {
        return Ok(());
    }

    let save = |so_far| checkpoints.save(completed(so_far, job, workspace, started));
    save(analysis.clone());
    let report = &mut analysis.report;
    (job.preview)(Preview::of(report));
    let changes = workspace.parsed_changes()?;
    let excused = baseline
        .failing()
        .iter()
        .filter(|test| baseline.is_excused(*test));
    let explained = cases.map_or(report.tests.failed - excused.count(), |cases| {
        cases.explained().count()
    });
    let subject = Subject {
        options: &job.assignment.options,
        workspace,
        lanes: job.lanes,
        builder: &started.builder,
        baseline,
        spectrum: &spectrum,
        stages: job.stages,
        changes: changes.as_ref(),
        reference: started.reference.as_ref(),
        failures: report.failures.iter().take(explained).cloned().collect(),
        step_limits: StepLimits::new(&workspace.suite, baseline, &spectrum),
        cases,
        account: Default::default(),
        failed_builds: Default::default(),
    };
    let parsed = parsed.unwrap_or_else(|| subject.parse(&BTreeMap::new()))?;
    report.warnings.extend(parsed.warnings);
    let failing = baseline
        .failing()
        .iter()
        .filter_map(|test| Some(FailingTest::new(test, baseline.failure(test)?)));
    let revision = Revision::new(&subject, parsed.program, BTreeMap::new(), failing.collect());
    let tools = Tools::new(&subject);
    let mut investigation = Investigation::new(&revision, &tools, job.assignment.klee.as_ref());
    let save_findings = |investigation: &Investigation| {
        let mut so_far = analysis.clone();
        findings::write(investigation, &mut so_far);
        obstacles::doubt_patches(&refusals, &mut so_far.report);
        save(so_far);
    };
    let conducted = deep_stack::catching(|| investigation.conduct(&save_findings));
    findings::write(&investigation, analysis);
    obstacles::doubt_patches(&refusals, &mut analysis.report);
    conducted
}

/// `told` has the cases that the plain run of a project's own suite tells of. They stand in if it cannot be traced.
fn localize(
    job: Job,
    workspace: &mut Workspace,
    started: &mut Started,
    suspects: &Suspects,
    mut told: Option<Verdicts>,
    warnings: &mut Vec<String>,
) -> Result<Localization, Failure> {
    let (lanes, options) = (job.lanes, &job.assignment.options);
    if started.plan.is_none() {
        let triage = Triage {
            lanes,
            builder: &started.builder,
            workspace,
            options,
        };
        warnings.extend(triage.tests(&mut started.baseline)?);
    }
    if timeline::is_worthwhile(workspace, &started.baseline, suspects) {
        if started.plan.is_none() {
            started.tested = start::compiled_by_commands(job, workspace, started)?;
        }
        let setting = timeline::Setting {
            lanes,
            builder: &started.builder,
            options,
            tested: &started.tested,
        };
        match timeline::localize(setting, workspace, &mut started.baseline)? {
            Ok(Localized {
                spectrum,
                verdicts,
                refusals,
            }) => {
                return Ok(Localization {
                    spectrum,
                    inner: Some(verdicts),
                    refusals,
                    parsed: None,
                });
            }
            Err(error) => warnings.push(format!(
                "The tests could not be traced, so the ranking rests only on which lines each runs as a whole: {}",
                error.summary()
            )),
        }
    }
    let Started {
        builder, baseline, ..
    } = &*started;
    if let Some(cases) = &mut told {
        warnings.extend(
            Triage {
                lanes,
                builder,
                workspace,
                options,
            }
            .cases(baseline, cases)?,
        );
    }
    let parser = Parser {
        builder,
        sources: &workspace.sources,
        test_code: &|file| suspects.test_code_in(file).to_vec(),
        reached: None,
    };
    let collect = || Spectrum::collect(lanes, builder, workspace, baseline, options);
    if builder.units().len() > FEW_UNITS {
        return Ok(Localization {
            spectrum: collect()?,
            inner: told,
            refusals: Refusals::default(),
            parsed: None,
        });
    }
    // Each begins with one compiler run, so together they keep two cores busy.
    let (parsed, spectrum) = deep_stack::beside(
        || lanes.with(|lane| parser.parse_in(lane, &BTreeMap::new())),
        collect,
    );
    Ok(Localization {
        spectrum: spectrum?,
        inner: told,
        refusals: Refusals::default(),
        parsed: Some(parsed),
    })
}

/// The files that the localization, the hints, the patches and the failures name.
fn sources_named_in(report: &Report, workspace: &Workspace) -> Vec<SourceFile> {
    let mut named: BTreeSet<&String> = report.localization.iter().map(|line| &line.file).collect();
    named.extend(report.hints.iter().map(|hint| &hint.file));
    named.extend(
        report
            .patches
            .iter()
            .flat_map(|patch| &patch.edits)
            .map(|edit| &edit.file),
    );
    named.extend(
        report
            .failures
            .iter()
            .take(5)
            .filter_map(|failure| failure.file.as_ref()),
    );
    let shown = |path: &String| {
        let text = File::new(path, &std::fs::read(workspace.tree.join(path)).ok()?).text;
        Some(SourceFile {
            file: path.clone(),
            text,
        })
    };
    named.into_iter().filter_map(shown).collect()
}
