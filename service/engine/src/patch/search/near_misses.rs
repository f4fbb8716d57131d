//! Candidates that help and are in no patch, as hints.

use minthint_report::name_in_sentence;

use super::state::{PatchSearch, Screened};

use crate::patch::assess::objections;
use crate::patch::cost::Feature::{MendsNone, MendsOnlySome, PartialGain, Unpromising};
use crate::patch::output::{Advice, Step};

/// In bits. A costlier edit is not worth reading unless it has been validated.
const PLAUSIBLE_COST: f32 = 5.0;

impl PatchSearch<'_> {
    /// Best first, each with its advice and what its runs showed.
    pub fn near_misses(&self) -> Vec<(Step, Advice, String)> {
        let mut helpful: Vec<&Screened> = self
            .helpful
            .iter()
            .chain(&self.survivors)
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
        helpful.retain(|screened| objections::to(&screened.candidate, &self.facts).is_none());
        helpful.retain(|screened| {
            !screened.fitness.is_promising() || screened.cost() <= PLAUSIBLE_COST
        });
        helpful.sort_by(|one, other| standing(one).total_cmp(&standing(other)));
        let describe = |screened: &Screened| {
            let candidate = &screened.candidate;
            let step = Step::all_of(self.revision, candidate).into_iter().next()?;
            // An edit that the runs have refuted, or not yet checked, leaves only its place.
            let advice = match screened.fitness.is_promising() && screened.conduct.is_some() {
                true => Advice::Edit(step.kind, step.text.clone()),
                false => Advice::place_of(
                    candidate.parts.first().unwrap_or(candidate),
                    &self.revision.program,
                ),
            };
            Some((step, advice, self.what_runs_showed(screened)))
        };
        helpful.into_iter().take(64).filter_map(describe).collect()
    }

    fn what_runs_showed(&self, screened: &Screened) -> String {
        let (job, fitness) = (self.revision.job, &screened.fitness);
        let sentence = match (fitness.broken, fitness.mends_all) {
            (Some(test), _) if test.is_given() && job.cases().is_some() => {
                "A change here mends the failing case, but the whole suite does not pass with it."
            }
            (Some(test), _) => {
                let name = name_in_sentence(&job.test(test).name);
                return format!("A change here mends failing tests, but breaks test {name}.");
            }
            (None, true) if screened.conduct.is_none() => {
                "A change here passed the tests that it was tried on."
            }
            (None, true) => {
                "This passed the tests that it was tried on. It was not run on the whole suite."
            }
            (None, false) if fitness.mended == 0 => {
                "A change here brings the output nearer to the expected one, though no failing test passes yet."
            }
            (None, false) => "A change here mends some of the failing tests, and not others.",
        };
        sentence.to_owned()
    }
}
