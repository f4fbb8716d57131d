//! From the likelihood of expressions to hints: the paper's `MintSimpleHints` and `MintCompoundHints`.

mod compound;
mod distance;
mod matching;
mod selection;
mod simple;
mod suggestion;
#[cfg(test)]
mod tests;

pub use distance::edit_distance;
pub use matching::negation;
use minthint_report::Thresholds;
/// Another name for [`SuggestionPart`].
pub use suggestion::SuggestionPart as Part;
pub use suggestion::{Action, Suggestion, SuggestionPart};

use crate::rank::RepairSpace;
use matching::Pattern;

/// The hints for one statement, best first.
pub fn synthesize(space: &RepairSpace, thresholds: &Thresholds) -> Vec<Suggestion> {
    let pattern = Pattern::new(space);
    let mut hints = simple::mint_simple_hints(&pattern, thresholds);
    hints.extend(compound::mint_compound_hints(&pattern, thresholds));
    hints.sort_by(|a, b| a.rank_order(0.0, b, 0.0));
    let mut distinct: Vec<Suggestion> = Vec::new();
    for hint in hints {
        if !distinct.iter().any(|known| known.says_the_same_as(&hint)) {
            distinct.push(hint);
        }
    }
    distinct
}
