//! Gathers for the proposers what the failed checks and a pull request's diff say.

use std::collections::BTreeSet;

use crate::job::revision::Revision;
use crate::patch::propose::{Clues, Facts};
use crate::syntax::outline;

/// How many failures are read, and how many of the leading statements have their files compiled for warnings.
const FAILURES: usize = 3;
const LEADING_STATEMENTS: usize = 30;

pub fn of(revision: &Revision, facts: &Facts) -> Clues {
    let mut clues = Clues {
        checked_names: checked_names(revision, facts),
        ..Clues::default()
    };
    let job = revision.job;
    // The changes name lines of the upload, and an earlier step may have moved those.
    if let Some(changes) = &job.changes
        && revision.changed.is_empty()
    {
        for (file, source) in job.workspace.sources.iter().enumerate() {
            let touched = changes.touched(&source.path).into_iter();
            clues.changed_lines.extend(touched.map(|line| (file, line)));
            let removals = changes.removals(&source.path).iter();
            clues
                .removals
                .extend(removals.map(|removal| (file, removal.clone())));
        }
    }
    clues
}

/// The program's constants and fields that the failed checks mention, in their messages or their code.
fn checked_names(revision: &Revision, facts: &Facts) -> BTreeSet<String> {
    let job = revision.job;
    let mut text = String::new();
    for failure in job
        .failures
        .iter()
        .take(FAILURES)
        .filter(|each| each.reason == minthint_report::FailureReason::Assertion)
    {
        let code = || {
            let bytes = job.workspace.read(failure.file.as_ref()?)?;
            Some(
                String::from_utf8_lossy(&bytes)
                    .lines()
                    .nth(failure.line?.checked_sub(1)? as usize)?
                    .to_owned(),
            )
        };
        // What follows these words is what the program did, and not what it should have.
        let expected = [" but ", " Was ", " got "]
            .iter()
            .fold(&*failure.message, |text, word| {
                text.split(word).next().unwrap_or(text)
            });
        text += &format!(
            "{}\n{}\n",
            expected.replace(['\'', '"', '`'], " "),
            code().unwrap_or_default()
        );
    }
    let is_telling = |name: &&str| {
        let is_constant = name.len() > 4 && !name.contains(char::is_lowercase);
        let is_field = [format!("->{name}"), format!(".{name}")]
            .iter()
            .any(|access| text.contains(access));
        (is_constant || is_field) && !facts.mentions.of(name).is_empty()
    };
    outline::names_in(&text)
        .into_iter()
        .filter(is_telling)
        .map(str::to_owned)
        .collect()
}

pub fn leading_files<'a>(facts: &Facts<'a>) -> Vec<&'a str> {
    let mut files = Vec::new();
    for statement in facts.statements.iter().take(LEADING_STATEMENTS) {
        let path = statement.file().path.as_str();
        files.extend((!files.contains(&path)).then_some(path));
    }
    files
}
