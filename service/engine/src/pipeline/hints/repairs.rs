//! The hints that tell what a patch changes.

use minthint_report::{Hint, HintKind, HintPart};

use super::List;
use crate::patch::{Location, Repair, Step};
use crate::pipeline::investigation::Examined;

impl List<'_, '_> {
    /// A change that one of the paper's hints led to has that hint's score. Any other has `fallback_score`.
    pub(super) fn of_step(&self, step: &Step, fallback_score: f64) -> Hint {
        let sites = &self.investigation.sites;
        let span = |examined: &Examined| examined.transformer.site.node.span();
        let is_about = |examined: &Examined| match step.focus {
            Some(focus) => span(examined).overlaps(focus),
            None => Location::of(self.investigation.revision, span(examined))
                .shares_a_line_with(&step.location),
        };
        let fit = |examined: &Examined| {
            (
                examined.correlations.is_none(),
                !step
                    .focus
                    .is_some_and(|focus| span(examined).contains(focus)),
            )
        };
        let site = (0..sites.len())
            .filter(|&site| is_about(&sites[site]))
            .min_by_key(|&site| fit(&sites[site]));
        let mut suggested = sites
            .iter()
            .flat_map(|examined| examined.suggestions.iter().zip(&examined.edits));
        let score = suggested
            .find(|(_, edits)| edits.contains(&step.fingerprint))
            .map_or(fallback_score, |(suggestion, _)| suggestion.score);
        self.blank(step.location, step.kind, step.text.clone(), score, site)
    }

    /// A patch of several steps gets a compound hint at its first place, and a hint at each of the others.
    pub(super) fn add_repair(&mut self, rank: u32, repair: &Repair) {
        let revision = self.investigation.revision;
        let (_, still_failing) = revision.job.tally(&repair.failing);
        let mended = 1.0 - still_failing as f64 / revision.job.failed() as f64;
        let hints: Vec<Hint> = repair
            .steps
            .iter()
            .map(|step| Hint {
                patch: Some(rank),
                ..self.of_step(step, mended)
            })
            .collect();
        let (Some(first_step), Some(first)) = (repair.steps.first(), hints.first()) else {
            return;
        };
        let whole = match hints.len() {
            1 => first.clone(),
            _ => compound(&hints),
        };
        self.hints.push((first_step.location, whole));
        let whole_rank = self.hints.len();
        for (step, mut hint) in repair.steps.iter().zip(hints).skip(1) {
            let is_told = |(place, known): &(Location, Hint)| {
                place.shares_a_line_with(&step.location)
                    && (known.patch == hint.patch || known.text.starts_with(&hint.text))
            };
            if !self.hints.iter().any(is_told) {
                // Only the whole patch was tested, so a step must not read as a fix of its own.
                hint.text += &format!(", as part of hint {whole_rank}");
                self.hints.push((step.location, hint));
            }
        }
    }
}

fn compound(steps: &[Hint]) -> Hint {
    let first = &steps[0];
    let mut text = first.text.clone();
    for step in &steps[1..] {
        let place = match (step.file == first.file, step.line == first.line) {
            (true, true) => String::new(),
            (true, false) => format!("at line {} ", step.line),
            _ => format!("at {}:{} ", step.file, step.line),
        };
        let (initial, rest) = step.text.split_at(1);
        text += &format!(", and {place}{}{rest}", initial.to_lowercase());
    }
    let parts: Vec<HintPart> = steps
        .iter()
        .map(|step| HintPart {
            kind: step.kind,
            text: step.text.clone(),
            score: step.score,
        })
        .collect();
    Hint {
        kind: HintKind::Compound,
        text,
        score: parts.iter().map(|part| part.score).fold(0.0, f64::max),
        parts,
        ..first.clone()
    }
}
