//! Finds the plan that builds a project and runs its own tests, by trying the evident ones in turn.

use std::collections::VecDeque;
use std::time::Instant;

use minthint_report::{Failure, FailureReason, Stage};
use minthint_sandbox::inside::Assignment;

use super::start::{Job, Started, with_log};
use crate::build::{self, Builder, LOG_BYTES, excerpt};
use crate::failure::{self, Cause, Reported, missing, results};
use crate::localize::timeline::{self, Setting, Verdicts};
use crate::localize::{Baseline, suite_time};
use crate::model::{Ending, Execution, Invocation, Test};
use crate::project::Workspace;
use crate::project::own_tests::ADVICE;
use crate::project::systems::{self, Candidate, Compiler};
use crate::run::Request;

/// How much of the output of tests that could not run is quoted.
const QUOTED_BYTES: usize = 3 << 10;

/// Why a plan is of no use.
struct Unusable {
    failure: Failure,
    /// Whether the compiler made errors of its warnings.
    is_from_warnings: bool,
}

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
            Ok(mut started) if started.baseline.passed(0) => {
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
            Ok(started) if passed.is_some() && !shows_a_fault(workspace, &started) => {}
            Ok(mut started) => {
                started
                    .warnings
                    .extend(describe_fallback(&first_failure, &candidate));
                return Ok(started);
            }
            Err(Unusable {
                is_from_warnings: true,
                failure,
            }) if plain.contains(&candidate) => {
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
            Err(Unusable { failure, .. }) => {
                _ = first_failure.get_or_insert((candidate.system, failure))
            }
        }
    }
    if let Some(started) = passed {
        workspace.suite.tests =
            Vec::from_iter(started.plan.as_ref().map(|plan| suite_test(&plan.test)));
        return Ok(started);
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

fn suite_test(command: &str) -> Test {
    Test {
        name: failure::message_of([command]),
        invocation: Invocation::Suite(command.to_owned()),
        exit_code: Some(0),
        ..Test::default()
    }
}

fn attempt(
    job: Job,
    workspace: &mut Workspace,
    candidate: &Candidate,
) -> Result<Result<Started, Unusable>, Failure> {
    let Assignment {
        options, limits, ..
    } = job.assignment;
    let unusable = |failure: Failure| {
        Ok(Err(Unusable {
            is_from_warnings: blames_warnings(&failure.log),
            failure,
        }))
    };
    workspace.suite.tests.clear();
    job.enter(Stage::Build, None);
    let (builder, built) = match Builder::following(candidate, job.lanes, workspace, options) {
        Err(failure) if failure.code == Failure::BUILD_FAILED => return unusable(failure),
        outcome => outcome?,
    };

    job.enter(Stage::Test, Some(&builder));
    let (plan, timeout) = (candidate.plan(), suite_time(options, limits));
    workspace.suite.tests.push(suite_test(&plan.test));
    let start = Instant::now();
    let run = job.lanes.with(|lane| {
        let execution = lane.run(
            &built,
            &workspace.suite.tests[0],
            &Request::new(timeout, limits.output_bytes),
        )?;
        Ok((execution, lane.written_layer()?))
    });
    let (execution, written) = run.map_err(with_log(&builder.log()))?;
    // A suite may wait as well as compute, and later limits must allow for both.
    let time = execution.cpu.max(start.elapsed());
    let output = String::from_utf8_lossy(&execution.stdout).into_owned();
    let log = excerpt(
        &format!("{}$ {}\n{output}", builder.log(), plan.test),
        LOG_BYTES,
    );
    let refuse = |why: &str| {
        let shown = build::from_first_error(&output, QUOTED_BYTES);
        let message = format!("the tests do not run: {why}.\n$ {}\n{shown}", plan.test);
        unusable(Failure {
            log: log.clone(),
            ..Failure::new(Failure::BUILD_FAILED, message.trim_end())
        })
    };
    let compile_failed = written.as_ref().is_some_and(build::has_failed_call);
    let has_linked = written
        .iter()
        .chain(built.layers().last())
        .any(build::has_linked);
    let absent = missing::named_in(&output);
    let mut warnings = Vec::new();
    if execution.ending != Ending::Exited(0) && (compile_failed || absent.is_some()) {
        let why = absent.unwrap_or_else(|| "a test program does not compile".to_owned());
        if !has_failing_case(&execution) || (compile_failed && blames_warnings(&output)) {
            return refuse(&why);
        }
        warnings.push(format!("Some of the tests could not run: {why}."));
    }
    if !has_linked {
        return refuse(
            "no program is compiled, by a compiler named as `cc`, `gcc` or `clang` without a path",
        );
    }

    let baseline = Baseline::of_suite(&workspace.suite, execution, time, timeout, limits);
    let tested = Vec::from_iter(written);
    let mut passing = None;
    if baseline.passed(0) {
        passing = Verdicts::in_output(output.as_bytes());
    }
    // A command that says nothing of its cases may have run none.
    if baseline.passed(0) && passing.is_none() {
        let setting = Setting {
            lanes: job.lanes,
            builder: &builder,
            options,
            tested: &tested,
        };
        passing = timeline::passing_cases(setting, workspace, &baseline)?;
        if passing.is_none() {
            return refuse("the command starts none of the project's programs");
        }
    }
    Ok(Ok(Started {
        builder,
        baseline,
        reference: None,
        plan: Some(plan),
        tested,
        passing,
        warnings,
        log,
    }))
}

fn blames_warnings(log: &str) -> bool {
    log.contains("[-Werror") || log.contains("warnings being treated as errors")
}

/// Whether a test program ran and failed, as against one that a runner could not start.
fn has_failing_case(execution: &Execution) -> bool {
    let results = results::all_in(&execution.stdout);

    match results.iter().any(|result| result.is_from_runner) {
        true => {
            results.iter().any(|result| result.has_passed)
                && results.iter().any(|result| !result.has_passed)
        }
        false => Reported::in_output(&execution.stdout).has_failure(),
    }
}

fn shows_a_fault(workspace: &Workspace, started: &Started) -> bool {
    let cause = started
        .baseline
        .failure(0)
        .map(|execution| Cause::of(&workspace.suite, &workspace.suite.tests[0], execution));
    cause.is_some_and(|cause| {
        matches!(
            cause.reason,
            FailureReason::Assertion | FailureReason::Signal | FailureReason::Sanitizer
        )
    })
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
