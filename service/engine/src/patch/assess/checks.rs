//! Sees that a suite that judges itself still makes its checks, and runs to its end.

use std::collections::{BTreeMap, BTreeSet};

use minthint_report::Failure;

use super::doubt::{Doubt, Review};
use super::origins::Origins;
use super::refusal::Refusal;
use crate::failure::check;
use crate::failure::defect::Frame;
use crate::job::Job;
use crate::model::{Change, TestId};
use crate::patch::cost::Feature;
use crate::sanitize::Observation;

/// A patch that keeps the passing tests from this many lines of the program has likely removed a feature.
const LOST_LINES: usize = 4;

pub fn review(
    job: &Job,
    change: &Change,
    observed: &[(TestId, Observation)],
) -> Result<Review, Failure> {
    let traced = || {
        observed
            .iter()
            .filter(|(_, each)| !each.lines.is_empty() && each.has_ended)
    };
    let tests: Vec<TestId> = traced().map(|(test, _)| *test).collect();
    if tests.is_empty() {
        return Ok(Review::CLEAN);
    }
    let mut code = Code {
        job,
        files: BTreeMap::new(),
    };
    let origins = Origins::of(job, change);
    let (mut passed_through, mut still_run) = (BTreeSet::new(), BTreeSet::new());
    for (test, before) in job.observe_original(&tests)? {
        let Some((_, after)) = traced().find(|(other, _)| *other == test) else {
            continue;
        };
        let is_failed_check = |frame: &Frame| {
            job.failures.iter().any(|each| {
                each.file.as_ref() == Some(&frame.file) && each.line == Some(frame.line)
            })
        };
        // Of a test that failed, the other lines that are no longer run are those that told of the failure.
        let must_run = |frame: &&Frame| {
            code.is_test(frame) && (job.test(test).passed() || is_failed_check(frame))
        };
        let required: Vec<&Frame> = before.lines.iter().filter(must_run).collect();
        let run: BTreeSet<Frame> = after
            .lines
            .iter()
            .map(|frame| origins.frame(frame))
            .collect();
        if let Some(skipped) = required
            .into_iter()
            .find(|frame| !run.contains(frame) && check::is_made_by(code.line(frame)))
        {
            return Ok(Review::Refused(Refusal::SkipsCheck(skipped.clone())));
        }
        // A program that a test starts may rightly exit by itself.
        let has_tests =
            after.exits.len() == 1 && after.lines.iter().any(|frame| code.is_test(frame));
        for frame in after
            .exits
            .iter()
            .filter(|_| has_tests)
            .map(|frame| origins.frame(frame))
        {
            if !code.is_test(&frame) && !before.exits.contains(&frame) {
                return Ok(Review::Refused(Refusal::StopsEarly(frame)));
            }
        }
        passed_through.extend(
            before
                .lines
                .iter()
                .filter(|frame| job.test(test).passed() && !code.is_test(frame))
                .cloned(),
        );
        still_run.extend(run);
    }
    let lost: Vec<&Frame> = passed_through.difference(&still_run).collect();
    let doubt = lost
        .first()
        .filter(|_| lost.len() >= LOST_LINES)
        .map(|first| {
            let sentence = format!(
                "With it, the tests no longer run {} lines that passing ones did, from {}:{} on.",
                lost.len(),
                first.file,
                first.line
            );
            Doubt::new(
                Feature::LostLines.times((lost.len() as f32).log2()),
                sentence,
            )
        });
    Ok(Review::Passed(Vec::from_iter(doubt)))
}

/// The text of the tree as uploaded.
struct Code<'a> {
    job: &'a Job,
    files: BTreeMap<String, Vec<String>>,
}

impl Code<'_> {
    fn is_test(&self, frame: &Frame) -> bool {
        self.job.workspace.source_index(&frame.file).is_none()
            || self.job.suspects.is_test_code(&frame.file, frame.line)
    }

    fn line(&mut self, frame: &Frame) -> &str {
        let lines = self.files.entry(frame.file.clone()).or_insert_with(|| {
            let bytes = self.job.workspace.read(&frame.file).unwrap_or_default();
            String::from_utf8_lossy(&bytes)
                .lines()
                .map(str::to_owned)
                .collect()
        });
        lines
            .get((frame.line as usize).wrapping_sub(1))
            .map_or("", String::as_str)
    }
}
