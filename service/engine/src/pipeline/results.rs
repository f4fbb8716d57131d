//! Finishes a result, and hands the host the result so far.
//!
//! The host returns the last of those checkpoints if the engine aborts, is killed or runs out of memory.

use std::collections::BTreeSet;

use minthint_report::{Analysis, Event, Preview, Report, SourceFile};
use minthint_sandbox::inside::Reporter;

use super::explanation;
use super::obstacles::Obstacles;
use crate::job::Job;
use crate::project::Workspace;
use crate::run::environment::with_variables;
use crate::syntax::File;

/// The files of this many failures are stored with the result.
const SHOWN_FAILURES: usize = 5;

const NOT_LOCALIZED: &str =
    "MintHint stopped before it had found where the fault lies. The warnings say why.";

pub struct Results<'a> {
    pub host: &'a Reporter,
    pub obstacles: Obstacles,
}

impl Results<'_> {
    /// Adds the parts of a result that follow from the others.
    pub fn finished(&self, job: &Job, mut analysis: Analysis) -> Analysis {
        let report = &mut analysis.report;
        if report.explanation.is_none() {
            report.explanation = explanation::of(report, job.options());
        }
        for rerun in report
            .failures
            .iter_mut()
            .filter_map(|failure| failure.rerun.as_mut())
        {
            *rerun = with_variables(rerun, job.options());
        }
        report.stages = job.stages.costs(job.work());
        analysis.sources = sources_named_in(report, &job.workspace);
        self.obstacles.write(&mut analysis);
        analysis
    }

    /// The explanation is made to fit a job that ends here.
    pub fn save(&self, job: &Job, so_far: Analysis) {
        let mut analysis = self.finished(job, so_far);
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
        self.host.send(&Event::Checkpoint(analysis.into()));
        // Only now, so that a checkpoint in the log is one that the host has.
        tracing::info!("{step}");
    }

    pub fn preview(&self, report: &Report) {
        self.host
            .send(&Event::Localized(Preview::of(report).into()));
    }
}

/// The files that the localization, the hints, the patches and the failures name.
fn sources_named_in(report: &Report, workspace: &Workspace) -> Vec<SourceFile> {
    let mut named: BTreeSet<&String> = report.localization.iter().map(|line| &line.file).collect();
    named.extend(report.hints.iter().map(|hint| &hint.file));
    named.extend(
        report
            .patches
            .iter()
            .flat_map(|patch| &patch.edits)
            .map(|edit| &edit.file),
    );
    named.extend(
        report
            .failures
            .iter()
            .take(SHOWN_FAILURES)
            .filter_map(|failure| failure.file.as_ref()),
    );
    let shown = |path: &String| {
        Some(SourceFile {
            file: path.clone(),
            text: File::new(path, &workspace.read(path)?).text,
        })
    };
    named.into_iter().filter_map(shown).collect()
}
