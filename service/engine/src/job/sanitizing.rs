//! Runs a job's tests under the sanitizers, to explain a failure or to check a patch.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use minthint_report::Failure;
use rustc_hash::FxHashMap;

use super::Job;
use super::failing_test::FailingTest;
use crate::failure::{self, defect::Defect};
use crate::model::{Change, Ending, TestId};
use crate::run::Request;
use crate::sanitize::{self, Observation, SanitizedBuild};

/// How many times the usual time and steps a run gets.
const SLOWDOWN: u32 = 8;
/// How many failing tests are run for a diagnosis, and how many defects it names.
const DIAGNOSED_TESTS: usize = 4;
const DIAGNOSED_DEFECTS: usize = 3;

/// What the sanitizers have shown of the program as uploaded.
#[derive(Default)]
pub struct Original {
    /// None where it does not build.
    build: OnceLock<Option<SanitizedBuild>>,
    observed: Mutex<FxHashMap<TestId, Arc<Observation>>>,
}

impl Job {
    /// None where the changed program does not build with the sanitizers.
    pub fn build_sanitized(&self, change: &Change) -> Result<Option<SanitizedBuild>, Failure> {
        SanitizedBuild::of(&self.lanes, self.rebuilder(), change)
    }

    pub fn observe(
        &self,
        build: &SanitizedBuild,
        tests: &[TestId],
    ) -> Result<Vec<Observation>, Failure> {
        let control = [sanitize::records_lines(self.rebuilder()).into()];
        self.lanes.map(tests, |lane, &id| {
            let test = self.test(id);
            let request = Request {
                control: &control,
                step_limit: self.step_limit(id).saturating_mul(SLOWDOWN.into()),
                timeout: test.request().timeout * SLOWDOWN,
                ..test.request()
            };
            let execution = lane.run(&build.built, &test, &request)?;
            let passed = failure::passes(self.suite(), &test, &execution);
            Ok(build.read(&execution, passed, &self.workspace))
        })
    }

    /// How the program as uploaded does on those of `tests` that it ends.
    pub fn observe_original(
        &self,
        tests: &[TestId],
    ) -> Result<Vec<(TestId, Arc<Observation>)>, Failure> {
        let original = &self.sanitized;
        if original.build.get().is_none() {
            let _ = original.build.set(self.build_sanitized(Change::none())?);
        }
        let Some(build) = original.build.get().and_then(Option::as_ref) else {
            return Ok(Vec::new());
        };
        let mut observed = original
            .observed
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let is_new = |test: &TestId| !observed.contains_key(test) && !self.test(*test).hung();
        let new: Vec<TestId> = tests.iter().copied().filter(is_new).collect();
        let observations = self.observe(build, &new)?.into_iter().map(Arc::new);
        observed.extend(new.into_iter().zip(observations));
        Ok((tests.iter())
            .filter_map(|test| Some((*test, observed.get(test)?.clone())))
            .collect())
    }

    /// The defects that the failing tests show and `passing` ones do not, or that end a run, each with its test.
    pub fn diagnose(
        &self,
        failing: &[FailingTest],
        passing: &[TestId],
    ) -> Result<Vec<(TestId, Defect)>, Failure> {
        let ended = failing
            .iter()
            .filter(|each| each.ending != Ending::TimedOut);
        let tests: Vec<TestId> = ended.map(|each| each.test).take(DIAGNOSED_TESTS).collect();
        let mut found: Vec<(TestId, Defect)> = Vec::new();
        for (test, observation) in self.observe_original(&tests)? {
            for defect in observation
                .defects
                .iter()
                .filter(|defect| !defect.stack.is_empty())
            {
                if found
                    .iter()
                    .all(|(_, known)| known.stack.first() != defect.stack.first())
                {
                    found.push((test, defect.clone()));
                }
            }
        }
        if found.iter().any(|(_, defect)| !defect.is_fatal) {
            let others =
                self.observe_original(&passing[..passing.len().min(2 * DIAGNOSED_TESTS)])?;
            let harmless: Vec<&Defect> =
                others.iter().flat_map(|(_, each)| &each.defects).collect();
            let is_complained_of = |test: TestId| self.complains_of_memory(test);
            found.retain(|(test, defect)| {
                defect.is_fatal
                    || is_complained_of(*test)
                    || harmless.iter().all(|other| other.stack != defect.stack)
            });
        }
        found.sort_by_key(|(_, defect)| !defect.is_fatal);
        found.truncate(DIAGNOSED_DEFECTS);
        Ok(found)
    }
}
