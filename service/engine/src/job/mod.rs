//! A job whose tests have run once. [`Job`] owns all of its state, and answers further questions about the program.
//!
//! | module | lets a caller |
//! | --- | --- |
//! | this one | build a change, and read the syntax |
//! | `running` | run a test or a part of one on any build |
//! | `cases` | compare a new run of a project's suite with the first |
//! | `sanitizing`, `warnings` | ask the sanitizers and the compiler about the upload or a change |
//! | `revision` | instrument the program, so that `probe` can record and force its values |

mod budgets;
mod cases;
pub mod failing_test;
pub mod revision;
mod running;
mod sanitizing;
pub mod stages;
pub mod suspicion;
mod warnings;

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use minthint_report::{Changes, Failure, Options, Stage, TestFailure};
use minthint_sandbox::inner::Layer;
use minthint_sandbox::inside::Assignment;

pub use self::budgets::Budgets;
pub use self::running::{Budget, TestRun};
use self::stages::{StageTracker, Work};
use crate::build::{BuildError, Builder, Built, Rebuilder};
use crate::localize::{
    Baseline, Judge, KnownTest, KnownTests, Localization, Ranking, Setting, StepLimits, Suspects,
};
use crate::model::{Change, Suite, TestId};
use crate::project::Workspace;
use crate::run::{Lane, Lanes};
use crate::syntax::{Parsed, Parser};

/// What a job has before anything is built.
pub struct Resources {
    pub assignment: Assignment,
    pub lanes: Lanes,
    pub stages: StageTracker,
}

impl Resources {
    pub fn enter(&self, stage: Stage, builder: Option<&Builder>) {
        self.stages.enter(stage, Work::of(&self.lanes, builder));
    }
}

/// The program as uploaded, built and tested once.
pub struct FirstRun {
    pub builder: Builder,
    pub baseline: Baseline,
    pub reference: Option<Built>,
    /// What the tests wrote, where they compile their own programs.
    pub tested: Vec<Layer>,
}

pub struct Job {
    pub assignment: Assignment,
    pub lanes: Lanes,
    pub stages: StageTracker,
    pub workspace: Workspace,
    pub suspects: Suspects,
    /// The job's `changes` input, such as a pull request's diff.
    pub changes: Option<Changes>,
    pub builder: Builder,
    pub baseline: Baseline,
    pub reference: Option<Built>,
    pub tested: Vec<Layer>,
    pub judge: Judge,
    pub budgets: &'static Budgets,
    /// The failures that the job sets out to explain. It is empty until the job has been localized.
    pub failures: Vec<TestFailure>,
    localization: Localization,
    step_limits: StepLimits,
    sanitized: sanitizing::Original,
    warned: warnings::Original,
    /// The first error of the instrumented builds for each purpose.
    failed_builds: Mutex<BTreeMap<&'static str, BuildError>>,
}

impl Job {
    pub fn new(
        resources: Resources,
        workspace: Workspace,
        first: FirstRun,
    ) -> Result<Self, Failure> {
        let options = &resources.assignment.options;
        let suspects = Suspects::new(&options.suspects, &workspace.sources, &workspace.root)?;
        let judge = Judge::of(&workspace, &first.baseline, &suspects);
        Ok(Self {
            budgets: Budgets::of(judge, first.builder.units().len()),
            changes: workspace.parsed_changes()?,
            localization: Localization::unknown(&first.baseline),
            assignment: resources.assignment,
            lanes: resources.lanes,
            stages: resources.stages,
            workspace,
            suspects,
            builder: first.builder,
            baseline: first.baseline,
            reference: first.reference,
            tested: first.tested,
            judge,
            failures: Vec::new(),
            step_limits: StepLimits::default(),
            sanitized: Default::default(),
            warned: Default::default(),
            failed_builds: Mutex::default(),
        })
    }

    /// Later questions are answered with the tests and the means to build that `localization` chose.
    pub fn adopt(&mut self, localization: Localization) {
        self.localization = localization;
        self.step_limits = StepLimits::new(self.tests(), self.judge);
        (self.sanitized, self.warned) = Default::default();
    }

    pub fn options(&self) -> &Options {
        &self.assignment.options
    }

    pub fn setting(&self) -> Setting<'_> {
        Setting {
            lanes: &self.lanes,
            builder: &self.builder,
            options: self.options(),
            workspace: &self.workspace,
            changes: self.changes.as_ref(),
            baseline: &self.baseline,
            suspects: &self.suspects,
            tested: &self.tested,
        }
    }

    pub fn localization(&self) -> &Localization {
        &self.localization
    }

    pub fn ranking(&self) -> &Ranking {
        &self.localization.ranking
    }

    /// The given tests, and how outputs are compared.
    pub fn suite(&self) -> &Suite {
        &self.workspace.suite
    }

    pub fn tests(&self) -> KnownTests<'_> {
        KnownTests {
            given: &self.workspace.suite.tests,
            baseline: &self.baseline,
            profiles: &self.localization.given,
            parts: &self.localization.parts,
        }
    }

    pub fn test(&self, id: TestId) -> KnownTest<'_> {
        self.tests().get(id)
    }

    pub fn step_limit(&self, id: TestId) -> u64 {
        self.step_limits.of(self.test(id))
    }

    pub fn work(&self) -> Work {
        Work::of(&self.lanes, Some(&self.builder))
    }

    pub fn enter(&self, stage: Stage) {
        self.stages.enter(stage, self.work());
    }

    /// Whether the job's `changes` touch a line.
    pub fn is_changed(&self, file: &str, line: u32) -> bool {
        (self.changes.as_ref()).is_some_and(|changes| changes.touches(file, line))
    }

    /// Builds the changed program from a clean tree, as its user would. The outer error is the sandbox's.
    pub fn build(
        &self,
        lane: &mut Lane,
        change: &Change,
    ) -> Result<Result<Built, BuildError>, Failure> {
        self.builder.plain(lane, change)
    }

    pub fn rebuilder(&self) -> Rebuilder<'_> {
        Rebuilder {
            builder: &self.builder,
            means: &self.localization.means,
        }
    }

    /// Reads the syntax of the changed program, as far as failing tests reach it.
    pub fn parse(&self, change: &Change) -> Result<Parsed, Failure> {
        self.enter(Stage::Parse);
        let reached = self.ranking().lines.iter().map(|line| line.file.clone());
        Parser {
            rebuilder: self.rebuilder(),
            sources: &self.workspace.sources,
            test_code: &|file| self.suspects.test_code_in(file).to_vec(),
            reached: Some(reached.collect()),
        }
        .parse(&self.lanes, change)
    }

    /// Notes that an instrumented build failed, which costs the job hints or patches.
    pub fn note_failed_build(&self, purpose: &'static str, error: &BuildError) {
        (self.failed_builds().entry(purpose)).or_insert_with(|| error.clone());
    }

    pub fn failed_builds(&self) -> MutexGuard<'_, BTreeMap<&'static str, BuildError>> {
        (self.failed_builds.lock()).unwrap_or_else(PoisonError::into_inner)
    }
}
