//! A repair as the result has it.

use base64::Engine;
use minthint_report::Patch;

use super::confidence::Support;
use super::line_edits::line_edits;
use super::repair::Repair;
use crate::job::Job;

impl Repair {
    pub fn patch(&self, rank: u32, job: &Job, support: &Support) -> Patch {
        let changed = job
            .workspace
            .sources
            .iter()
            .filter_map(|source| Some((source, self.changed.text(&source.path)?)));
        let bytes: Vec<u8> = changed
            .clone()
            .flat_map(|(source, text)| source.diff(text))
            .collect();
        let (total, failed) = job.tally(&[&self.failing[..], &self.excused].concat());
        Patch {
            rank,
            diff: String::from_utf8_lossy(&bytes).into_owned(),
            diff_base64: std::str::from_utf8(&bytes)
                .is_err()
                .then(|| base64::engine::general_purpose::STANDARD.encode(&bytes)),
            complete: self.is_complete() && self.excused.is_empty(),
            leaves_only_set_aside: self.is_complete() && !self.excused.is_empty(),
            tests_passed: total - failed,
            tests_total: total,
            confidence: Some(support.confidence(self)),
            caveats: support.caveats(self),
            origin: self.rules.join("+"),
            edits: changed
                .flat_map(|(source, text)| line_edits(source, text))
                .collect(),
        }
    }
}
