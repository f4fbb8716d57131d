//! Refuses a change that adds a compiler warning, and doubts one that adds a warning about style.

use minthint_report::Failure;

use super::doubt::Review;
use super::refusal::Refusal;
use crate::job::Job;
use crate::model::Change;
use crate::patch::cost::Feature;

pub fn review(job: &Job, change: &Change) -> Result<Review, Failure> {
    let added = job.warnings_added_by(change)?;
    let serious =
        (added.iter()).find(|(unit, warning)| !job.rebuilder().is_only_style(unit, warning));
    Ok(match (serious, added.first()) {
        (Some((_, warning)), _) => Review::Refused(Refusal::AddsWarning(warning.message.clone())),
        (None, Some((_, warning))) => Review::doubtful(
            Feature::StyleWarning,
            format!(
                "With `{}`, gcc would warn of it: {}.",
                warning.option, warning.message
            ),
        ),
        (None, None) => Review::CLEAN,
    })
}
