//! Evaluates subjects: folders with a program, its faults and its tests.

mod score;
mod subject;

use std::path::Path;
use std::process::ExitCode;
use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::{Map, Value};

use self::score::Score;
use self::subject::{Fault, Subject};
use super::fault_site::FaultSite;
use super::judge::{Job, Judge, confidence_of};
use super::sources::Sources;
use super::{Args, table, trees};

/// How many of the patches that a job calls complete are checked again.
const CHECKED_PATCHES: usize = 3;

pub fn run(args: &Args, overrides: &Map<String, Value>) -> Result<ExitCode> {
    let subjects = Subject::find_all(&args.paths, overrides)?;
    let mut faults = Vec::new();
    for subject in &subjects {
        let chosen = subject
            .faults
            .iter()
            .filter(|fault| args.chooses(&fault.name));
        faults.extend(chosen.map(|fault| (fault.name.as_str(), (subject, fault))));
    }
    table::print(args, &faults, |judge, (subject, fault)| {
        let mut score = Score {
            name: fault.name.clone(),
            ..Score::default()
        };
        let outcome = fill(&mut score, judge, subject, fault, args.reference);
        score.error = outcome.err().map(|error| format!("{error:#}"));
        score
    })
}

fn fill(
    score: &mut Score,
    judge: &Judge,
    subject: &Subject,
    fault: &Fault,
    gives_reference: bool,
) -> Result<()> {
    let (faulty, fixed, tests) = (subject.faulty(fault)?, subject.fixed(), subject.tests());
    let site = match &fixed {
        Some(fixed) => {
            // A copy, so that links are resolved as in the faulty program.
            let fixed = Sources::read(trees::copy_of(fixed)?.path())?;
            FaultSite::between(&Sources::read(faulty.path())?, &fixed)
        }
        None => FaultSite::default(),
    };
    score.line_known = site.is_known();

    let reference = || fixed.as_deref().context("--reference needs `fixed/`");
    let job = Job {
        program: faulty.path(),
        tests: Some(&tests),
        reference: gives_reference.then(reference).transpose()?,
        changes: None,
        options: &subject.options,
    };
    let start = Instant::now();
    let report = judge.analyze(job);
    score.seconds = start.elapsed().as_secs_f64();
    let report = report?;
    let root = trees::root_of(&report);
    score.failing_tests = report.tests.failed;
    score.hint_rank = site.rank_in(&report.hints, root);
    score.fault_cleared = site.is_cleared_by(&report.hints, root);

    let complete = report.patches.iter().filter(|patch| patch.complete);
    for (index, patch) in complete.take(CHECKED_PATCHES).enumerate() {
        let Some(patched) = trees::patched(faulty.path(), root, patch)? else {
            score.false_claim = true;
            continue;
        };
        let passes = |tests: &Path| {
            let (program, tests) = (patched.path(), Some(tests));
            judge
                .run_plain(Job {
                    program,
                    tests,
                    ..job
                })
                .map(|run| run.passed)
        };
        let holds = passes(&tests)?;
        score.false_claim |= !holds;
        if holds && index == 0 {
            score.repaired = true;
            score.confidence = confidence_of(patch);
            score.correct = subject.held_out().map(|tests| passes(&tests)).transpose()?;
        }
    }
    Ok(())
}
