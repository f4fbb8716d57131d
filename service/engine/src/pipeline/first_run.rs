//! Runs a project's own tests for the first time, and judges whether the plan that started them is of use.

use std::time::Instant;

use minthint_report::{Failure, FailureReason, Plan, Stage};
use minthint_sandbox::inside::Assignment;

use super::start::{Started, with_log};
use crate::build::{self, Builder, LOG_BYTES, excerpt};
use crate::failure::{self, Cause, line, missing, results};
use crate::job::{FirstRun, Resources};
use crate::localize::cases::Verdicts;
use crate::localize::timeline::Timeline;
use crate::localize::{Baseline, Setting, Suspects, suite_request, suite_time};
use crate::model::{Ending, Execution, Invocation, Test};
use crate::project::Workspace;

/// How much of the output of tests that could not run is quoted.
const QUOTED_BYTES: usize = 3 << 10;

/// What came of one plan.
pub enum Tried {
    Ran(Box<Started>),
    /// Its tests did not run, for this reason.
    Unusable(Failure),
    /// Its command ran none of the project's code, so it is no way to test the project.
    Idle(Failure),
}

pub fn suite_test(command: &str) -> Test {
    Test {
        name: failure::message_of([command]),
        invocation: Invocation::Suite(command.to_owned()),
        exit_code: Some(0),
        ..Test::default()
    }
}

/// Runs the tests of `plan` on what `builder` built, and leaves them in the workspace's suite.
pub fn of(
    resources: &Resources,
    workspace: &mut Workspace,
    plan: Plan,
    builder: Builder,
) -> Result<Tried, Failure> {
    let Assignment {
        options, limits, ..
    } = &resources.assignment;
    let built = builder.original();
    resources.enter(Stage::Test, Some(&builder));
    let timeout = suite_time(options, limits);
    workspace.suite.tests.push(suite_test(&plan.test));
    let start = Instant::now();
    let run = resources.lanes.with(|lane| {
        let execution = lane.run(
            built,
            &workspace.suite.tests[0],
            &suite_request(options, limits),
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
    let refusal = |why: &str| {
        let shown = build::from_first_error(&output, QUOTED_BYTES);
        let message = format!("the tests do not run: {why}.\n$ {}\n{shown}", plan.test);
        Failure {
            log: log.clone(),
            ..Failure::new(Failure::BUILD_FAILED, message.trim_end())
        }
    };
    let compile_failed = written
        .as_ref()
        .is_some_and(|layer| builder.has_failed_call(layer));
    let has_linked = written
        .iter()
        .chain(built.layers().last())
        .any(build::has_linked);
    let absent = missing::named_in(&output);
    let mut warnings = Vec::new();
    if execution.ending != Ending::Exited(0) && (compile_failed || absent.is_some()) {
        let why = absent.unwrap_or_else(|| "a test program does not compile".to_owned());
        if !has_failing_case(&execution) || (compile_failed && blames_warnings(&output)) {
            return Ok(Tried::Unusable(refusal(&why)));
        }
        warnings.push(format!("Some of the tests could not run: {why}."));
    }
    if !has_linked {
        return Ok(Tried::Idle(refusal(
            "no program is compiled, by a compiler named as `cc`, `gcc` or `clang` without a path",
        )));
    }

    let baseline = Baseline::of_suite(
        &workspace.suite,
        execution,
        written.as_ref(),
        time,
        timeout,
        limits,
    );
    let tested = Vec::from_iter(written);
    let mut first = FirstRun {
        builder,
        baseline,
        reference: None,
        tested,
    };
    first.builder.keep_objects_of(&first.tested);
    let mut passing = None;
    if first.baseline.passed(0) {
        passing = passing_cases(resources, workspace, &first, &output)?;
        if passing.is_none() {
            return Ok(Tried::Idle(refusal(
                "the command starts none of the project's programs",
            )));
        }
    }
    Ok(Tried::Ran(Box::new(Started {
        first,
        plan: Some(plan),
        passing,
        warnings,
        log,
    })))
}

/// The cases of a suite that passed and printed `output`. `None` if it starts no program of the build's.
fn passing_cases(
    resources: &Resources,
    workspace: &Workspace,
    first: &FirstRun,
    output: &str,
) -> Result<Option<Verdicts>, Failure> {
    if let Some(cases) = Verdicts::in_output(output.as_bytes()) {
        return Ok(Some(cases));
    }
    // A command that says nothing of its cases may have run none, so it is traced.
    let suspects = Suspects::new(&[], &workspace.sources, "")?;
    let timeline = Timeline::record(Setting {
        lanes: &resources.lanes,
        builder: &first.builder,
        options: &resources.assignment.options,
        workspace,
        changes: None,
        baseline: &first.baseline,
        suspects: &suspects,
        tested: &first.tested,
    })?;
    Ok((!timeline.is_idle()).then(|| timeline.cases()))
}

pub fn blames_warnings(log: &str) -> bool {
    log.contains("[-Werror") || log.contains("warnings being treated as errors")
}

/// Whether a test program ran and failed, as against one that a runner could not start.
fn has_failing_case(execution: &Execution) -> bool {
    let results = results::all_in(&execution.stdout);

    match results.iter().any(|result| result.is_from_runner) {
        true => {
            results.iter().any(|result| result.has_passed())
                && results.iter().any(|result| !result.has_passed())
        }
        false => failure::lines(&execution.stdout)
            .any(|(_, text)| matches!(line::says(&text), line::Says::Failed | line::Says::Summary)),
    }
}

/// Whether the suite failed, and gave no case a pass.
pub fn passes_nothing(workspace: &Workspace, started: &Started) -> bool {
    let account = started.first.baseline.account(&workspace.suite, 0);
    account.is_some_and(|account| !account.results.iter().any(|result| result.has_passed()))
}

pub fn shows_a_fault(workspace: &Workspace, started: &Started) -> bool {
    let cause = started
        .first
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
