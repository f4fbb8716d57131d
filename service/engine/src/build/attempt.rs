//! Builds a project that runs its own tests, as one approach says.

use minthint_report::Failure;
use minthint_sandbox::inner::Layer;

use super::first::{Found, MAKE_FLAGS};
use super::recipe::{End, Made, Recipe, Steps};
use super::target::{LOG_BYTES, Target, excerpt};
use super::{executable, in_tree, relative, shim};
use crate::project::systems::{Approach, Outline, Tests};
use crate::run::Lanes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Configure,
    Build,
    Test,
}

/// What came of building one approach.
pub enum Attempt<T> {
    Built {
        built: Box<T>,
        /// With the commands that were used, and with one for its tests.
        approach: Approach,
        /// Why some of its test programs were not built. The command leaves those out.
        shortfall: Option<Failure>,
    },
    Failed(Step, Failure),
    /// It holds no tests.
    Idle(Failure),
}

impl<T> Attempt<T> {
    pub(super) fn map<U>(self, change: impl FnOnce(T) -> U) -> Attempt<U> {
        match self {
            Self::Built {
                built,
                approach,
                shortfall,
            } => Attempt::Built {
                built: Box::new(change(*built)),
                approach,
                shortfall,
            },
            Self::Failed(step, failure) => Attempt::Failed(step, failure),
            Self::Idle(failure) => Attempt::Idle(failure),
        }
    }
}

/// The last configuration and the last build, each by its commands. Approaches often differ only in their tests.
#[derive(Default)]
pub struct Attempts {
    configured: Option<(Option<String>, (Made, End))>,
    built: Option<(Option<String>, (Recipe, Made, End))>,
}

/// What `last` holds for `key`, or else what `make` gives.
fn remembered<T: Clone>(
    last: &mut Option<(Option<String>, T)>,
    key: Option<String>,
    make: impl FnOnce() -> Result<T, Failure>,
) -> Result<T, Failure> {
    let value = match last.take().filter(|(known, _)| *known == key) {
        Some((_, value)) => value,
        None => make()?,
    };
    Ok(last.insert((key, value)).1.clone())
}

impl Attempts {
    /// The approach may leave all compiling to its test command. A build that meets a limit fails the job.
    pub(super) fn follow(
        &mut self,
        target: &Target,
        approach: &Approach,
        lanes: &Lanes,
    ) -> Result<Attempt<Found>, Failure> {
        let key = approach.configure_command();
        let (configured, end) = remembered(&mut self.configured, key, || {
            target.configure(approach, lanes)
        })?;
        match end {
            End::Built => {}
            End::Failed => {
                let failure = target.compiler_failure(&configured.log);
                return Ok(Attempt::Failed(Step::Configure, failure));
            }
            End::Stopped => return Err(target.compiler_failure(&configured.log)),
        }
        let written = configured.layers.last().into_iter().flat_map(Layer::files);
        let written = written.filter_map(|(path, content)| Some((relative(path)?, content)));
        let outline = Outline::read(approach, &written.collect());
        let fitted = match &outline {
            Some(outline) => outline.fit(approach),
            None => Some(approach.clone()),
        };
        let Some(mut approach) = fitted else {
            return Ok(idle(approach, &configured.log));
        };

        let (mut recipe, mut made, end) =
            remembered(&mut self.built, approach.plan().build, || {
                let mut recipe = Recipe::new(configured.layers, steps_of(&approach));
                let (made, end) = target.make_first(&mut recipe, lanes)?;
                Ok((recipe, made, end))
            })?;
        let mut shortfall = None;
        if end != End::Built {
            let failure = target.compiler_failure(&made.log);
            if end == End::Stopped {
                return Err(failure);
            }
            let exists = |path: &str| Layer::resolve(&made.layers, &in_tree(path)).is_some();
            match outline.and_then(|outline| outline.without_unbuilt(&approach, exists)) {
                Some(rest) => (approach, shortfall) = (rest, Some(failure)),
                None => return Ok(Attempt::Failed(Step::Build, failure)),
            }
            recipe.steps = steps_of(&approach);
        }
        if approach.build.is_none() {
            made.log.clear();
        }
        made.log = excerpt(&(configured.log + &made.log), LOG_BYTES);
        if approach.tests == Tests::Programs {
            match (approach.running(&executable::all(&made)), &shortfall) {
                (Some(running), _) => approach = running,
                (None, Some(failure)) => return Ok(Attempt::Failed(Step::Build, failure.clone())),
                (None, None) => return Ok(idle(&approach, &made.log)),
            }
        }
        let executable = match executable::find(&made, target) {
            Ok(executable) => executable,
            Err(cause) => {
                let failure = target.failure_with_log(&cause, &made.log);
                return Ok(Attempt::Failed(Step::Build, failure));
            }
        };
        let found = Found {
            executable,
            units: shim::recorded_units(&made.layers),
            recipe,
            configure: approach.configure_command(),
            made,
            warnings: Vec::new(),
            builds: 1,
        };
        Ok(Attempt::Built {
            built: Box::new(found),
            approach,
            shortfall,
        })
    }
}

fn steps_of(approach: &Approach) -> Steps {
    Steps::Command {
        command: approach.in_folder(approach.build.as_deref().unwrap_or(":")),
        make_flags: MAKE_FLAGS,
    }
}

fn idle(approach: &Approach, log: &str) -> Attempt<Found> {
    let build = approach.plan().build.unwrap_or_default();
    let message = format!("No tests were found: `{build}` makes none.");
    Attempt::Idle(Failure {
        log: excerpt(log, LOG_BYTES),
        ..Failure::new(Failure::BAD_SUITE, message)
    })
}
