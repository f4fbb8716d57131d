//! Warns of the failures that the plain run had and the traced run did not.

use std::collections::BTreeMap;

use super::cases::TracedTest;
use super::diagnosis::Divergence;
use crate::failure::Sign;
use crate::localize::cases::Verdicts;
use crate::upload::files::some_of;

/// One warning for each way in which the explained failures differ.
pub fn describe(runs: &[TracedTest], verdicts: &Verdicts) -> Vec<String> {
    let mut names = BTreeMap::<Divergence, Vec<&str>>::new();
    for case in verdicts.explained() {
        let divergence = case
            .id
            .and_then(|(run, index)| runs[run].cases[index].divergence);
        // A checker's report has its own evidence, and a traced run has no checker.
        let is_expected = divergence == Some(Divergence::Passes)
            && matches!(case.signature.sign, Sign::Defect(..));
        if let Some(divergence) = divergence.filter(|_| !is_expected) {
            names
                .entry(divergence)
                .or_default()
                .push(&case.failure.test);
        }
    }
    let sentence = |(divergence, names): (Divergence, Vec<&str>)| {
        let (what, consequence) = match divergence {
            Divergence::Passes => (
                "passed",
                "All that is known is which lines it runs. Its failure may depend on optimization, on timing or on memory that is not set.",
            ),
            Divergence::IsTooSlow => (
                "was too slow to reach its failure",
                "That run is no evidence. A `test` option that runs only this test may help.",
            ),
            Divergence::FailsOtherwise => (
                "failed in another way than in the plain run",
                "That run is no evidence.",
            ),
        };
        format!(
            "When it was traced, {} {what}. {consequence}",
            some_of(names)
        )
    };
    names.into_iter().map(sentence).collect()
}
