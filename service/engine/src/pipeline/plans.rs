//! Finds the plan that builds a project and runs its own tests, by trying the evident ones in turn.

use std::collections::VecDeque;

use minthint_report::{Failure, Stage};

use super::first_run::{self, Tried, blames_warnings, passes_nothing, shows_a_fault, suite_test};
use super::setbacks::{Setback, Setbacks};
use super::start::Started;
use crate::build::{self, Attempt, Attempts, Builder, Step};
use crate::failure::missing;
use crate::job::Resources;
use crate::project::Workspace;
use crate::project::systems::{self, Approach, Compiler, SANITIZERS, Standing, Tests};
use crate::upload::files::Files;

struct Search<'a> {
    resources: &'a Resources,
    files: Files,
    /// The approaches as the project's files suggest them.
    plain: Vec<Approach>,
    /// Those that are still to be tried.
    open: VecDeque<Approach>,
    attempts: Attempts,
    setbacks: Setbacks,
}

/// Leaves the one test of the chosen plan in the workspace's suite.
pub fn with_own_tests(
    resources: &Resources,
    workspace: &mut Workspace,
) -> Result<Started, Failure> {
    let mut search = Search::new(resources, workspace.files()?);
    let Some((mut chosen, mut started)) = search.next_run(workspace)? else {
        return Err(search.setbacks.into_failure());
    };
    let mut others = Vec::new();
    if started.first.baseline.passed(0) {
        if let Some(failure) = search.setbacks.hidden_by(&chosen) {
            return Err(failure);
        }
        // A project may keep other tests under its other build system.
        search.keep_unlike(&chosen);
        loop {
            let (approach, other) = match search.next_run(workspace) {
                Ok(Some(ran)) => ran,
                Ok(None) => break,
                Err(failure) if failure.is_transient() => return Err(failure),
                Err(failure) => {
                    let why = build::first_error(&failure.message);
                    others.push(format!(
                        "The project's other ways to run tests were not all tried: {why}"
                    ));
                    break;
                }
            };
            if !other.first.baseline.passed(0) && shows_a_fault(workspace, &other) {
                (chosen, started) = (approach, other);
                break;
            } else if !other.first.baseline.passed(0) {
                others.push(format!(
                    "The project's tests with {} end with an error and name no failed check. `{}` printed: {}",
                    approach.system,
                    approach.test().unwrap_or_default(),
                    build::first_error(other.log.trim_end())
                ));
            }
            search.keep_unlike(&approach);
        }
    }
    workspace.suite.tests =
        Vec::from_iter(started.plan.as_ref().map(|plan| suite_test(&plan.test)));
    let setbacks = search.setbacks.warnings(&chosen);
    started
        .warnings
        .splice(0..0, setbacks.into_iter().chain(others));
    if !started.first.baseline.passed(0) {
        let (builder, tested) = (&mut started.first.builder, &started.first.tested);
        let unfollowed =
            builder.follow_generated_files(&resources.lanes, workspace, &search.files, tested)?;
        started.warnings.extend(unfollowed);
    }
    if resources.assignment.options.sanitize {
        started
            .warnings
            .extend(describe_sanitizing(workspace, &started));
    }
    Ok(started)
}

impl<'a> Search<'a> {
    fn new(resources: &'a Resources, files: Files) -> Self {
        let options = &resources.assignment.options;
        let compiler = Compiler {
            hides_warnings: false,
            sanitizes: options.sanitize,
        };
        let plain = systems::approaches(&files, options, &compiler);
        Self {
            resources,
            files,
            open: plain.iter().cloned().collect(),
            plain,
            attempts: Attempts::default(),
            setbacks: Setbacks {
                is_test_given: options.test.is_some(),
                ..Setbacks::default()
            },
        }
    }

    /// The next approach whose tests run, whether they pass or not.
    fn next_run(
        &mut self,
        workspace: &mut Workspace,
    ) -> Result<Option<(Approach, Started)>, Failure> {
        while let Some(approach) = self.open.pop_front() {
            if let Some(ran) = self.attempt(workspace, approach)? {
                return Ok(Some(ran));
            }
        }
        Ok(None)
    }

    fn attempt(
        &mut self,
        workspace: &mut Workspace,
        approach: Approach,
    ) -> Result<Option<(Approach, Started)>, Failure> {
        let resources = self.resources;
        tracing::info!("trying {}: {:?}", approach.system, approach.plan());
        workspace.suite.tests.clear();
        resources.enter(Stage::Build, None);
        let options = &resources.assignment.options;
        let attempt = Builder::following(
            &approach,
            &mut self.attempts,
            &resources.lanes,
            workspace,
            options,
        )?;
        let (step, failure) = match attempt {
            Attempt::Failed(step, failure) => (Some(step), failure),
            Attempt::Idle(failure) => (None, failure),
            Attempt::Built {
                built,
                approach: fitted,
                shortfall,
            } => {
                let is_partial = shortfall.is_some();
                if let Some(failure) = shortfall
                    && !self.goes_on_despite(&approach, failure)
                {
                    return Ok(None);
                }
                match first_run::of(resources, workspace, fitted.plan(), *built)? {
                    // Its tests may all need what was not built, and another build system may build that.
                    Tried::Ran(started)
                        if is_partial
                            && passes_nothing(workspace, &started)
                            && self.has_other_system(&approach) =>
                    {
                        return Ok(None);
                    }
                    Tried::Ran(mut started) => {
                        if approach.tests == Tests::Programs {
                            started.warnings.push(STARTED_ONE_BY_ONE.to_owned());
                        }
                        return Ok(Some((fitted, *started)));
                    }
                    Tried::Unusable(failure) => (Some(Step::Test), failure),
                    Tried::Idle(failure) => (None, failure),
                }
            }
        };
        self.note(approach, step, failure);
        Ok(None)
    }

    fn has_other_system(&self, tried: &Approach) -> bool {
        (self.open.iter()).any(|other| !other.is_kin(tried) && other.is_declared())
    }

    /// Whether to run the tests of a build that failed on some others. Another approach may yet build them all.
    fn goes_on_despite(&mut self, approach: &Approach, failure: Failure) -> bool {
        if approach.standing == Standing::Extended {
            self.note(approach.clone(), Some(Step::Build), failure);
            return false;
        }
        if blames_warnings(&failure.log) && self.repeat_without_warnings(approach) {
            return false;
        }
        self.setbacks.all.push(Setback {
            approach: approach.clone().with_standing(Standing::Usual),
            step: Some(Step::Build),
            failure,
        });
        true
    }

    /// Keeps a setback, and chooses what to try after it.
    fn note(&mut self, mut approach: Approach, step: Option<Step>, failure: Failure) {
        tracing::info!("of no use: {}", build::first_error(&failure.message));
        if blames_warnings(&failure.log) && self.repeat_without_warnings(&approach) {
            return;
        }
        let is_in_the_code = matches!(step, Some(Step::Build | Step::Test))
            && approach.configure.is_some()
            && approach.standing != Standing::Extended
            && missing::named_in(&failure.log).is_none();
        if is_in_the_code {
            // Every other configuration would compile the same code, and take as long to fail.
            approach.standing = Standing::Usual;
            self.open.retain(|other| !other.is_kin(&approach));
            if step == Some(Step::Test) && !self.setbacks.is_test_given {
                let rest = systems::without_broken_tests(&self.files, &approach);
                rest.into_iter().for_each(|rest| self.open.push_front(rest));
            }
        }
        self.setbacks.all.push(Setback {
            approach,
            step,
            failure,
        });
    }

    /// Puts the forms with `-w` in the place of `failed` and its kin. Returns whether there are any.
    fn repeat_without_warnings(&mut self, failed: &Approach) -> bool {
        if !self.plain.contains(failed) {
            return false;
        }
        let options = &self.resources.assignment.options;
        let quiet = Compiler {
            hides_warnings: true,
            sanitizes: options.sanitize,
        };
        let again = worth_repeating(
            failed,
            &self.plain,
            systems::approaches(&self.files, options, &quiet),
        );
        if again.is_empty() {
            return false;
        }
        self.open.retain(|other| !other.is_kin(failed));
        again
            .into_iter()
            .rev()
            .for_each(|each| self.open.push_front(each));
        true
    }

    /// Keeps the approaches that may have tests beyond those of `ran`.
    fn keep_unlike(&mut self, ran: &Approach) {
        let is_test_given = self.setbacks.is_test_given;
        self.open.retain(|other| {
            let is_new = !other.is_kin(ran) || ran.standing == Standing::Abridged;
            is_new && other.is_declared() && !is_test_given
        });
    }
}

const STARTED_ONE_BY_ONE: &str = "No target runs the project's test programs, so each was started in its own \
    folder, with no arguments. If they need more, give the command in the `test` option.";

/// Says so if the `sanitize` option missed the program, or if the plan does not repeat it elsewhere.
fn describe_sanitizing(workspace: &Workspace, started: &Started) -> Option<String> {
    let compiled = started.first.builder.compiled(&started.first.tested);
    let is_program = |(path, _): &(String, bool)| !workspace.is_test_file(path);
    // The tests may include the program's code, so only an object from elsewhere shows that some was missed.
    if !compiled.iter().any(is_program)
        && started
            .first
            .builder
            .has_unseen_objects(&started.first.tested)
    {
        Some(
            "`sanitize` reached no compiler for the program's own files, so they ran without the sanitizers. \
             The build must name its compiler as `cc`, `gcc` or `clang`, without a path."
                .to_owned(),
        )
    } else if compiled.iter().all(|(_, is_sanitized)| !is_sanitized) {
        Some(format!(
            "MintHint added the sanitizers to each compiler call, which the plan does not do. \
             To repeat the run, compile and link with `{SANITIZERS}`."
        ))
    } else {
        None
    }
}

/// The `quiet` forms of `failed` and of the later approaches of its system. The earlier ones failed for other reasons.
fn worth_repeating(failed: &Approach, plain: &[Approach], quiet: Vec<Approach>) -> Vec<Approach> {
    let is_kin = |each: &&Approach| each.is_kin(failed);
    let earlier = plain
        .iter()
        .filter(is_kin)
        .take_while(|each| *each != failed);
    let later = quiet.iter().filter(is_kin).skip(earlier.count());
    later
        .filter(|each| !plain.contains(each))
        .cloned()
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::systems::{System, Tests};

    #[test]
    fn a_plan_that_failed_for_another_reason_is_not_repeated_without_warnings() {
        let all = |flags: &str| {
            let ways = [
                (System::CMake, "cmake"),
                (System::Make, "first"),
                (System::Make, "second"),
                (System::Make, "third"),
            ];
            Vec::from(ways.map(|(system, build)| {
                Approach::new(system, Some(format!("{build}{flags}")), Tests::None)
            }))
        };
        let plain = all("");
        assert_eq!(
            worth_repeating(&plain[2], &plain, all(" -w")),
            all(" -w")[2..]
        );
    }
}
