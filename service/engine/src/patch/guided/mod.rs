//! Changes that the analysis of a site suggests.

mod clauses;
mod hints;
mod numbers;
mod oddness;

use super::Hunt;
use super::change::Change;
use crate::hint::Suggestion;
use crate::transformer::Transformer;

/// So many of the changes that fit a site's rows best are run as hints are, even when there is a cheaper patch.
const ALWAYS_RUN: usize = 3;

/// Offers the hunt what a site's hints and rows suggest. Returns, for each hint, the fingerprints of its edits.
pub fn offer(hunt: &mut Hunt, analyzed: &[(&Transformer, &[Suggestion])]) -> Vec<Vec<Vec<u64>>> {
    let revision = hunt.revision;
    let mentions = super::mentions::Mentions::in_program(&revision.program);
    let mut all: Vec<Change> = Vec::new();
    let mut fingerprints = Vec::new();
    for (transformer, suggestions) in analyzed {
        let first = all.len();
        let mut of_site = Vec::new();
        for suggestion in *suggestions {
            let changes = hints::concrete(&transformer.site, suggestion);
            of_site.push(
                changes
                    .iter()
                    .map(|change| change.fingerprint(&revision.program))
                    .collect(),
            );
            all.extend(changes.into_iter().map(|change| Change {
                is_hinted: true,
                ..change
            }));
        }
        fingerprints.push(of_site);
        if let Some(statement) = transformer
            .site
            .node
            .statement()
            .filter(|_| transformer.solved_share() >= 0.5)
        {
            hunt.queue.favour(statement.id);
        }
        if transformer.counts().solved > 0 {
            let mut fitting = if transformer.site.is_boolean() {
                clauses::fitting(transformer)
            } else {
                numbers::missing_terms(transformer)
            };
            fitting
                .iter_mut()
                .take(ALWAYS_RUN)
                .for_each(|change| change.is_hinted = true);
            all.extend(fitting);
            all.extend(numbers::other_constants(transformer, &mentions));
            all.extend(clauses::next_in_series(transformer));
        }
        all[first..]
            .iter_mut()
            .for_each(|change| change.cost += revision.cost_of_place(transformer.site.node));
    }
    hunt.queue.add(all);
    fingerprints
}
