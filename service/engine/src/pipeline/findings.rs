//! Writes an investigation into the result.

use minthint_report::{Analysis, Confidence, HintKind, Outcome, Report, Statement};

use super::investigation::Investigation;
use super::{hints, relations};
use crate::build::from_first_error;
use crate::localize::{Basis, rank_functions};
use crate::patch::Location;

/// How much of a failed instrumented build's messages goes into the log.
const LOGGED_BYTES: usize = 16 << 10;

pub fn write(investigation: &Investigation, analysis: &mut Analysis) {
    let revision = investigation.revision;
    let (workspace, report) = (&revision.job.workspace, &mut analysis.report);
    for (id, examined) in (1..).zip(&investigation.sites) {
        let (transformer, node) = (&examined.transformer, examined.transformer.site.node);
        let place = Location::of(revision, node.span());
        report.statements.push(Statement {
            id,
            file: node.file().path.clone(),
            line: place.line,
            end_line: place.end_line,
            code: revision.program.one_line(node.span()),
            role: transformer.site.role.name(),
            suspicion: revision.suspicion(node),
            status: transformer.status(revision),
            failing_tests: transformer.counts(),
            explanation: transformer.explanation(revision.job),
        });
        if let Some(correlations) = &examined.correlations {
            analysis
                .transformers
                .push(transformer.report(id, revision.job));
            analysis.correlations.push(correlations.clone());
        }
    }
    report.patches = investigation
        .search
        .as_ref()
        .map_or(Vec::new(), |search| search.patches());
    report.questions.clone_from(&investigation.questions);
    report.hints = hints::ranked(investigation, &report.patches);
    relations::add(revision, &mut report.hints);
    if revision.job.ranking().basis == Basis::Cases {
        promote_patched_lines(report);
        report.functions = rank_functions(&report.localization, workspace);
    }
    report.warnings.extend_from_slice(&investigation.warnings);
    let has_advice = report
        .hints
        .iter()
        .any(|hint| hint.kind != HintKind::Retain);
    report.outcome = if has_advice {
        Outcome::Hints
    } else {
        Outcome::NoHints
    };
    for (purpose, error) in revision.job.failed_builds().iter() {
        report.warnings.push(format!(
            "The program does not build {purpose}: {}",
            error.summary()
        ));
        analysis.log += &format!(
            "\nThe build {purpose}:\n{}",
            from_first_error(&error.log, LOGGED_BYTES)
        );
    }
}

/// A likely patch that the whole suite passes says more about a line than the trace did.
fn promote_patched_lines(report: &mut Report) {
    let Some(best) = report
        .patches
        .first()
        .filter(|patch| patch.is_fix() && patch.confidence != Some(Confidence::Low))
    else {
        return;
    };
    let highest = report.localization.first().map_or(0.0, |line| line.score);
    for line in &mut report.localization {
        if best
            .edits
            .iter()
            .any(|edit| edit.file == line.file && (edit.line..=edit.end_line).contains(&line.line))
        {
            line.score = highest + (1.0 - highest) * line.score / highest;
        }
    }
    report
        .localization
        .sort_by(|one, other| other.score.total_cmp(&one.score));
}
