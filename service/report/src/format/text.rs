//! `text`: hints as a compiler's diagnostics.

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::markup::{one_line, printable};
use super::source::Sources;
use super::summary::{
    self, Finding, LEADING_FUNCTIONS, abridged, cleared, findings, headline, verdict,
};
use crate::{Analysis, Hint, Patch, PatchEdit, Report, SuspiciousLine, Verdict};

const LISTED: usize = 5;

pub fn render(analysis: &Analysis) -> Vec<u8> {
    Printer {
        sources: Sources::new(analysis),
        colour: false,
    }
    .report(analysis)
}

pub fn render_in_colour(analysis: &Analysis) -> Vec<u8> {
    Printer {
        sources: Sources::new(analysis),
        colour: true,
    }
    .report(analysis)
}

/// Whether two findings differ only in their advice, so that the code and evidence need showing once.
fn is_alternative(a: &Finding, b: &Finding) -> bool {
    let place = |hint: &Hint| (hint.line, hint.column, hint.end_line, hint.end_column);
    a.patch.or(b.patch).is_none()
        && (&a.hint.file, place(a.hint), &a.hint.evidence)
            == (&b.hint.file, place(b.hint), &b.hint.evidence)
}

struct Printer<'a> {
    sources: Sources<'a>,
    colour: bool,
}

impl Printer<'_> {
    fn report(&self, analysis: &Analysis) -> Vec<u8> {
        let report = &analysis.report;
        let (leading, others) = findings(report);
        let mut blocks = vec![self.opening(analysis)];
        blocks.extend(report.explanation.as_deref().map(printable));
        blocks.push(self.failures(report));
        if !summary::has_fix(report) && (leading.is_empty() || report.plan.is_some()) {
            blocks.extend([self.functions(report), self.suspects(report)]);
        }
        blocks.extend(
            leading
                .chunk_by(is_alternative)
                .map(|group| self.diagnostic(&group[0], &group[1..])),
        );
        let questions: Vec<String> = report
            .questions
            .iter()
            .map(|each| one_line(&summary::question(each)))
            .collect();
        blocks.push(self.list("Which patch is right", &questions));
        blocks.push(self.others(&others));
        blocks.push(self.closing(report));
        blocks.retain(|block| !block.is_empty());
        (blocks.join("\n\n") + "\n").into_bytes()
    }

    fn opening(&self, analysis: &Analysis) -> String {
        let failing: Vec<String> = (analysis
            .tests
            .iter()
            .filter(|test| test.verdict == Verdict::Failed))
        .map(|test| one_line(&test.name))
        .collect();
        let headline = self.paint(Style::new().bold(), &headline(&analysis.report));
        if failing.is_empty() {
            headline + "."
        } else {
            format!("{headline}: {}", abridged(&failing, LISTED))
        }
    }

    fn diagnostic(&self, finding: &Finding, alternatives: &[Finding]) -> String {
        let hint = finding.hint;
        let level = if finding.is_fix() {
            Level::NOTE
        } else {
            Level::HELP
        };
        let title = level
            .with_name(format!("hint {}", hint.rank))
            .primary_title(one_line(&hint.text));
        let mut group = self.quote(Group::with_title(title), hint);
        for Finding { hint, .. } in alternatives {
            group = group.element(
                Level::HELP
                    .with_name(format!("hint {}", hint.rank))
                    .message(one_line(&hint.text)),
            );
        }
        if let Some(evidence) = &hint.evidence {
            group = group.element(
                Level::NOTE
                    .with_name("evidence")
                    .message(printable(evidence)),
            );
        }
        if let Some(patch) = finding.patch {
            group = group.element(
                Level::NOTE
                    .with_name("patch")
                    .message(self.patch(patch, hint)),
            );
        }
        for caveat in finding.patch.into_iter().flat_map(|patch| &patch.caveats) {
            group = group.element(
                Level::WARNING
                    .with_name("caveat")
                    .message(printable(caveat)),
            );
        }
        let renderer = if self.colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.render(&[group])
    }

    /// Adds the hint's lines, with its code underlined.
    fn quote<'g>(&self, group: Group<'g>, hint: &Hint) -> Group<'g> {
        let (start, end) = self.sources.span(hint);
        let lines: Vec<String> = self
            .sources
            .lines(&hint.file, start.line, end.line)
            .into_iter()
            .map(printable)
            .collect();
        let (Some(first), Some(last)) = (lines.first(), lines.last()) else {
            return group.element(Origin::path(one_line(&hint.file)).line(hint.line as usize));
        };
        let offset = |line: &str, column| {
            line.chars()
                .take(column - 1)
                .map(char::len_utf8)
                .sum::<usize>()
        };
        let text = lines.join("\n");
        let from = offset(first, start.character);
        let to = text.len() - last.len() + offset(last, end.character);
        let snippet = Snippet::source(text)
            .path(one_line(&hint.file))
            .line_start(start.line as usize);
        group.element(snippet.annotation(AnnotationKind::Primary.span(from..to.max(from))))
    }

    fn patch(&self, patch: &Patch, hint: &Hint) -> String {
        let mut lines = vec![verdict(patch)];
        for edit in &patch.edits {
            let is_at_hint =
                edit.file == hint.file && (edit.line..=edit.end_line).contains(&hint.line);
            if patch.edits.len() > 1 || !is_at_hint {
                lines.push(format!("at {}:{}", one_line(&edit.file), edit.line));
            }
            lines.extend(self.edit(edit));
        }
        lines.join("\n")
    }

    /// The old and new lines without their common indentation. Lines that stay are context.
    fn edit(&self, edit: &PatchEdit) -> Vec<String> {
        let shown = |line: &str| printable(line).replace('\t', "    ");
        let old: Vec<String> = self
            .sources
            .lines(&edit.file, edit.line, edit.end_line)
            .into_iter()
            .map(shown)
            .collect();
        let new: Vec<String> = edit.replacement.lines().map(shown).collect();
        let indent = old
            .iter()
            .chain(&new)
            .filter_map(|line| line.find(|c| c != ' '))
            .min()
            .unwrap_or(0);
        let (old_text, new_text): (Vec<&str>, Vec<&str>) = (
            old.iter().map(String::as_str).collect(),
            new.iter().map(String::as_str).collect(),
        );
        (similar::TextDiff::from_slices(&old_text, &new_text).iter_all_changes())
            .map(|change| {
                let style = match change.tag() {
                    similar::ChangeTag::Delete => AnsiColor::Red.on_default(),
                    similar::ChangeTag::Insert => AnsiColor::Green.on_default(),
                    similar::ChangeTag::Equal => Style::new(),
                };
                let line = format!(
                    "{} {}",
                    change.tag(),
                    change.value().get(indent..).unwrap_or_default()
                );
                self.paint(style, line.trim_end())
            })
            .collect()
    }

    fn others(&self, others: &[Finding]) -> String {
        let mut lines: Vec<String> = (others.iter().take(LISTED))
            .map(|Finding { hint, .. }| {
                one_line(&format!("{}:{}: {}", hint.file, hint.line, hint.text))
            })
            .collect();
        if others.len() > LISTED {
            lines.push(format!(
                "and {} more, in the json format",
                others.len() - LISTED
            ));
        }
        self.list("Other hints", &lines)
    }

    /// Each leading failure, with the line of the check or the crash. The first has its details too.
    fn failures(&self, report: &Report) -> String {
        let mut lines = Vec::new();
        for (index, failure) in summary::leading_failures(report).iter().enumerate() {
            lines.push(one_line(&format!(
                "{}{}: {}",
                failure.test,
                summary::standing(failure),
                summary::message(failure)
            )));
            if let Some((file, line)) = failure.file.as_ref().zip(failure.line) {
                lines.push(format!("  {}", self.quoted_line(file, line)));
            }
            if index > 0 || report.plan.is_none() {
                continue;
            }
            let output = summary::further_output(failure).into_iter();
            lines.extend(output.map(|line| format!("  | {}", printable(line))));
            lines.extend(
                failure
                    .rerun
                    .iter()
                    .map(|command| format!("  Run it again: {}", one_line(command))),
            );
        }
        self.list("Failures", &lines)
    }

    fn functions(&self, report: &Report) -> String {
        let leading = report.functions.iter().take(LEADING_FUNCTIONS);
        let lines = leading.map(|each| {
            one_line(&format!(
                "{:.2}  {}, {}:{}",
                each.score, each.name, each.file, each.line
            ))
        });
        self.list("Most suspicious functions", &lines.collect::<Vec<_>>())
    }

    fn suspects(&self, report: &Report) -> String {
        let (shown, tied) = summary::leading_lines(report);
        let described = |suspect: &SuspiciousLine| {
            format!(
                "{:.2}  {}",
                suspect.score,
                self.quoted_line(&suspect.file, suspect.line)
            )
        };
        let mut lines: Vec<String> = shown.iter().map(described).collect();
        lines.extend((tied > 0).then(|| format!("and {tied} more with the same score")));
        self.list("Most suspicious lines", &lines)
    }

    fn quoted_line(&self, file: &str, line: u32) -> String {
        let code = self.sources.line(file, line).unwrap_or_default().trim();
        one_line(&format!(
            "{file}:{line}: {}",
            code.chars().take(100).collect::<String>()
        ))
    }

    fn closing(&self, report: &Report) -> String {
        let mut lines = Vec::new();
        let cleared = cleared(report);
        if !cleared.is_empty() {
            lines.push(format!(
                "Probably not at fault: {}",
                one_line(&abridged(&cleared, LISTED))
            ));
        }
        if let Some(plan) = &report.plan {
            lines.extend(
                plan.build
                    .as_deref()
                    .map(|build| format!("Built with: {}", one_line(build))),
            );
            lines.push(format!("Tested with: {}", one_line(&plan.test)));
        }
        let label = self.paint(AnsiColor::Yellow.on_default().bold(), "warning");
        lines.extend(
            report
                .warnings
                .iter()
                .map(|warning| format!("{label}: {}", printable(warning))),
        );
        lines.join("\n")
    }

    fn list(&self, title: &str, lines: &[String]) -> String {
        if lines.is_empty() {
            return String::new();
        }
        format!(
            "{}:\n  {}",
            self.paint(Style::new().bold(), title),
            lines.join("\n  ")
        )
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.colour {
            format!("{style}{text}{style:#}")
        } else {
            text.to_owned()
        }
    }
}
