//! Runs tests under AddressSanitizer and UndefinedBehaviorSanitizer, to explain a failure or to check a patch.

mod record;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use minthint_report::Failure;
use rustc_hash::FxHashMap;

pub use self::record::Observation;
use self::record::Symbols;
use crate::build::{Instrumentation, Variant};
use crate::context::failing_test::FailingTest;
use crate::context::subject::Subject;
use crate::failure::defect::Defect;
use crate::failure::{self};
use crate::model::{Built, Ending};
use crate::run::{Lane, Request};

const FLAGS: [&str; 4] = [
    "-Wl,--wrap=exit,--wrap=_exit",
    "-g1",
    "-fsanitize=address,undefined",
    "-fno-sanitize=vptr",
];
/// Makes a value that was never set show. gcc before 12 lacks it.
const POISON: &str = "-ftrivial-auto-var-init=pattern";
const TRACE: &str = "-fsanitize-coverage=trace-pc";
/// How many times the usual time and steps a run gets.
const SLOWDOWN: u32 = 8;
/// How many failing tests are run for a diagnosis, and how many defects it names.
const DIAGNOSED_TESTS: usize = 4;
const DIAGNOSED_DEFECTS: usize = 3;

pub struct Sanitizer<'a> {
    subject: &'a Subject<'a>,
    /// None where it does not build.
    original: OnceLock<Option<SanitizedBuild>>,
    /// The runs of that, by test.
    observed: Mutex<FxHashMap<usize, Arc<Observation>>>,
}

pub struct SanitizedBuild {
    built: Built,
    symbols: Symbols,
}

impl<'a> Sanitizer<'a> {
    pub fn new(subject: &'a Subject<'a>) -> Self {
        Self {
            subject,
            original: OnceLock::new(),
            observed: Mutex::default(),
        }
    }

    fn variant(&self, changed: &BTreeMap<String, Vec<u8>>, poisons: bool) -> Variant {
        let traces = self.subject.builder.is_narrowed();
        let flags = FLAGS
            .into_iter()
            .chain(poisons.then_some(POISON))
            .chain(traces.then_some(TRACE));
        Variant {
            sources: changed.clone(),
            instrumentation: Some(Instrumentation {
                cflags: flags.map(String::from).collect(),
                runtimes: vec![crate::runtime!("sanitized")],
            }),
        }
    }

    /// Compiles on every core what the sanitized builds of a project share.
    pub fn prepare(&self) -> Result<(), Failure> {
        self.subject
            .builder
            .precompile(self.subject.lanes, &self.variant(&BTreeMap::new(), true))
    }

    /// None where the program does not build with the sanitizers.
    pub fn build(
        &self,
        lane: &mut Lane,
        changed: &BTreeMap<String, Vec<u8>>,
    ) -> Result<Option<SanitizedBuild>, Failure> {
        let builder = self.subject.builder;
        let mut outcome = builder.rebuild(lane, &self.variant(changed, true))?;
        if outcome
            .as_ref()
            .is_err_and(|error| error.log.contains(POISON))
        {
            outcome = builder.rebuild(lane, &self.variant(changed, false))?;
        }
        Ok(outcome.ok().map(|built| SanitizedBuild {
            built,
            symbols: Symbols::default(),
        }))
    }

    pub fn observe(
        &self,
        build: &SanitizedBuild,
        tests: &[usize],
    ) -> Result<Vec<Observation>, Failure> {
        let Subject {
            baseline,
            step_limits,
            builder,
            workspace,
            ..
        } = self.subject;
        let executions = self.subject.lanes.map(tests, |lane, &test| {
            let usual = baseline.request(test);
            let request = Request {
                control: &[builder.is_narrowed().into()],
                step_limit: step_limits.of(test).saturating_mul(SLOWDOWN.into()),
                timeout: usual.timeout * SLOWDOWN,
                ..usual
            };
            lane.run(&build.built, &workspace.suite.tests[test], &request)
        })?;
        let read = |(execution, test): (_, &usize)| {
            let passed =
                failure::passes(&workspace.suite, &workspace.suite.tests[*test], execution);
            Observation::read(execution, passed, &build.built, &build.symbols, workspace)
        };
        Ok(executions.iter().zip(tests).map(read).collect())
    }

    /// How the program as uploaded does on those of `tests` that it ends.
    pub fn observe_original(
        &self,
        tests: &[usize],
    ) -> Result<Vec<(usize, Arc<Observation>)>, Failure> {
        if self.original.get().is_none() {
            self.prepare()?;
            let build = self
                .subject
                .lanes
                .with(|lane| self.build(lane, &BTreeMap::new()))?;
            let _ = self.original.set(build);
        }
        let Some(build) = self.original.get().and_then(Option::as_ref) else {
            return Ok(Vec::new());
        };
        let mut observed = self.observed.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new =
            |test: &usize| !observed.contains_key(test) && !self.subject.baseline.hung(*test);
        let new: Vec<usize> = tests.iter().copied().filter(is_new).collect();
        observed.extend(
            new.iter()
                .copied()
                .zip(self.observe(build, &new)?.into_iter().map(Arc::new)),
        );
        Ok(tests
            .iter()
            .filter_map(|test| Some((*test, observed.get(test)?.clone())))
            .collect())
    }

    /// The defects that the failing tests show and `passing` ones do not, or that end a run, each with its test.
    pub fn diagnose(
        &self,
        failing: &[FailingTest],
        passing: &[usize],
    ) -> Result<Vec<(usize, Defect)>, Failure> {
        let ended = failing
            .iter()
            .filter(|each| each.ending != Ending::TimedOut);
        let tests: Vec<usize> = ended.map(|each| each.test).take(DIAGNOSED_TESTS).collect();
        let mut found: Vec<(usize, Defect)> = Vec::new();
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
            let is_complained_of = |test: usize| self.subject.complains_of_memory(test);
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
