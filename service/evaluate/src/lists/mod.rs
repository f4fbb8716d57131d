//! Evaluates lists of real bugs and broken pull requests. Each job gets a tree, and finds the tests itself.

mod case;
mod functions;
mod list;
mod score;
mod truth;

use std::fs;
use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};
use minthint_report::{Failure, Options, Outcome, Report};
use serde_json::{Map, Value};

use self::case::Case;
use self::score::Score;
use self::truth::Truth;
use super::judge::{Job, Judge, confidence_of};
use super::sources::Sources;
use super::{Args, table, trees};

pub fn run(args: &Args, clones: &Path, overrides: &Map<String, Value>) -> Result<ExitCode> {
    let cases = read_cases(args, clones, overrides)
        .map_err(|error| Failure::new(Failure::BAD_PROGRAM, format!("{error:#}")))?;
    let faults: Vec<_> = cases
        .iter()
        .map(|case| (case.name.as_str(), case))
        .collect();
    table::print(args, &faults, |judge, case| {
        let mut score = Score {
            name: case.name.clone(),
            configured: case.configured,
            ..Score::default()
        };
        score.error = fill(&mut score, judge, case)
            .err()
            .map(|error| format!("{error:#}"));
        score
    })
}

/// All are read before the first job, so that a missing clone does not show an hour later.
fn read_cases(args: &Args, clones: &Path, overrides: &Map<String, Value>) -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for path in &args.paths {
        let read = || list::parse(&fs::read_to_string(path)?);
        for entry in read().with_context(|| format!("the list `{}`", path.display()))? {
            let name = entry.name();
            if args.chooses(&name) {
                cases.push(
                    Case::new(entry, clones, args.options_dir.as_deref(), overrides)
                        .context(name)?,
                );
            }
        }
    }
    Ok(cases)
}

fn fill(score: &mut Score, judge: &Judge, case: &Case) -> Result<()> {
    let laid_out = case.lay_out()?;
    let tree = laid_out.faulty.path();
    let faulty = Sources::read(tree)?;
    let truth = Truth::new(&faulty, Sources::read(laid_out.fixed.path())?);
    ensure!(truth.site.is_known(), "the fault changes no code");

    let job = Job {
        program: tree,
        tests: None,
        reference: None,
        changes: laid_out.changes.as_deref(),
        options: &case.options,
    };
    let start = Instant::now();
    let report = judge.analyze(job);
    score.seconds = start.elapsed().as_secs_f64();
    let report = report?;
    ensure!(report.outcome != Outcome::AllTestsPass, "no test fails");
    if report.localization.is_empty() {
        bail!(
            "nothing was localized. {}",
            report.explanation.unwrap_or_default()
        );
    }
    let root = trees::root_of(&report);
    score.line_rank = truth.line_rank(&report.localization, root);
    score.function_rank = truth.function_rank(&report.localization, root);
    score.hint_rank = truth.site.rank_in(&report.hints, root);

    let options = &following_plan(&report, &case.options);
    let run_plain = || judge.run_plain(Job { options, ..job });
    score.plain_seconds = run_plain()?.seconds;

    let Some(patch) = report.patches.first() else {
        return Ok(());
    };
    let patched = trees::patched(tree, root, patch)?;
    let patched = patched.map(|copy| Sources::read(copy.path())).transpose()?;
    score.patch = Some(truth.kind_of(&patch.edits, patched.as_ref(), root));
    score.confidence = confidence_of(patch);
    score.false_claim = match patched {
        Some(patched) if patch.complete => {
            overwrite(tree, &faulty, &patched)?;
            !run_plain()?.passed
        }
        patched => patched.is_none(),
    };
    Ok(())
}

/// The options that make a job run the result's plan, and look for no other.
fn following_plan(report: &Report, options: &Options) -> Options {
    let mut options = options.clone();
    if let Some(plan) = report.plan.clone() {
        options.build = Some(plan.build.unwrap_or_else(|| "true".to_owned()));
        options.test = Some(plan.test);
    }
    options
}

/// A patch is applied to a copy without links. The build may need them, so its result is carried back to `tree`.
fn overwrite(tree: &Path, own: &Sources, patched: &Sources) -> Result<()> {
    for (file, text) in own.iter() {
        if let Some(new) = patched.get(file).filter(|new| *new != text) {
            fs::write(tree.join(file), new)?;
        }
    }
    Ok(())
}
