//! The plans that were tried in vain, and what the user is told of them.

use minthint_report::Failure;

use crate::build::{self, Step};
use crate::failure::missing;
use crate::project::own_tests::ADVICE;
use crate::project::systems::{Approach, Standing, System};

pub struct Setback {
    pub approach: Approach,
    /// `None` where nothing went wrong, but the approach runs none of the project's code.
    pub step: Option<Step>,
    pub failure: Failure,
}

impl Setback {
    fn why(&self) -> String {
        missing::named_in(&self.failure.log)
            .unwrap_or_else(|| build::first_error(&self.failure.message))
    }

    /// Whether a healthy project may meet this setback on the way to `chosen`.
    fn is_harmless_before(&self, chosen: &Approach, is_test_given: bool) -> bool {
        let was_a_guess = self.approach.is_kin(chosen) && self.approach.standing != Standing::Usual;
        // Which build a given command needs is a guess too.
        let was_the_wrong_build =
            is_test_given && (self.step == Some(Step::Test) || chosen.system == System::TestOption);
        self.step.is_none() || was_a_guess || was_the_wrong_build
    }
}

/// In the order in which they happened.
#[derive(Default)]
pub struct Setbacks {
    pub all: Vec<Setback>,
    /// Whether the `test` option names the command.
    pub is_test_given: bool,
}

impl Setbacks {
    /// The one that says most about a system: of the first that failed, in its usual form if that was tried.
    fn leading<'a>(among: impl Iterator<Item = &'a Setback> + Clone) -> Option<&'a Setback> {
        let mut failed = among.clone().filter(|each| each.step.is_some());
        let Some(first) = failed.clone().next() else {
            return among.min_by_key(|each| each.failure.code == Failure::BAD_SUITE);
        };
        let is_usual = |each: &&Setback| {
            each.approach.is_kin(&first.approach) && each.approach.standing == Standing::Usual
        };
        failed.find(is_usual).or(Some(first))
    }

    /// The error where the project's own build failed and the tests pass with `chosen`, which must not hide that.
    pub fn hidden_by(&self, chosen: &Approach) -> Option<Failure> {
        let harmful = self
            .all
            .iter()
            .filter(|each| !each.is_harmless_before(chosen, self.is_test_given));
        let leading = Self::leading(harmful)?;
        let mut failure = leading.failure.clone();
        failure.message += &match leading.approach.is_kin(chosen) {
            true => "\nThe tests that could be built pass.".to_owned(),
            false => format!(
                "\nThat is the project's build with {}. The tests that {} builds pass; \
                 to use that way, name it in the `build` and `test` options.",
                leading.approach.system, chosen.system
            ),
        };
        Some(failure)
    }

    /// What to say beside the tests of `chosen`: a sentence for each system that failed.
    pub fn warnings(&self, chosen: &Approach) -> Vec<String> {
        let mut told: Vec<&Approach> = Vec::new();
        let mut warnings = Vec::new();
        let failed = self.all.iter().filter(|each| each.step.is_some());
        for first in failed.clone() {
            let kin = failed
                .clone()
                .filter(|each| each.approach.is_kin(&first.approach));
            let Some(setback) = Self::leading(kin) else {
                continue;
            };
            if !told.iter().any(|known| known.is_kin(&first.approach)) {
                told.push(&first.approach);
                warnings.extend(self.describe(setback, chosen));
            }
        }
        warnings
    }

    fn describe(&self, setback: &Setback, chosen: &Approach) -> Option<String> {
        let (failed, why) = (&setback.approach, setback.why());
        if self.is_test_given && setback.step == Some(Step::Test) {
            None
        } else if !failed.is_kin(chosen) {
            Some(format!(
                "The project's build with {} fails: {why}. The tests were built with {}.",
                failed.system, chosen.system
            ))
        } else if failed.standing == Standing::Usual && failed.configure == chosen.configure {
            Some(format!(
                "The build fails, so only the tests that it made were run: {why}."
            ))
        } else {
            let configure = failed
                .configure
                .as_ref()
                .filter(|_| failed.standing != Standing::Guess)?;
            Some(format!(
                "Any tests that only `{configure}` adds were not run, since that fails: {why}."
            ))
        }
    }

    /// The error where no plan ran the tests.
    pub fn into_failure(self) -> Failure {
        let Some(leading) = Self::leading(self.all.iter()) else {
            return Failure::new(Failure::BAD_SUITE, format!("No tests were found. {ADVICE}"));
        };
        let mut failure = leading.failure.clone();
        if !self.is_test_given {
            failure.message += &format!("\nIf the tests are run in another way: {ADVICE}");
        } else if matches!(leading.step, Some(Step::Configure | Step::Build)) {
            let ran = self
                .all
                .iter()
                .find(|each| matches!(each.step, Some(Step::Test) | None));
            if let Some(ran) = ran {
                failure.message += &format!("\n\nWithout that build, {}", ran.failure.message);
            }
        }
        failure
    }
}
