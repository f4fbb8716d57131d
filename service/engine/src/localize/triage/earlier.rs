//! Builds the program as it was before the job's changes, tests and all, to see which failures it had already.

use std::collections::BTreeMap;
use std::path::Path;

use minthint_report::{Before, Changes, Failure};
use minthint_sandbox::inner::{Entry, Kind, LayerWriter};
use walkdir::WalkDir;

use crate::build::{Builder, Built, Variant};
use crate::failure::frameworks::records_in;
use crate::failure::{Account, Likeness, Sign};
use crate::localize::cases::{FailedCase, Verdicts};
use crate::localize::{Baseline, TestSet};
use crate::model::paths::in_tree;
use crate::project::Workspace;
use crate::run::Lanes;
use crate::upload::files::{join, some_of};

pub struct Earlier {
    built: Built,
    /// The files that the changes alter or add, by their paths in the tree.
    files: BTreeMap<String, Before>,
}

/// A warning, if the changes name files and the program has none of them.
pub fn unmatched_changes(workspace: &Workspace) -> Result<Option<String>, Failure> {
    let Some(changes) = workspace.parsed_changes()? else {
        return Ok(None);
    };
    let is_unmatched =
        changes.paths().next().is_some() && named_files(workspace, &changes).next().is_none();
    Ok(is_unmatched.then(|| {
        format!(
            "The changes match no file of the program, so they were not used. They name {}.",
            some_of(changes.paths())
        )
    }))
}

/// The files of the tree that `changes` may mean, each with the name by which they know it.
fn named_files<'a>(
    workspace: &'a Workspace,
    changes: &'a Changes,
) -> impl Iterator<Item = (String, String)> + 'a {
    let files = WalkDir::new(&workspace.tree)
        .into_iter()
        .flatten()
        .filter(|entry| entry.file_type().is_file());
    files.filter_map(|entry| {
        let path = entry
            .path()
            .strip_prefix(&workspace.tree)
            .ok()?
            .to_str()?
            .to_owned();
        let name = [path.clone(), join(&workspace.root, &path)]
            .into_iter()
            .find(|name| changes.names(name))?;
        Some((path, name))
    })
}

impl Earlier {
    /// None without changes that can be undone.
    pub fn build(
        lanes: &Lanes,
        builder: &Builder,
        workspace: &Workspace,
        warnings: &mut Vec<String>,
    ) -> Result<Option<Self>, Failure> {
        let Some(changes) = workspace.parsed_changes()? else {
            return Ok(None);
        };
        let undone = |(path, name): (String, String)| {
            let before = changes.before(&name, &std::fs::read(workspace.tree.join(&path)).ok()?)?;
            Some((path, before))
        };
        let files: BTreeMap<String, Before> = named_files(workspace, &changes)
            .filter_map(undone)
            .collect();
        let altered = files
            .iter()
            .filter_map(|(path, before)| Some((path.clone(), before.text.clone()?)));
        let root = format!("{}/", workspace.root);
        let deleted = changes
            .deleted()
            .map(|(path, text)| (path.strip_prefix(&root).unwrap_or(path).to_owned(), text));
        let is_inside = |(path, _): &(String, _)| {
            Path::new(path)
                .components()
                .all(|part| matches!(part, std::path::Component::Normal(_)))
        };
        let variant = Variant {
            sources: altered.chain(deleted.filter(is_inside)).collect(),
            instrumentation: None,
        };
        if variant.sources.is_empty() {
            return Ok(None);
        }
        tracing::info!("building the program as it was before the changes");
        match lanes.with(|lane| builder.rebuild(lane, &variant))? {
            Ok(built) => Ok(Some(Self {
                built: without_added(&built, &files)
                    .map_err(|error| Failure::new(Failure::INTERNAL, error.to_string()))?,
                files,
            })),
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
    pub fn old_tests(
        &self,
        lanes: &Lanes,
        workspace: &Workspace,
        baseline: &Baseline,
    ) -> Result<TestSet, Failure> {
        let failing: Vec<usize> = baseline.failing().iter().collect();
        let old = lanes.map(&failing, |lane, &test| {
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
    pub fn mark_old_cases(
        &self,
        lanes: &Lanes,
        workspace: &Workspace,
        baseline: &Baseline,
        verdicts: &mut Verdicts,
    ) -> Result<(), Failure> {
        let (suite, test) = (&workspace.suite, &workspace.suite.tests[0]);
        let account = lanes.with(|lane| {
            let execution = lane.run(&self.built, test, &baseline.full_request(0))?;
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

/// A suite that finds its cases by their files must not find those that the changes add.
fn without_added(built: &Built, files: &BTreeMap<String, Before>) -> std::io::Result<Built> {
    let mut writer = LayerWriter::new()?;
    for (path, _) in files.iter().filter(|(_, before)| before.text.is_none()) {
        writer.add(
            &in_tree(path),
            Entry {
                kind: Kind::Removed,
                ..Entry::file(&[])
            },
        )?;
    }
    let layers = [built.layers(), &[writer.finish()?]].concat();
    Ok(Built::new(
        layers,
        built.executable().map(Path::to_owned),
        Some(built.name()),
        false,
    ))
}
