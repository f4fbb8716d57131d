//! Builds the program as it was before the job's changes, tests and all, to see which failures it had already.

use std::collections::BTreeMap;

use minthint_report::{Before, Changes, Failure};

use crate::build::Built;
use crate::failure::frameworks::records_in;
use crate::failure::{Account, Likeness, Sign};
use crate::localize::cases::{FailedCase, Verdicts};
use crate::localize::{Setting, TestSet};
use crate::model::Change;
use crate::model::paths::stays_inside;
use crate::project::Workspace;
use crate::upload::files::some_of;

pub struct Earlier {
    built: Built,
    /// The files that the changes alter or add, by their paths in the tree.
    files: BTreeMap<String, Before>,
}

/// A warning, if the changes name files and the program has none of them.
pub fn unmatched_changes(changes: &Changes, workspace: &Workspace) -> Option<String> {
    let is_unmatched =
        changes.paths().next().is_some() && !changes.paths().any(|path| workspace.has_file(path));
    is_unmatched.then(|| {
        format!(
            "The changes match no file of the program, so they were not used. They name {}.",
            some_of(changes.paths())
        )
    })
}

impl Earlier {
    /// None without changes that can be undone.
    pub fn build(setting: Setting, warnings: &mut Vec<String>) -> Result<Option<Self>, Failure> {
        let (workspace, Some(changes)) = (setting.workspace, setting.changes) else {
            return Ok(None);
        };
        let undone = |path: &str| {
            Some((
                path.to_owned(),
                changes.before(path, &workspace.read(path)?)?,
            ))
        };
        let files: BTreeMap<String, Before> = changes.paths().filter_map(undone).collect();
        let altered = files
            .iter()
            .map(|(path, before)| (path.clone(), before.text.clone()));
        let root = format!("{}/", workspace.root);
        let deleted = changes.deleted().map(|(path, text)| {
            (
                path.strip_prefix(&root).unwrap_or(path).to_owned(),
                Some(text),
            )
        });
        let undoing: Change = altered
            .chain(deleted.filter(|(path, _)| stays_inside(path)))
            .collect();
        // What only adds files has no earlier program to compare with.
        if undoing.written().next().is_none() {
            return Ok(None);
        }
        tracing::info!("building the program as it was before the changes");
        match setting
            .lanes
            .with(|lane| setting.builder.plain(lane, &undoing))?
        {
            Ok(built) => Ok(Some(Self { built, files })),
            Err(error) => {
                warnings.push(format!(
                    "The program does not build without the changes, so it is not known which tests failed before them: {}",
                    error.summary()
                ));
                Ok(None)
            }
        }
    }

    /// The failing tests that end and print as they did before the changes.
    pub fn old_tests(&self, setting: Setting) -> Result<TestSet, Failure> {
        let (workspace, baseline) = (setting.workspace, setting.baseline);
        let failing: Vec<usize> = baseline.failing().iter().collect();
        let old = setting.lanes.map(&failing, |lane, &test| {
            let then = lane.run(
                &self.built,
                &workspace.suite.tests[test],
                &baseline.request(test),
            )?;
            // The baseline keeps only the start of a long output.
            let is_same = baseline.failure(test).is_some_and(|now| {
                now.ending == then.ending && then.stdout.starts_with(&now.stdout)
            });
            Ok(
                (is_same && !workspace.suite.passes(&workspace.suite.tests[test], &then))
                    .then_some(test),
            )
        })?;
        Ok(old.into_iter().flatten().collect())
    }

    /// Runs a project's suite, and marks the cases that fail in it as they do now.
    pub fn mark_old_cases(&self, setting: Setting, verdicts: &mut Verdicts) -> Result<(), Failure> {
        let suite = &setting.workspace.suite;
        let test = &suite.tests[0];
        let account = setting.lanes.with(|lane| {
            let execution = lane.run(&self.built, test, &setting.baseline.full_request(0))?;
            Ok(Account::of(
                suite,
                test,
                &execution,
                records_in(lane.written_layer()?.as_ref()),
            ))
        })?;
        for case in &mut verdicts.failed {
            case.failure.old = self.had(&account, case);
        }
        verdicts.before_changes = account.has_failed.then_some(account);
        Ok(())
    }

    fn had(&self, account: &Account, case: &FailedCase) -> bool {
        let mut signature = case.signature.clone();
        if let Some((before, line)) = case
            .failure
            .file
            .as_ref()
            .and_then(|file| self.files.get(file))
            .zip(case.failure.line)
        {
            let earlier_line = line
                .checked_sub(1)
                .and_then(|index| *before.lines.get(index as usize)?);
            // A check that the changes add is new.
            match earlier_line {
                Some(earlier_line) => signature = signature.moved(line, earlier_line),
                None => return false,
            }
        }
        let is_told_apart = match &signature.test {
            Some(name) => account.verdict_of(name).is_some(),
            // A suite that fails without a word may do so for any reason.
            None => signature.sign != Sign::Silent,
        };
        is_told_apart && account.shows(&signature, Likeness::SameValues)
    }
}
