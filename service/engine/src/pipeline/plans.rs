//! Finds the plan that builds a project and runs its own tests, by trying the evident ones in turn.

use std::collections::VecDeque;

use minthint_report::{Failure, Stage};

use super::first_run::{self, Attempt, blames_warnings, shows_a_fault, suite_test};
use super::start::{Job, Started};
use crate::build::{self, Builder};
use crate::failure::missing;
use crate::project::Workspace;
use crate::project::own_tests::ADVICE;
use crate::project::systems::{self, Candidate, Compiler};

/// Leaves the one test of the chosen plan in the workspace's suite.
pub fn with_own_tests(job: Job, workspace: &mut Workspace) -> Result<Started, Failure> {
    let options = &job.assignment.options;
    let compiler = Compiler {
        hides_warnings: false,
        sanitizes: options.sanitize,
    };
    let files = workspace.files()?;
    let plain = systems::candidates(&files, options, &compiler);
    let mut open: VecDeque<Candidate> = plain.iter().cloned().collect();
    let (mut first_failure, mut passed) = (None::<(&str, Failure)>, None);
    while let Some(candidate) = open.pop_front() {
        match attempt(job, workspace, &candidate)? {
            Attempt::Ran(mut started) if started.baseline.passed(0) => {
                // A project may keep other tests under its other build system.
                open.retain(|other| {
                    other.system != candidate.system
                        && other.is_declared()
                        && options.test.is_none()
                });
                started
                    .warnings
                    .extend(describe_fallback(&first_failure, &candidate));
                passed.get_or_insert(started);
            }
            Attempt::Ran(started) if passed.is_some() && !shows_a_fault(workspace, &started) => {}
            Attempt::Ran(mut started) => {
                started
                    .warnings
                    .extend(describe_fallback(&first_failure, &candidate));
                return Ok(*started);
            }
            Attempt::Unusable(failure)
                if blames_warnings(&failure.log) && plain.contains(&candidate) =>
            {
                let quiet = Compiler {
                    hides_warnings: true,
                    ..compiler
                };
                let quiet = systems::candidates(&files, options, &quiet);
                let again = worth_repeating(&candidate, &plain, quiet);
                open.retain(|other| other.system != candidate.system || again.is_empty());
                first_failure =
                    first_failure.or(again.is_empty().then_some((candidate.system, failure)));
                again
                    .into_iter()
                    .rev()
                    .for_each(|each| open.push_front(each));
            }
            Attempt::Unusable(failure) => {
                _ = first_failure.get_or_insert((candidate.system, failure))
            }
        }
    }
    if let Some(started) = passed {
        workspace.suite.tests =
            Vec::from_iter(started.plan.as_ref().map(|plan| suite_test(&plan.test)));
        return Ok(*started);
    }
    let none = || Failure::new(Failure::BAD_SUITE, "No tests were found.");
    let mut failure = first_failure.map_or_else(none, |(_, failure)| failure);
    if options.test.is_none() {
        failure.message += &format!("\nIf the tests are run in another way: {ADVICE}");
    }
    Err(failure)
}

/// The `quiet` forms of `failed` and of the later candidates of its system. The earlier ones failed for other reasons.
fn worth_repeating(
    failed: &Candidate,
    plain: &[Candidate],
    quiet: Vec<Candidate>,
) -> Vec<Candidate> {
    let is_kin = |each: &&Candidate| each.system == failed.system;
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

fn attempt(job: Job, workspace: &mut Workspace, candidate: &Candidate) -> Result<Attempt, Failure> {
    workspace.suite.tests.clear();
    job.enter(Stage::Build, None);
    match Builder::following(candidate, job.lanes, workspace, &job.assignment.options) {
        Ok((builder, _)) => first_run::of(job, workspace, candidate.plan(), builder),
        Err(failure) if failure.code == Failure::BUILD_FAILED => Ok(Attempt::Unusable(failure)),
        Err(failure) => Err(failure),
    }
}

fn describe_fallback(
    first_failure: &Option<(&str, Failure)>,
    chosen: &Candidate,
) -> Option<String> {
    let (system, failure) = first_failure
        .as_ref()
        .filter(|(system, _)| *system != chosen.system && chosen.system != systems::GIVEN)?;
    let why =
        missing::named_in(&failure.log).unwrap_or_else(|| build::first_error(&failure.message));
    Some(format!(
        "The tests were built with {}, because {system} failed: {why}",
        chosen.system
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plan_that_failed_for_another_reason_is_not_repeated_without_warnings() {
        let all = |flags: &str| {
            let ways = [
                ("CMake", "cmake"),
                ("Make", "first"),
                ("Make", "second"),
                ("Make", "third"),
            ];
            Vec::from(ways.map(|(system, build)| Candidate {
                system,
                build: Some(format!("{build}{flags}")),
                ..Candidate::default()
            }))
        };
        let plain = all("");
        assert_eq!(
            worth_repeating(&plain[2], &plain, all(" -w")),
            all(" -w")[2..]
        );
    }
}
