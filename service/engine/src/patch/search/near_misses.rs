//! Candidates that help and are in no patch, as hints.

use super::state::{PatchSearch, Screened};
use crate::patch::cost::Feature::{MendsNone, MendsOnlySome, PartialGain, Unpromising};
use crate::patch::output::Step;

impl PatchSearch<'_> {
    /// Best first, each with what its runs showed.
    pub fn near_misses(&self) -> Vec<(Step, String)> {
        let tests = &self.revision.subject.suite().tests;
        let mut helpful: Vec<&Screened> = self
            .helpful
            .iter()
            .filter(|screened| screened.fitness.mended > 0 || screened.fitness.broken.is_none())
            .collect();
        let standing = |screened: &Screened| {
            let fitness = &screened.fitness;
            let mut features = screened.features()
                + Unpromising.when(!fitness.is_promising())
                + MendsNone.when(fitness.mended == 0);
            if !fitness.mends_all {
                features += MendsOnlySome + PartialGain.times(fitness.gain.min(3.0));
            }
            features.cost()
        };
        helpful.retain(|screened| self.best().is_none() || screened.fitness.is_promising());
        helpful.sort_by(|one, other| standing(one).total_cmp(&standing(other)));
        let describe = |screened: &Screened| {
            let evidence = match (screened.fitness.broken, screened.fitness.mends_all) {
                (Some(test), _) if test < self.revision.subject.baseline.given() && self.revision.subject.cases.is_some() => {
                    "This mends the failing case, but the whole suite does not pass with it.".to_owned()
                }
                (Some(test), _) => format!(
                    "This mends failing tests, but test {} fails with it, so it is not the whole fix.",
                    tests[test].name
                ),
                (None, true) => {
                    "This passed the tests that it was tried on. It was not run on the whole suite."
                        .to_owned()
                }
                (None, false) if screened.fitness.mended == 0 => {
                    "This brings the output nearer to the expected one, though no failing test passes yet."
                        .to_owned()
                }
                (None, false) => "This mends some of the failing tests, and not others.".to_owned(),
            };
            Some((
                Step::all_of(self.revision, &screened.candidate)
                    .into_iter()
                    .next()?,
                evidence,
            ))
        };
        helpful.into_iter().take(64).filter_map(describe).collect()
    }
}
