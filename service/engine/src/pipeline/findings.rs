//! Writes an investigation into the result.

use minthint_report::{Analysis, HintKind, Outcome, Report, Statement};

use super::hints;
use super::investigation::Investigation;
use crate::patch::Location;

pub fn write(investigation: &Investigation, analysis: &mut Analysis) {
    let revision = investigation.revision;
    let (workspace, report) = (revision.subject.workspace, &mut analysis.report);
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
            explanation: transformer.explanation(&workspace.suite),
        });
        if let Some(correlations) = &examined.correlations {
            analysis
                .transformers
                .push(transformer.report(id, &workspace.suite));
            analysis.correlations.push(correlations.clone());
        }
    }
    let repairs = investigation
        .search
        .iter()
        .flat_map(|search| &search.repairs);
    report.patches = (1..)
        .zip(repairs)
        .map(|(rank, repair)| repair.patch(rank, workspace))
        .collect();
    report.hints = hints::ranked(investigation);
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
    report.explanation = explanation(investigation, report);
}

fn explanation(investigation: &Investigation, report: &Report) -> Option<String> {
    if report.patches.iter().any(|patch| patch.complete) {
        return None;
    }
    let mut sentences: Vec<String> = Vec::new();
    if investigation.search.is_some() {
        sentences.push("No change that was tried passes every test.".to_owned());
    }
    let leading = report
        .hints
        .iter()
        .filter_map(|hint| report.statements.get(hint.statement? as usize - 1));
    let explained = leading
        .chain(&report.statements)
        .find_map(|statement| Some((statement, statement.explanation.as_ref()?)));
    match (explained, report.localization.first()) {
        (Some((statement, what)), _) => sentences.push(format!("Start at {}:{}. {what}", statement.file, statement.line)),
        (None, Some(line)) => sentences.push(format!(
            "No value was found that makes a failing test pass, so code may be missing, or wrong in several places. \
             The most suspicious line is {}:{}. Add a smaller failing test, or name `suspects`.",
            line.file, line.line
        )),
        (None, None) => sentences.push(
            "The failing tests ran no line of the program. Check their commands and the `executable` option against their output.".to_owned(),
        ),
    }
    if investigation.revision.passing.is_empty() {
        sentences.push("No test passes, so every line that runs is as suspicious as any other. A passing test would tell them apart.".to_owned());
    }
    Some(sentences.join(" "))
}
