//! `markdown`: a report for a comment or a CI summary.

use super::markup::{code, fenced, fitted, printable, sentence};
use super::source::Sources;
use super::summary::{self, Finding, abridged, cleared, findings, headline, verdict};
use crate::{Analysis, Hint, Patch, Report};

const OTHER_HINTS: usize = 10;
const QUOTED_LINES: u32 = 6;
/// Keeps a whole report under GitHub's 65,536 characters for a comment.
const QUOTED_BYTES: usize = 8000;

pub fn render(analysis: &Analysis) -> Vec<u8> {
    let sources = Sources::new(analysis);
    let (leading, others) = findings(&analysis.report);
    let mut blocks = opening(&analysis.report, &sources);
    blocks.extend(leading.iter().map(|finding| section(finding, &sources)));
    blocks.extend(closing(&analysis.report, &others, &sources));
    (fitted(&blocks) + "\n").into_bytes()
}

/// What failed and, where there is no fix, where to look.
pub fn opening(report: &Report, sources: &Sources) -> Vec<String> {
    let mut blocks = vec![format!("## MintHint: {}", headline(report).to_lowercase())];
    let at = |file: &str, line: u32| code(&format!("{}:{line}", sources.path(file)));
    let failures = summary::leading_failures(report).iter().map(|failure| {
        let place = failure
            .file
            .as_deref()
            .zip(failure.line)
            .map(|(file, line)| format!(" at {}", at(file, line)));
        format!(
            "- {} fails{}{}: {}",
            code(&failure.test),
            place.unwrap_or_default(),
            summary::standing(failure),
            code(summary::message(failure))
        )
    });
    blocks.extend(report.explanation.as_deref().map(sentence));
    blocks.push(failures.collect::<Vec<_>>().join("\n"));
    let first = report.failures.first().filter(|_| report.plan.is_some());
    let rerun = first.and_then(|failure| failure.rerun.as_deref());
    blocks.extend(rerun.map(|command| format!("Run the first again with {}.", code(command))));
    if !summary::has_fix(report) && !report.localization.is_empty() {
        let leading = report.functions.iter().take(summary::LEADING_FUNCTIONS);
        let functions: Vec<String> = leading
            .map(|each| format!("{} ({})", code(&each.name), at(&each.file, each.line)))
            .collect();
        blocks.extend(
            (!functions.is_empty())
                .then(|| format!("Most suspicious functions: {}.", functions.join(", "))),
        );
        let (shown, tied) = summary::leading_lines(report);
        let lines: Vec<String> = shown.iter().map(|each| at(&each.file, each.line)).collect();
        let more = if tied > 0 {
            format!(", and {tied} more with the same score")
        } else {
            String::new()
        };
        blocks.push(format!(
            "Most suspicious lines: {}{more}.",
            lines.join(", ")
        ));
    }
    blocks.retain(|block| !block.is_empty());
    blocks
}

/// A finding in full, with its patch or else the code that it is about.
pub fn section(finding: &Finding, sources: &Sources) -> String {
    let hint = finding.hint;
    let mut blocks = vec![
        format!("### {}. {}", hint.rank, place(hint, sources)),
        advice(finding),
    ];
    let last = hint
        .end_line
        .min(hint.line.saturating_add(QUOTED_LINES - 1));
    let lines = sources.lines(&hint.file, hint.line, last);
    match finding.patch {
        Some(patch) => blocks.push(diff_block(patch, sources)),
        None if lines.is_empty() => {}
        None => blocks.push(quoted("c", &lines.join("\n"))),
    }
    blocks.join("\n\n")
}

/// The hint, its evidence and its patch's verdict.
pub fn advice(finding: &Finding) -> String {
    let mut blocks = vec![sentence(&finding.hint.text)];
    blocks.extend(finding.hint.evidence.as_deref().map(sentence));
    blocks.extend(
        finding
            .patch
            .map(|patch| format!("**The patch {}.**", verdict(patch))),
    );
    let caveats = finding.patch.into_iter().flat_map(|patch| &patch.caveats);
    let items: Vec<String> = caveats
        .map(|caveat| format!("- {}", sentence(caveat)))
        .collect();
    blocks.extend((!items.is_empty()).then(|| items.join("\n")));
    blocks.join("\n\n")
}

pub fn diff_block(patch: &Patch, sources: &Sources) -> String {
    quoted("diff", &sources.diff(patch))
}

fn quoted(language: &str, text: &str) -> String {
    if text.len() > QUOTED_BYTES {
        return "The code is too long to show here.".to_owned();
    }
    fenced(language, &printable(text))
}

/// The lesser hints, folded away, and the warnings.
pub fn closing(report: &Report, others: &[Finding], sources: &Sources) -> Vec<String> {
    let mut items: Vec<String> = (others.iter().take(OTHER_HINTS))
        .map(|other| {
            format!(
                "- {}: {}",
                place(other.hint, sources),
                sentence(&other.hint.text)
            )
        })
        .collect();
    let cleared: Vec<String> = (cleared(report).iter())
        .filter_map(|place| place.rsplit_once(':'))
        .map(|(file, line)| code(&format!("{}:{line}", sources.path(file))))
        .collect();
    if !cleared.is_empty() {
        items.push(format!(
            "- Probably not at fault: {}",
            abridged(&cleared, OTHER_HINTS)
        ));
    }
    let asked = |question| {
        format!(
            "**Which is right?** {}",
            sentence(&summary::question(question))
        )
    };
    let mut blocks: Vec<String> = report.questions.iter().map(asked).collect();
    if !items.is_empty() {
        blocks.push(format!(
            "<details><summary>More hints</summary>\n\n{}\n\n</details>",
            items.join("\n")
        ));
    }
    if let Some(plan) = &report.plan {
        let built = plan
            .build
            .as_deref()
            .map(|build| format!("Built with {}. ", code(build)));
        blocks.push(format!(
            "{}Tested with {}.",
            built.unwrap_or_default(),
            code(&plan.test)
        ));
    }
    blocks.extend(
        report
            .warnings
            .iter()
            .map(|warning| format!("> **Warning:** {}", sentence(warning))),
    );
    blocks
}

fn place(hint: &Hint, sources: &Sources) -> String {
    code(&format!("{}:{}", sources.path(&hint.file), hint.line))
}
