//! The paper's hints, less the edits that runs have refuted.

use minthint_report::{Hint, HintKind, HintPart};

use super::List;
use crate::hint::{Action, Suggestion};
use crate::patch::{Advice, Location, PatchSearch};
use crate::pipeline::investigation::Investigation;
use crate::rank::tie_key;

/// Some expression always fits the few values that differ from a constant, so a fit there counts for less.
const CONSTANT_DISCOUNT: f64 = 0.8;

/// In bits. Most patches that cost more are not what the programmer would have written.
const DOUBTFUL_COST: f32 = 4.0;

fn is_retain(suggestion: &Suggestion) -> bool {
    suggestion.kind == HintKind::Retain
        || suggestion
            .parts
            .iter()
            .any(|part| part.action == Action::RetainStatement)
}

impl<'i> List<'i, '_> {
    pub(super) fn add_suggestions(&mut self, length: usize) {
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
                // The runs have refuted the edit, and leave the place and the evidence.
                if is_refuted {
                    let site = &self.investigation.sites[position].transformer.site;
                    (hint.kind, hint.text) = Advice::place_of_code(site.node).worded();
                    hint.parts.clear();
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
        let part = |part: &crate::hint::SuggestionPart| HintPart {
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
}
