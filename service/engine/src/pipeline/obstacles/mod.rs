//! Keeps the code from being blamed for what the sandbox lacks.
//!
//! A test that met a limit or a refused call gets that as its answer, and takes no part in the analysis. The other
//! failing tests are analyzed as usual.

mod experiments;

use std::collections::BTreeMap;

use minthint_report::{
    Analysis, Confidence, Failure, FailureReason, Report, TestFailure, TestVerdict,
};
use minthint_sandbox::Limits;
use minthint_sandbox::inside::Assignment;

use self::experiments::Experiments;
use super::verdicts;
use crate::build::git;
use crate::failure;
use crate::job::{FirstRun, Resources};
use crate::localize::timeline::Refusals;
use crate::model::{Ending, Execution, Invocation, Limit, Test, TestSet, refusal_of};
use crate::project::Workspace;
use crate::upload::files::some_of;

const NO_BLAME: &str = "No code is blamed for that.";
const NO_FLAG: &str = "No flag allows that call, so leave out the tests that need it.";

/// Why a test could not pass here.
#[derive(Clone, PartialEq)]
struct Obstacle {
    reason: FailureReason,
    message: String,
    advice: String,
}

#[derive(Default)]
pub struct Obstacles {
    /// By the tests' first indices.
    met: BTreeMap<usize, (Obstacle, TestVerdict)>,
    failures: Vec<TestFailure>,
    /// Whether those tests were taken out of the suite.
    are_removed: bool,
    /// Whether no other failure is left to analyze.
    pub explain_all: bool,
    /// The warning that the build asked git for a version in vain.
    lack_of_git: Option<String>,
    warnings: Vec<String>,
}

impl Obstacles {
    /// Finds the tests that met one, and takes them out of the suite and the baseline if others failed too.
    pub fn set_aside(
        resources: &Resources,
        workspace: &mut Workspace,
        first: &mut FirstRun,
    ) -> Result<Self, Failure> {
        let mut this = Self::default();
        if first.baseline.failing().is_empty() {
            return Ok(this);
        }
        let layers = [first.builder.original().layers(), &first.tested].concat();
        this.lack_of_git = git::unanswered(&layers);
        let refused = match experiment(resources, workspace, first) {
            Err(failure) if !failure.is_transient() => Vec::new(),
            outcome => outcome?,
        };
        let mut met = this.limits_met(&resources.assignment, workspace, first);
        met.extend(
            refused
                .into_iter()
                .map(|(test, call)| (test, Obstacle::refusal(&call))),
        );
        if met.is_empty() {
            return Ok(this);
        }

        let (suite, baseline) = (&workspace.suite, &first.baseline);
        // A suite may have reported failures of its own before it was stopped.
        let has_other_failure =
            |test: usize| match baseline.failure(test).filter(|_| met.contains_key(&test)) {
                Some(run)
                    if workspace.suite.is_projects_own()
                        && !run.limit.is_some_and(Limit::makes_calls_fail) =>
                {
                    !failure::passes(
                        suite,
                        &suite.tests[test],
                        &Execution {
                            ending: Ending::Exited(0),
                            ..run.clone()
                        },
                    )
                }
                Some(_) => false,
                None => true,
            };
        this.explain_all = !baseline.failing().iter().any(has_other_failure);
        this.describe(met, workspace, first);
        this.are_removed = !this.explain_all && !workspace.suite.is_projects_own();
        if this.are_removed {
            let tests: TestSet = this.met.keys().copied().collect();
            first.baseline.remove(&mut workspace.suite, &tests);
        }
        Ok(this)
    }

    /// The failing tests whose answer is a limit. Those that probably ran away get a warning instead.
    fn limits_met(
        &mut self,
        assignment: &Assignment,
        workspace: &Workspace,
        first: &FirstRun,
    ) -> BTreeMap<usize, Obstacle> {
        let mut met = BTreeMap::new();
        for index in first.baseline.failing().iter() {
            let test = &workspace.suite.tests[index];
            match first.baseline.failure(index).and_then(|run| run.limit) {
                Some(limit) if suggests_an_endless_loop(limit) => self.warn(format!(
                    "A test was stopped at {limit}. Real suites need far less, so it is analyzed as an endless loop. \
                     If it does need more, raise that limit, and disregard the hints."
                )),
                Some(limit) => _ = met.insert(index, Obstacle::limit(limit, test, assignment)),
                None if workspace.suite.is_projects_own() && first.baseline.hung(index) => self.warn(format!(
                    "The tests wrote nothing and started nothing for {:.1} s, so they are analyzed as stuck. If they are \
                     only slow, raise `test_timeout_ms`, and disregard the hints.",
                    first.baseline.full_request(index).timeout.as_secs_f64()
                )),
                None => {}
            }
        }
        met
    }

    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Keeps what the result would say of the tests in `met`, with the obstacle as the cause.
    fn describe(
        &mut self,
        met: BTreeMap<usize, Obstacle>,
        workspace: &Workspace,
        first: &FirstRun,
    ) {
        let mut plain = Analysis::default();
        verdicts::of_tests(workspace, &first.baseline, None, &mut plain);
        for (index, obstacle) in met {
            let verdict = TestVerdict {
                reason: Some(obstacle.message.clone()),
                set_aside: true,
                ..plain.tests[index].clone()
            };
            let mut failures = plain.report.failures.iter();
            let failure = failures
                .rfind(|failure| workspace.suite.is_projects_own() || failure.test == verdict.name);
            self.failures.extend(failure.map(|failure| TestFailure {
                test: verdict.name.clone(),
                reason: obstacle.reason,
                file: None,
                line: None,
                message: obstacle.message.clone(),
                ..failure.clone()
            }));
            self.met.insert(index, (obstacle, verdict));
        }
    }

    /// Adds them to a result that is otherwise complete.
    pub fn write(&self, analysis: &mut Analysis) {
        let report = &mut analysis.report;
        report.warnings.extend_from_slice(&self.warnings);
        // Few tests depend on the version, so this is a smaller doubt than a refused call.
        if let Some(doubt) = &self.lack_of_git {
            cast_doubt(report, Confidence::Medium, doubt);
        }
        if self.met.is_empty() {
            return;
        }
        if self.explain_all {
            report.failures.clear();
            report.explanation = Some(self.sentences().join(" "));
        } else {
            report.warnings.extend(self.sentences());
        }
        // A suite that had other failures too is listed by its cases.
        if self.explain_all || self.are_removed {
            report.failures.extend_from_slice(&self.failures);
            report.tests.set_aside += self.met.len();
        }
        let added = if self.are_removed { self.met.len() } else { 0 };
        report.tests.total += added;
        report.tests.failed += added;
        for patch in &mut report.patches {
            patch.complete = false;
            patch.tests_total += added;
            patch.caveats.push(
                "It could not be tried on the tests that the sandbox keeps from passing."
                    .to_owned(),
            );
        }
        for (index, (_, verdict)) in &self.met {
            if self.are_removed {
                analysis
                    .tests
                    .insert((*index).min(analysis.tests.len()), verdict.clone());
            } else if let Some(own) = analysis
                .tests
                .get_mut(*index)
                .filter(|own| own.name == verdict.name)
            {
                own.clone_from(verdict);
            }
        }
    }

    /// One for each obstacle, with the tests that met it.
    fn sentences(&self) -> Vec<String> {
        let mut names = BTreeMap::<_, Vec<&String>>::new();
        for (obstacle, verdict) in self.met.values() {
            names
                .entry((&obstacle.message, &obstacle.advice))
                .or_default()
                .push(&verdict.name);
        }
        let sentence = |((message, advice), names)| {
            format!(
                "{} could not pass here: {message}. {NO_BLAME} {advice}",
                some_of(names)
            )
        };
        names.into_iter().map(sentence).collect()
    }
}

impl Obstacle {
    fn refusal(call: &str) -> Self {
        Self {
            reason: FailureReason::NotRun,
            message: refusal_of(call),
            advice: NO_FLAG.to_owned(),
        }
    }

    fn limit(
        limit: Limit,
        test: &Test,
        Assignment {
            options, limits, ..
        }: &Assignment,
    ) -> Self {
        if !matches!(limit, Limit::Time(_)) {
            return Self {
                reason: FailureReason::NotRun,
                message: format!("the run was stopped at {limit}"),
                advice: "Raise that limit where the job runs: it is a flag of `run`, `serve` and `worker`.".to_owned(),
            };
        }
        let advice = match (options.test_timeout_ms, &test.invocation) {
            (None, Invocation::Suite(_)) => format!(
                "Run fewer tests, or raise the option `timeout_seconds`, which is {} (--default-job-seconds, \
                 --max-job-seconds). A suite that is silent for long needs a higher `test_timeout_ms` too.",
                limits.job_time(options).as_secs()
            ),
            _ => format!(
                "Raise the option `test_timeout_ms`, which is {} (--default-test-timeout-ms, --max-test-timeout-ms).",
                limits.test_time(options).as_millis()
            ),
        };
        Self {
            reason: FailureReason::Timeout,
            message: format!("the run was stopped at {limit}, though it was not stuck"),
            advice,
        }
    }
}

/// Settles which of the tests that timed out asleep met the limit on time. Returns those that were refused a call.
fn experiment(
    resources: &Resources,
    workspace: &Workspace,
    first: &mut FirstRun,
) -> Result<Vec<(usize, String)>, Failure> {
    let (baseline, tests) = (&first.baseline, &workspace.suite.tests);
    let experiments = Experiments {
        lanes: &resources.lanes,
        built: first.builder.original(),
        tests,
        baseline,
    };
    let failing_with = |holds: &dyn Fn(&Test, &Execution) -> bool| -> Vec<usize> {
        let is_meant = |test: &usize| {
            baseline
                .failure(*test)
                .is_some_and(|run| holds(&tests[*test], run))
        };
        baseline.failing().iter().filter(is_meant).collect()
    };
    let asleep = failing_with(&|_, run| run.was_asleep);
    // A command that judges itself has many cases. Its trace tells which of them a refusal concerns.
    let single = failing_with(&|test, run| {
        let is_single =
            test.stdout.is_some() || matches!(test.invocation.start(), Invocation::Direct(_));
        is_single
            && run.limit.is_none()
            && matches!(run.ending, Ending::Exited(_) | Ending::Signalled(_))
    });
    let (slow, refused) = (
        experiments.only_slow(&asleep)?,
        experiments.refused(&single)?,
    );
    for test in asleep {
        let quiet = Limit::Time(first.baseline.full_request(test).timeout);
        let limit = first
            .baseline
            .failure(test)
            .and_then(|run| run.limit)
            .unwrap_or(quiet);
        first
            .baseline
            .set_limit(test, slow.binary_search(&test).is_ok().then_some(limit));
    }
    Ok(refused)
}

/// The default limits on memory, files and output lie far above what real suites use. A loop that appends or prints
/// without end reaches one before its time is up, and that is a fault of the code.
fn suggests_an_endless_loop(limit: Limit) -> bool {
    let default = Limits::default();
    match limit {
        Limit::TestMemory(bytes) => bytes >= default.test_memory_bytes,
        Limit::Disk(bytes) => bytes >= default.disk_bytes,
        Limit::Output(bytes) => bytes >= default.output_bytes as u64,
        Limit::Time(_) | Limit::JobMemory(_) | Limit::Processes(_) => false,
    }
}

/// Adds what the trace of a suite showed of refused calls to a result that has its localization.
pub fn write_refusals(refusals: &Refusals, report: &mut Report) {
    let sentences = refusals.causes.iter().map(|call| {
        format!(
            "A test could not pass here: {}. {NO_BLAME} {NO_FLAG}",
            refusal_of(call)
        )
    });
    let sentences: Vec<String> = sentences.collect();
    if report.localization.is_empty() && !sentences.is_empty() {
        report.explanation = Some(sentences.join(" "));
    } else {
        report.warnings.extend(sentences);
    }
}

/// The same for the refusals that may have caused a failure, once the result has its patches.
pub fn doubt_patches(refusals: &Refusals, report: &mut Report) {
    for call in &refusals.doubtful {
        cast_doubt(
            report,
            Confidence::Low,
            &format!(
                "Before a test failed, {}. That may be the cause, and not the code.",
                refusal_of(call)
            ),
        );
    }
}

fn cast_doubt(report: &mut Report, highest: Confidence, doubt: &str) {
    report.warnings.push(doubt.to_owned());
    for patch in &mut report.patches {
        patch.confidence = patch.confidence.map(|own| own.min(highest));
        patch.caveats.push(doubt.to_owned());
    }
}
