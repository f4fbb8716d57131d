//! Assesses a diff that was written outside the sandbox.

use minthint_report::{Changes, Confidence, Failure, Patch};

use super::assess::{Accepted, Assessment, Prior, assess};
use super::output::line_edits;
use crate::job::Job;
use crate::model::Change;

const ORIGIN: &str = "proposer";
const CAVEAT: &str =
    "It was proposed from outside MintHint, and only the tests and the checks speak for it.";

pub enum Proposal {
    /// Its rank is left to the caller.
    Accepted(Box<Patch>),
    /// With why, in words that follow "it".
    Refused(String),
    Unfinished,
}

pub fn assess_diff(job: &Job, diff: &str) -> Result<Proposal, Failure> {
    let applied =
        Changes::parse(diff).and_then(|changes| changes.applied(|path| job.workspace.read(path)));
    let change = match applied {
        Ok(files) => Change::from_iter(files),
        Err(failure) => return Ok(Proposal::Refused(format!("does not apply: {failure}"))),
    };
    // To edit the tests is to make them pass without mending anything.
    if let Some((path, _)) = change
        .files()
        .find(|(path, _)| job.workspace.has_file(path) && job.workspace.is_test_file(path))
    {
        return Ok(Proposal::Refused(format!("changes test code, `{path}`")));
    }
    Ok(match assess(job, &change, &Prior::of(job))? {
        Assessment::Accepted(accepted) if accepted.remaining.failing.is_empty() => {
            Proposal::Accepted(patch(job, diff, &change, accepted).into())
        }
        Assessment::Accepted(_) => Proposal::Refused("mends only some of the failures".to_owned()),
        Assessment::Refused(refusal) => Proposal::Refused(refusal.to_string()),
        Assessment::Unfinished => Proposal::Unfinished,
    })
}

fn patch(job: &Job, diff: &str, change: &Change, accepted: Accepted) -> Patch {
    let (total, failed) = job.tally(&accepted.remaining.excused);
    let doubts = accepted.doubts.into_iter().map(|doubt| doubt.sentence);
    let sources = job.workspace.sources.iter();
    let edited: Vec<_> = sources
        .filter_map(|source| Some((source, change.text(&source.path)?)))
        .collect();
    // A review comment that carried only some of the files would break the build.
    let is_whole = edited.len() == change.files().count();
    Patch {
        diff: diff.to_owned(),
        complete: failed == 0,
        leaves_only_set_aside: failed > 0,
        tests_passed: total - failed,
        tests_total: total,
        confidence: Some(Confidence::Low),
        caveats: doubts.chain([CAVEAT.to_owned()]).collect(),
        origin: ORIGIN.to_owned(),
        edits: match is_whole {
            true => edited
                .into_iter()
                .flat_map(|(source, text)| line_edits(source, text))
                .collect(),
            false => Vec::new(),
        },
        ..Patch::default()
    }
}
