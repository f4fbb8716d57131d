//! Orders the hints: those with a complete patch, then a partial one, then by the paper's score. Retains come last.

mod leads;
mod repairs;
mod suggestions;

use minthint_report::{Confidence, Hint, HintKind, Patch};

use super::investigation::Investigation;
use super::retains::{self, Cleared};
use crate::patch::{Advice, Location, PatchSearch};

/// How long the list may be, retains aside, with a complete patch and without.
const WITH_PATCH: usize = 5;
const WITHOUT_PATCH: usize = 12;
/// The most lines that get "Retain the statement", which assumes a single fault.
const RETAINS: usize = 3;

struct List<'i, 'r> {
    investigation: &'i Investigation<'r>,
    hints: Vec<(Location, Hint)>,
    /// The positions of the hints that name only a place, so that better advice may take it over.
    bare: Vec<usize>,
}

pub fn ranked(investigation: &Investigation, patches: &[Patch]) -> Vec<Hint> {
    let mut list = List {
        investigation,
        hints: Vec::new(),
        bare: Vec::new(),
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
    let is_sure = patches
        .first()
        .is_some_and(|patch| patch.confidence > Some(Confidence::Low));
    if let Some(search) = search {
        list.add_leads(search.reported_leads(), !is_sure, length);
        if !is_sure {
            list.add_leads(search.gap_leads(), true, length);
            list.add_leading_statements(length);
            list.add_leads(search.other_leads(), true, length);
        }
    }
    list.add_near_misses(length);
    list.add_suggestions(length);
    if let Some(search) = search.filter(|_| !is_sure) {
        list.add_leads(search.warned_leads(), true, length);
    }
    list.add_retains();
    (1..)
        .zip(list.hints)
        .map(|(rank, (_, hint))| Hint { rank, ..hint })
        .collect()
}

impl List<'_, '_> {
    fn count_at(&self, place: &Location) -> usize {
        self.hints
            .iter()
            .filter(|(known, _)| known.shares_a_line_with(place))
            .count()
    }

    /// Adds a hint with the kind and the text of `advice`.
    fn add(&mut self, place: Location, advice: Advice, hint: Hint) {
        if matches!(advice, Advice::Place(_)) && hint.statement.is_none() {
            self.bare.push(self.hints.len());
        }
        let (kind, text) = advice.worded();
        self.hints.push((place, Hint { kind, text, ..hint }));
    }

    /// A hint that has yet to get its advice.
    fn at(&self, place: Location, score: f64, site: Option<usize>) -> Hint {
        self.blank(place, HintKind::Replace, String::new(), score, site)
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
                .explanation(revision.job)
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
