//! Decides which failures the job sets out to explain, by further runs of plain builds.
//!
//! The others are set aside: they are listed last, give no evidence, and a patch may leave them failing.

mod choice;
mod earlier;
mod repeating;

use minthint_report::{Failure, Options, TestFailure};

use self::earlier::Earlier;
pub use self::earlier::unmatched_changes;
use self::repeating::Repeater;
use super::cases::{Verdicts, failure_of};
use super::{Baseline, TestSet};
use crate::build::Builder;
use crate::failure::{Cause, Told};
use crate::project::Workspace;
use crate::run::Lanes;

#[derive(Clone, Copy)]
pub struct Triage<'a> {
    pub lanes: &'a Lanes,
    pub builder: &'a Builder,
    pub workspace: &'a Workspace,
    pub options: &'a Options,
}

impl Triage<'_> {
    /// For the cases inside a project's own suite. Returns warnings.
    pub fn cases(
        self,
        baseline: &Baseline,
        verdicts: &mut Verdicts,
    ) -> Result<Vec<String>, Failure> {
        let mut warnings = Vec::new();
        if let Some(earlier) =
            Earlier::build(self.lanes, self.builder, self.workspace, &mut warnings)?
        {
            earlier.mark_old_cases(self.lanes, self.workspace, baseline, verdicts)?;
        }
        let wanted = self.options.case.as_deref();
        let set_aside = |verdicts: &mut Verdicts| {
            let failures: Vec<&TestFailure> =
                verdicts.failed.iter().map(|case| &case.failure).collect();
            let (explained, warning) = choice::among(&failures, wanted);
            for (case, is_explained) in verdicts.failed.iter_mut().zip(explained) {
                case.is_set_aside = !is_explained;
            }
            verdicts.failed.sort_by_key(|case| case.is_set_aside);
            warning
        };
        // There may be no time to repeat them all, so those that matter go first.
        set_aside(verdicts);
        Repeater::new(self.lanes, self.builder, self.workspace, baseline)
            .repeat_all(&mut verdicts.failed)?;
        warnings.extend(set_aside(verdicts));
        Ok(warnings)
    }

    /// For tests that were given one by one, which the baseline has repeated. Returns warnings.
    pub fn tests(self, baseline: &mut Baseline) -> Result<Vec<String>, Failure> {
        let mut warnings = Vec::new();
        let old = match Earlier::build(self.lanes, self.builder, self.workspace, &mut warnings)? {
            Some(earlier) => earlier.old_tests(self.lanes, self.workspace, baseline)?,
            None => TestSet::default(),
        };
        if old.is_empty() && self.options.case.is_none() {
            return Ok(warnings);
        }
        let (suite, names) = (&self.workspace.suite, self.workspace.file_names());
        let failure = |test: usize| {
            let cause = Cause::of(suite, &suite.tests[test], baseline.failure(test)?);
            Some(TestFailure {
                test: suite.tests[test].name.clone(),
                old: old.contains(test),
                ..failure_of(&Told { test: None, cause }, "", &names)
            })
        };
        let failures: Vec<TestFailure> = baseline.failing().iter().filter_map(failure).collect();
        let (explained, warning) =
            choice::among(&Vec::from_iter(&failures), self.options.case.as_deref());
        let tests = baseline.failing().iter().zip(explained);
        let excused = tests
            .filter(|(_, is_explained)| !is_explained)
            .map(|(test, _)| test)
            .collect();
        baseline.set_standing(old, excused);
        warnings.extend(warning);
        Ok(warnings)
    }
}
