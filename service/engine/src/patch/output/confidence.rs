//! How likely a patch is to be the right fix, and what lowers that.
//!
//! The odds are a logistic model, fitted to patches whose rightness is known. `docs/results.md` has the method.

use minthint_report::Confidence;

use super::repair::Repair;

/// The least probability of each level.
const HIGH: f32 = 0.79;
const MEDIUM: f32 = 0.5;
/// In bits. A patch that costs more is an unusual one.
const UNUSUAL_COST: f32 = 4.5;

/// What the tests and the other candidates say of one patch.
#[derive(Clone, Debug, Default)]
pub struct Support {
    /// The tests or cases that it mends, and those that run its code and passed already.
    pub failing: usize,
    pub passing: usize,
    /// Whether the tests judge themselves, which says less than a whole output does.
    pub is_self_judged: bool,
    /// Its share, with those that behave like it, of the probability of all the candidates that pass.
    pub share: f32,
    /// The place of the likeliest that behaves otherwise, if that is nearly as likely.
    pub rival: Option<String>,
    /// How many further inputs it mends as the reference has them, where it answers none otherwise.
    pub confirmations: usize,
}

fn bits(count: usize) -> f32 {
    (1.0 + count as f32).log2()
}

impl Support {
    fn probability(&self, repair: &Repair) -> f32 {
        // A whole output says more than a check does, so a suite that judges itself needs a commoner fix.
        let of_cost = if self.is_self_judged { 0.6 } else { 0.25 };
        let log_odds = -1.8 + 2.7 * self.share - of_cost * repair.cost()
            + 1.1 * bits(self.failing).min(if self.is_self_judged { 1.5 } else { 4.0 })
            + 0.6 * bits(self.confirmations).min(4.0);
        1.0 / (1.0 + (-log_odds).exp())
    }

    pub fn confidence(&self, repair: &Repair) -> Confidence {
        match self.probability(repair) {
            _ if !repair.is_complete() => Confidence::Low,
            HIGH.. if repair.doubts.is_empty() => Confidence::High,
            MEDIUM.. => Confidence::Medium,
            _ => Confidence::Low,
        }
    }

    pub fn caveats(&self, repair: &Repair) -> Vec<String> {
        let mut caveats: Vec<String> = repair
            .doubts
            .iter()
            .map(|doubt| doubt.sentence.clone())
            .collect();
        if !repair.is_complete() {
            caveats.insert(
                0,
                "Some tests still fail, so it is at most a part of the fix.".to_owned(),
            );
            return caveats;
        }
        caveats.extend(
            self.rival
                .as_ref()
                .map(|place| format!("Another change, at {place}, passes the tests too.")),
        );
        if self.confidence(repair) == Confidence::High {
            return caveats;
        }
        let general = [
            (
                self.failing == 1,
                "Only one test fails without it, so it may fit just that test.",
            ),
            (
                self.passing == 0,
                "No passing test runs this code, so nothing shows what it may break.",
            ),
            (repair.steps.len() > 1, "It makes several changes."),
            (
                repair.cost() > UNUSUAL_COST,
                "It is not a common kind of fix for this place.",
            ),
        ];
        caveats.extend(
            general
                .into_iter()
                .filter(|(holds, _)| *holds)
                .map(|(_, sentence)| sentence.to_owned()),
        );
        caveats.extend(
            caveats
                .is_empty()
                .then(|| "Few tests tell it from other changes.".to_owned()),
        );
        caveats
    }
}
