//! Decides which failures to explain, and has the localizer that suits the job's tests find where they lie.

use minthint_report::Failure;

use super::{deep_stack, start};
use crate::job::Job;
use crate::localize::cases::Verdicts;
use crate::localize::timeline::{Refusals, Timeline};
use crate::localize::{Judge, Localization, Spectrum, triage};
use crate::model::Change;
use crate::syntax::{FEW_UNITS, Parsed, Parser};

pub struct Localized {
    pub localization: Localization,
    pub refusals: Refusals,
    /// The syntax, if it was read meanwhile.
    pub parsed: Option<Result<Parsed, Failure>>,
}

/// Does the runs that tests which were given one by one need before localization, and notes what they show.
pub fn prepare(job: &mut Job, warnings: &mut Vec<String>) -> Result<(), Failure> {
    if job.judge != Judge::Suite {
        let tests = triage::tests(job.setting(), warnings)?;
        job.baseline.set_aside(tests);
    }
    if job.judge == Judge::Checks {
        job.tested = start::compiled_by_commands(job)?;
        job.builder.keep_objects_of(&job.tested);
    }
    Ok(())
}

/// `told` has the cases that the plain run of a project's own suite tells of. They stand in if it cannot be traced.
pub fn localize(
    job: &Job,
    told: Option<Verdicts>,
    warnings: &mut Vec<String>,
) -> Result<Localized, Failure> {
    if job.judge.is_test_code() {
        let timeline = Timeline::record(job.setting())?;
        let Some(error) = timeline.error() else {
            let cases = triaged(job, timeline.cases(), warnings)?;
            return Ok(Localized {
                refusals: timeline.refusals.clone(),
                localization: timeline.localize(cases)?,
                parsed: None,
            });
        };
        warnings.push(format!(
            "The tests could not be traced, so the ranking rests only on which lines each runs as a whole: {}",
            error.summary()
        ));
    }
    let cases = told
        .map(|cases| triaged(job, cases, warnings))
        .transpose()?;
    let (spectrum, parsed) = by_coverage(job);
    Ok(Localized {
        localization: Localization {
            cases,
            ..spectrum?.into()
        },
        refusals: Refusals::default(),
        parsed,
    })
}

/// Sets aside the cases that the job does not set out to explain.
fn triaged(
    job: &Job,
    mut cases: Verdicts,
    warnings: &mut Vec<String>,
) -> Result<Verdicts, Failure> {
    if job.judge == Judge::Suite {
        return triage::cases(job.setting(), cases, warnings);
    }
    for case in &mut cases.failed {
        case.is_set_aside = job.baseline.is_excused(case.test);
    }
    Ok(cases)
}

/// A small program is parsed meanwhile. Each begins with one compiler run, so together they keep two cores busy.
fn by_coverage(job: &Job) -> (Result<Spectrum, Failure>, Option<Result<Parsed, Failure>>) {
    let collect = || {
        Spectrum::collect(
            &job.lanes,
            &job.builder,
            &job.workspace,
            &job.baseline,
            job.options(),
        )
    };
    if job.builder.units().len() > FEW_UNITS {
        return (collect(), None);
    }
    let parser = Parser {
        rebuilder: job.rebuilder(),
        sources: &job.workspace.sources,
        test_code: &|file| job.suspects.test_code_in(file).to_vec(),
        reached: None,
    };
    let parse = || job.lanes.with(|lane| parser.parse_in(lane, Change::none()));
    let (parsed, spectrum) = deep_stack::beside(parse, collect);
    (spectrum, Some(parsed))
}
