//! Changes that the analysis of a site suggests.

mod cases;
mod clauses;
mod hints;
mod idioms;
mod numbers;

pub use clauses::conditions_for;

use super::facts::Facts;
use crate::hint::Suggestion;
use crate::patch::candidate::Candidate;
use crate::probe::Site;
use crate::transformer::Transformer;

/// This many of the candidates that fit a site's rows best are run even when a cheaper patch is known.
const ALWAYS_RUN: usize = 3;

/// The names of the two rules here.
const FROM_HINT: &str = "statistics";
const FROM_ROWS: &str = "state_transformer";

/// The candidates that carry out one of the paper's hints.
pub fn from_hint(
    facts: &Facts,
    transformer: &Transformer,
    suggestion: &Suggestion,
) -> Vec<Candidate> {
    at_site(facts, &transformer.site, suggestion)
}

pub(super) fn at_site(facts: &Facts, site: &Site, suggestion: &Suggestion) -> Vec<Candidate> {
    let mut candidates = hints::concrete(site, suggestion);
    for candidate in &mut candidates {
        candidate.is_hinted = true;
        candidate.attribute_to(FROM_HINT);
        candidate.features += facts.place(site.node);
    }
    candidates
}

/// The clauses, terms and constants that would give a site the values that its rows ask for.
pub fn from_rows(facts: &Facts, transformer: &Transformer) -> Vec<Candidate> {
    if transformer.counts().solved == 0 {
        return Vec::new();
    }
    let mut candidates = if transformer.site.is_boolean() {
        clauses::fitting(transformer)
    } else {
        numbers::missing_terms(transformer)
    };
    for candidate in candidates.iter_mut().take(ALWAYS_RUN) {
        candidate.is_hinted = true;
    }
    let Transformer { site, rows, .. } = transformer;
    candidates.extend(numbers::other_constants(site, rows, &facts.mentions));
    candidates.extend(clauses::next_in_series(site, rows));
    candidates.extend(cases::missing(site, rows));
    for candidate in &mut candidates {
        candidate.attribute_to(FROM_ROWS);
        candidate.features += facts.place(site.node);
    }
    candidates
}
