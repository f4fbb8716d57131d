//! A job from start to end. `investigation` is the paper's top-level algorithm, and `hints` orders what it found.
//!
//! Once the tests have run, nothing fails the job but its sandbox. Each later step adds to the result, and one that
//! meets a limit or a bug leaves a warning. What kills the engine itself leaves the last checkpoint of `results`.

pub mod deep_stack;
mod explanation;
mod findings;
mod first_run;
mod hints;
mod investigation;
mod localizing;
mod obstacles;
mod plans;
mod proposals;
mod relations;
mod results;
mod retains;
mod setbacks;
mod standing;
mod start;
mod verdicts;

use minthint_report::{Analysis, Event, Failure, Outcome, Report, Stage};
use minthint_sandbox::inside::{Assignment, Reporter};

use self::investigation::Investigation;
use self::localizing::Localized;
use self::obstacles::Obstacles;
use self::results::Results;
use self::start::with_log;
use crate::build::{LOG_BYTES, excerpt};
use crate::job::failing_test::FailingTest;
use crate::job::revision::Revision;
use crate::job::stages::StageTracker;
use crate::job::{Job, Resources};
use crate::localize::cases::Verdicts;
use crate::localize::{Suspects, rank_functions, triage};
use crate::model::Change;
use crate::patch::Tools;
use crate::project::Workspace;
use crate::run::Lanes;
use crate::run::environment::plan_with_variables;

/// How many suspicious lines a result lists.
const LOCALIZED_LINES: usize = 5_000;

const OUT_OF_TIME: &str = "The job reached its time limit, so this is what was found until then. \
    Raise `timeout_seconds`, or narrow `suspects`.";

pub fn analyze(assignment: Assignment, host: &Reporter) -> Result<Analysis, Failure> {
    let (mut job, obstacles, mut analysis) = start(assignment, host)?;
    let results = Results { host, obstacles };
    let told = verdicts::told_by_own_suite(&job, &mut analysis.report.warnings);
    if job.baseline.failing().is_empty() {
        analysis.report.outcome = Outcome::AllTestsPass;
    } else if !results.obstacles.explain_all {
        if let Some(cases) = &told {
            verdicts::of_cases(cases, &job.baseline, &mut analysis);
        }
        results.save(&job, analysis.clone());
        let explained = deep_stack::catching(|| explain(&mut job, told, &results, &mut analysis));
        note_ending(&job, explained, &mut analysis)?;
    }
    Ok(results.finished(&job, analysis))
}

/// Unpacks, builds and tests the program, and begins the result with how that went.
fn start(assignment: Assignment, host: &Reporter) -> Result<(Job, Obstacles, Analysis), Failure> {
    let reporter = host.clone();
    let stages = StageTracker::new(
        assignment.limits.job_time(&assignment.options),
        Box::new(move |progress| reporter.send(&Event::Progress(progress))),
    );
    let mut workspace = Workspace::unpack(&assignment)?;
    // A bad entry is refused before anything is built.
    Suspects::new(
        &assignment.options.suspects,
        &workspace.sources,
        &workspace.root,
    )?;
    let resources = Resources {
        lanes: Lanes::start(&assignment, &workspace)?,
        assignment,
        stages,
    };
    let mut started = match workspace.suite.tests.is_empty() {
        true => plans::with_own_tests(&resources, &mut workspace)?,
        false => start::with_given_tests(&resources, &mut workspace)?,
    };
    let obstacles = Obstacles::set_aside(&resources, &mut workspace, &mut started.first)?;
    let job = Job::new(resources, workspace, started.first)?;

    let (workspace, baseline) = (&job.workspace, &job.baseline);
    let mut warnings = [
        &workspace.warnings[..],
        &started.warnings,
        baseline.warnings(),
    ]
    .concat();
    warnings.extend(
        (job.changes.as_ref()).and_then(|changes| triage::unmatched_changes(changes, workspace)),
    );
    let mut analysis = Analysis {
        report: Report {
            root: workspace.root.clone(),
            plan: started
                .plan
                .map(|plan| plan_with_variables(&plan, job.options())),
            warnings,
            ..Report::default()
        },
        log: started.log,
        changes: workspace.changes.clone(),
        ..Analysis::default()
    };
    verdicts::of_tests(workspace, baseline, None, &mut analysis);
    if let Some(cases) = &started.passing {
        verdicts::of_cases(cases, baseline, &mut analysis);
    }
    Ok((job, obstacles, analysis))
}

/// Turns what stopped the analysis into a warning. Only a broken sandbox fails the job.
fn note_ending(
    job: &Job,
    ending: Result<(), Failure>,
    analysis: &mut Analysis,
) -> Result<(), Failure> {
    let warnings = &mut analysis.report.warnings;
    match ending {
        Err(failure) if failure.is_transient() => return Err(with_log(&analysis.log)(failure)),
        Err(_) if job.lanes.time_left().is_zero() => warnings.push(OUT_OF_TIME.to_owned()),
        Err(failure) => {
            warnings.push(format!(
                "The analysis stopped early, so this is what was found until then. {failure}"
            ));
            analysis.log += &excerpt(&failure.log, LOG_BYTES);
        }
        Ok(()) => warnings.extend(job.stages.cut_work_short().then(|| OUT_OF_TIME.to_owned())),
    }
    Ok(())
}

fn explain(
    job: &mut Job,
    told: Option<Verdicts>,
    results: &Results,
    analysis: &mut Analysis,
) -> Result<(), Failure> {
    job.enter(Stage::Localize);
    localizing::prepare(job, &mut analysis.report.warnings)?;
    let Localized {
        localization,
        refusals,
        parsed,
    } = localizing::localize(job, told, &mut analysis.report.warnings)?;
    job.adopt(localization);
    write_localization(job, analysis);
    obstacles::write_refusals(&refusals, &mut analysis.report);
    if analysis.report.localization.is_empty() {
        return Ok(());
    }
    job.failures = analysis
        .report
        .failures
        .iter()
        .take(job.failed())
        .cloned()
        .collect();
    let job = &*job;
    results.save(job, analysis.clone());
    results.preview(&analysis.report);

    let parsed = parsed.unwrap_or_else(|| job.parse(Change::none()))?;
    analysis.report.warnings.extend(parsed.warnings);
    let failing = job.tests().failing().filter_map(FailingTest::of).collect();
    let revision = Revision::new(job, parsed.program, Change::default(), failing);
    let tools = Tools::new(job);
    let mut investigation = Investigation::new(&revision, &tools);
    let write = |investigation: &Investigation, analysis: &mut Analysis| {
        findings::write(investigation, analysis);
        obstacles::doubt_patches(&refusals, &mut analysis.report);
    };
    let save = |investigation: &Investigation| {
        let mut so_far = analysis.clone();
        write(investigation, &mut so_far);
        results.save(job, so_far);
    };
    let conducted = deep_stack::catching(|| investigation.conduct(&save));
    write(&investigation, analysis);
    conducted?;
    proposals::add(job, results.host, &mut analysis.report)
}

fn write_localization(job: &Job, analysis: &mut Analysis) {
    let localization = job.localization();
    verdicts::of_tests(&job.workspace, &job.baseline, Some(localization), analysis);
    if let Some(cases) = job.cases() {
        verdicts::of_cases(cases, &job.baseline, analysis);
    }
    let report = &mut analysis.report;
    report.localization = job
        .ranking()
        .lines
        .iter()
        .take(LOCALIZED_LINES)
        .cloned()
        .collect();
    report.functions = rank_functions(&report.localization, &job.workspace);
    report.warnings.extend_from_slice(&localization.warnings);
    report.warnings.extend(standing::warnings(report));
}
