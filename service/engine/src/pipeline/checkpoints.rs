//! Hands the host the result so far, which it returns if the engine aborts, is killed or runs out of memory.

use minthint_report::Analysis;

use super::obstacles::Obstacles;

const NOT_LOCALIZED: &str =
    "MintHint stopped before it had found where the fault lies. The warnings say why.";

pub struct Checkpoints<'a> {
    pub send: &'a (dyn Fn(Analysis) + Sync),
    pub obstacles: &'a Obstacles,
}

impl Checkpoints<'_> {
    /// `analysis` has all that a result needs. Its explanation is made to fit a job that ends here.
    pub fn save(&self, mut analysis: Analysis) {
        self.obstacles.write(&mut analysis);
        let report = &mut analysis.report;
        if report.localization.is_empty() {
            report.explanation = Some(NOT_LOCALIZED.to_owned());
        }
        let step = format!(
            "checkpoint: {} failures, {} suspicious lines, {} hints, {} patches",
            report.failures.len(),
            report.localization.len(),
            report.hints.len(),
            report.patches.len()
        );
        (self.send)(analysis);
        // Only now, so that a checkpoint in the log is one that the host has.
        tracing::info!("{step}");
    }
}
