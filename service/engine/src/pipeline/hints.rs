//! Orders the hints: those with a complete patch, then a partial one, then by the paper's score. Retains come last.

use minthint_report::{Hint, HintKind, HintPart};

use super::investigation::{Examined, Investigation};
use super::retains::{self, Cleared};
use crate::hint::{Action, Suggestion};
use crate::patch::{Location, PatchSearch, Repair, Step};
use crate::rank::tie_key;

/// How long the list may be, retains aside, with a complete patch and without.
const WITH_PATCH: usize = 5;
const WITHOUT_PATCH: usize = 12;
const NEAR_MISSES: usize = 3;
const RETAINS: usize = 3;

/// Some expression always fits the few values that differ from a constant, so a fit there counts for less.
const CONSTANT_DISCOUNT: f64 = 0.8;

/// In bits. Most patches that cost more are not what the programmer would have written.
const DOUBTFUL_COST: f32 = 4.0;

struct List<'i, 'r> {
    investigation: &'i Investigation<'r>,
    hints: Vec<(Location, Hint)>,
}

pub fn ranked(investigation: &Investigation) -> Vec<Hint> {
    let mut list = List {
        investigation,
        hints: Vec::new(),
    };
    let search = investigation.search.as_ref();
    let is_repaired = search.and_then(PatchSearch::best).is_some();
    for (rank, repair) in (1..).zip(search.iter().flat_map(|search| &search.repairs)) {
        list.add_repair(rank, repair);
    }
    let length = list.hints.len().max(if is_repaired {
        WITH_PATCH
    } else {
        WITHOUT_PATCH
    });
    list.add_near_misses(length);
    list.add_suggestions(length);
    list.add_retains();
    (1..)
        .zip(list.hints)
        .map(|(rank, (_, hint))| Hint { rank, ..hint })
        .collect()
}
fn is_retain(suggestion: &Suggestion) -> bool {
    suggestion.kind == HintKind::Retain
        || suggestion
            .parts
            .iter()
            .any(|part| part.action == Action::RetainStatement)
}

impl<'i> List<'i, '_> {
    fn count_at(&self, place: &Location) -> usize {
        self.hints
            .iter()
            .filter(|(known, _)| known.shares_a_line_with(place))
            .count()
    }

    fn blank(
        &self,
        place: Location,
        kind: HintKind,
        text: String,
        score: f64,
        site: Option<usize>,
    ) -> Hint {
        let revision = self.investigation.revision;
        let Location {
            file,
            line,
            end_line,
            column,
            end_column,
        } = place;
        let evidence = site.and_then(|site| {
            self.investigation.sites[site]
                .transformer
                .explanation(revision.subject.suite())
        });
        let (file, statement) = (
            revision.program.files[file].path.clone(),
            site.map(|site| site as u32 + 1),
        );
        Hint {
            rank: 0,
            statement,
            file,
            line,
            end_line,
            column,
            end_column,
            kind,
            text,
            score,
            patch: None,
            parts: Vec::new(),
            evidence,
        }
    }

    /// A change that one of the paper's hints led to has that hint's score. Any other has `fallback_score`.
    fn of_step(&self, step: &Step, fallback_score: f64) -> Hint {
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
    fn add_repair(&mut self, rank: u32, repair: &Repair) {
        let revision = self.investigation.revision;
        let (_, still_failing) = revision.subject.tally(&repair.failing);
        let mended = 1.0 - still_failing as f64 / revision.subject.failed() as f64;
        let hints: Vec<Hint> = repair
            .steps
            .iter()
            .map(|step| Hint {
                patch: Some(rank),
                ..self.of_step(step, mended)
            })
            .collect();
        for (position, (step, hint)) in repair.steps.iter().zip(&hints).enumerate() {
            let is_told = |(place, known): &(Location, Hint)| {
                place.shares_a_line_with(&step.location)
                    && (known.patch == hint.patch || known.text == hint.text)
            };
            if position == 0 && hints.len() > 1 {
                self.hints.push((step.location, compound(&hints)));
            } else if position == 0 || !self.hints.iter().any(is_told) {
                self.hints.push((step.location, hint.clone()));
            }
        }
    }

    fn add_near_misses(&mut self, length: usize) {
        let search = self.investigation.search.as_ref();
        let mut near_misses = 0;
        for (step, evidence) in search.iter().flat_map(|search| search.near_misses()) {
            if near_misses < NEAR_MISSES
                && self.hints.len() < length
                && self.count_at(&step.location) == 0
            {
                near_misses += 1;
                let hint = self.of_step(&step, 0.5);
                let evidence = Some(
                    hint.evidence
                        .iter()
                        .fold(evidence, |all, more| format!("{all} {more}")),
                );
                self.hints.push((step.location, Hint { evidence, ..hint }));
            }
        }
    }

    fn add_suggestions(&mut self, length: usize) {
        let search = self.investigation.search.as_ref();
        let is_repaired = search.and_then(PatchSearch::best).is_some();
        let mut suggestions = self.suggestions();
        // Beside a patch of a common kind, a hint that a run refuted is only noise. Beside an odd one it may be the better lead.
        let is_doubtful = search
            .and_then(PatchSearch::best)
            .is_none_or(|best| best.cost() > DOUBTFUL_COST);
        let could_be_the_fault =
            |site: usize| self.investigation.sites[site].transformer.solved_share() == 1.0;
        suggestions.retain(|&(site, _, is_refuted)| {
            !is_repaired || !is_refuted || (is_doubtful && could_be_the_fault(site))
        });
        // Every line gets its best hint in before any gets a second, which only hints that were not run deserve.
        let mut listed: Vec<&Suggestion> = Vec::new();
        for earlier in 0..if search.is_some() { 1 } else { 2 } {
            for &(position, suggestion, is_refuted) in &suggestions {
                let (place, mut hint) = self.of_suggestion(position, suggestion);
                if is_refuted {
                    hint.evidence = hint.evidence.map(|what| {
                        format!(
                            "{what} The edits that were tried for this hint do not pass every test."
                        )
                    });
                }
                if self.hints.len() < length
                    && self.count_at(&place) == earlier
                    && !listed.iter().any(|known| std::ptr::eq(*known, suggestion))
                {
                    listed.push(suggestion);
                    self.hints.push((place, hint));
                }
            }
        }
    }

    /// The paper's hints other than retains, best first, each with its site and whether a run refuted it.
    fn suggestions(&self) -> Vec<(usize, &'i Suggestion, bool)> {
        let Investigation {
            revision,
            sites,
            search,
            ..
        } = self.investigation;
        // A constant correlates with nothing, so the paper gives any hint about one the top score.
        let is_constant = |site: usize| sites[site].transformer.site.node.constant().is_some();
        let strength = |site: usize, each: &Suggestion| {
            if is_constant(site) {
                each.likelihood * CONSTANT_DISCOUNT
            } else {
                each.score
            }
        };
        let mut all = Vec::new();
        for (position, examined) in sites.iter().enumerate() {
            for (index, suggestion) in
                examined.suggestions.iter().enumerate().filter(|(_, each)| {
                    !(is_retain(each) || (is_constant(position) && each.kind == HintKind::Remove))
                })
            {
                let edits = examined.edits.get(index).map_or(&[][..], Vec::as_slice);
                all.push((
                    position,
                    suggestion,
                    search.is_some()
                        && (edits.is_empty()
                            || edits.iter().any(|&edit| {
                                search.as_ref().is_some_and(|search| search.has_tried(edit))
                            })),
                ));
            }
        }
        // A statement that cannot mend some of the failing tests is not the one fault, whatever its score.
        let doubt =
            |site: usize| ((1.0 - sites[site].transformer.solved_share()) * 4.0).round() as u8;
        let suspicion = |site: usize| revision.suspicion(sites[site].transformer.site.node);
        all.sort_by(
            |(one_site, one, one_refuted), (other_site, other, other_refuted)| {
                let standing =
                    (doubt(*one_site), one_refuted).cmp(&(doubt(*other_site), other_refuted));
                standing
                    .then(
                        tie_key(strength(*other_site, other))
                            .cmp(&tie_key(strength(*one_site, one))),
                    )
                    .then_with(|| {
                        one.rank_order(suspicion(*one_site), other, suspicion(*other_site))
                    })
            },
        );
        all
    }

    fn of_suggestion(&self, site: usize, suggestion: &Suggestion) -> (Location, Hint) {
        let place = Location::of(
            self.investigation.revision,
            self.investigation.sites[site].transformer.site.node.span(),
        );
        let part = |part: &crate::hint::Part| HintPart {
            kind: part.kind(),
            text: part.text(),
            score: part.score,
        };
        let parts = suggestion
            .parts
            .iter()
            .filter(|_| suggestion.kind == HintKind::Compound)
            .map(part)
            .collect();
        (
            place,
            Hint {
                parts,
                ..self.blank(
                    place,
                    suggestion.kind,
                    suggestion.text.clone(),
                    suggestion.score,
                    Some(site),
                )
            },
        )
    }

    fn add_retains(&mut self) {
        for Cleared {
            site,
            place,
            score,
            why,
        } in retains::cleared(self.investigation)
        {
            let retained = self
                .hints
                .iter()
                .filter(|(_, hint)| hint.kind == HintKind::Retain)
                .count();
            if retained < RETAINS && self.count_at(&place) == 0 {
                let hint = self.blank(
                    place,
                    HintKind::Retain,
                    "Retain the statement".to_owned(),
                    score,
                    Some(site),
                );
                self.hints.push((
                    place,
                    Hint {
                        evidence: Some(why.to_owned()),
                        ..hint
                    },
                ));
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
