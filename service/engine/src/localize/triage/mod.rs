//! Decides which failures the job sets out to explain, by further runs of plain builds.
//!
//! The others are set aside: they are listed last, give no evidence, and a patch may leave them failing.

mod choice;
mod earlier;
mod repeating;

use minthint_report::{Failure, TestFailure};

use self::earlier::Earlier;
pub use self::earlier::unmatched_changes;
use self::repeating::Repeater;
use super::baseline::SetAside;
use super::cases::{Verdicts, failure_of};
use super::{Setting, TestSet};
use crate::failure::{Cause, Told};

/// For the cases inside a project's own suite.
pub fn cases(
    setting: Setting,
    mut verdicts: Verdicts,
    warnings: &mut Vec<String>,
) -> Result<Verdicts, Failure> {
    if let Some(earlier) = Earlier::build(setting, warnings)? {
        earlier.mark_old_cases(setting, &mut verdicts)?;
    }
    let set_aside = |verdicts: &mut Verdicts| {
        let failures: Vec<&TestFailure> =
            verdicts.failed.iter().map(|case| &case.failure).collect();
        let (explained, warning) = choice::among(&failures, setting.options.case.as_deref());
        for (case, is_explained) in verdicts.failed.iter_mut().zip(explained) {
            case.is_set_aside = !is_explained;
        }
        verdicts.failed.sort_by_key(|case| case.is_set_aside);
        warning
    };
    // There may be no time to repeat them all, so those that matter go first.
    set_aside(&mut verdicts);
    Repeater::new(setting).repeat_all(&mut verdicts.failed)?;
    warnings.extend(set_aside(&mut verdicts));
    Ok(verdicts)
}

/// For tests that were given one by one, which the baseline has repeated.
pub fn tests(setting: Setting, warnings: &mut Vec<String>) -> Result<SetAside, Failure> {
    let old = match Earlier::build(setting, warnings)? {
        Some(earlier) => earlier.old_tests(setting)?,
        None => TestSet::default(),
    };
    let wanted = setting.options.case.as_deref();
    if old.is_empty() && wanted.is_none() {
        return Ok(SetAside::default());
    }
    let (workspace, baseline) = (setting.workspace, setting.baseline);
    let (suite, names) = (&workspace.suite, workspace.file_names());
    let failure = |test: usize| {
        let cause = Cause::of(suite, &suite.tests[test], baseline.failure(test)?);
        Some(TestFailure {
            test: suite.tests[test].name.clone(),
            old: old.contains(test),
            ..failure_of(&Told { test: None, cause }, "", &names)
        })
    };
    let failures: Vec<TestFailure> = baseline.failing().iter().filter_map(failure).collect();
    let (explained, warning) = choice::among(&Vec::from_iter(&failures), wanted);
    warnings.extend(warning);
    let tests = baseline.failing().iter().zip(explained);
    let excused = tests.filter(|(_, is_explained)| !is_explained);
    Ok(SetAside {
        excused: excused.map(|(test, _)| test).collect(),
        old,
    })
}
