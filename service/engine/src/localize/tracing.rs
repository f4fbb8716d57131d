//! Builds the program for coverage, and runs the whole suite on it once.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use minthint_report::Failure;
use rustc_hash::FxHashMap;

use super::trace::{DataFile, Pattern, Trace};
use super::{Baseline, TestSet, line_directives};
use crate::build::{BuildError, Builder, Built, Instrumentation};
use crate::run::{Ending, Lane, Lanes, Request};
use crate::suite::Suite;
use crate::upload::Source;

const COVERAGE_FLAGS: [&str; 5] = [
    "--coverage",
    "-fsanitize-coverage=trace-pc",
    "-gz=none",
    "-g1",
    "-Wl,--wrap=open,--wrap=fdopen,--wrap=__gcov_exit",
];

/// Up to this many tests, and for slow tests, gcov's data is taken at once, which saves a second run.
const FEW_TESTS: usize = 100;
const SLOW_TEST: Duration = Duration::from_millis(20);

/// An endless test is ended after this many times the blocks of the longest other test, and at least `LEAST_STEPS`.
const STEP_MULTIPLE: u64 = 4;
const LEAST_STEPS: u64 = 300_000;
/// Any test is ended after this many blocks, by when it has most likely run all its lines.
pub const MOST_STEPS: u64 = 200_000_000;

/// Every test's run on a coverage build.
pub struct SuiteTrace {
    pub built: Built,
    /// In the order of the tests that first showed them.
    pub patterns: Vec<Pattern>,
    pub tests: Vec<TracedTest>,
    /// The tests whose verdict is not the one on the plain build.
    pub disagreeing: TestSet,
}

pub struct TracedTest {
    pub pattern: usize,
    pub steps: u64,
    pub data: Option<Vec<DataFile>>,
    /// Whether `data` was asked for.
    pub is_detailed: bool,
}

/// What running the suite for coverage needs.
#[derive(Clone, Copy)]
pub struct Tracer<'a> {
    pub lanes: &'a Lanes,
    pub suite: &'a Suite,
    pub baseline: &'a Baseline,
    pub sources: &'a [Source],
}

impl Tracer<'_> {
    pub fn trace(
        self,
        builder: &Builder,
        cflags: &[String],
    ) -> Result<Result<SuiteTrace, BuildError>, Failure> {
        let instrumentation = Instrumentation {
            cflags: COVERAGE_FLAGS
                .iter()
                .map(|flag| flag.to_string())
                .chain(cflags.iter().cloned())
                .collect(),
            runtimes: vec![crate::runtime!("coverage")],
        };
        let change = line_directives::without(self.sources);
        match self
            .lanes
            .with(|lane| builder.instrumented(lane, &change, &instrumentation))?
        {
            Ok(built) => self.run_all(built).map(Ok),
            Err(error) => Ok(Err(error)),
        }
    }

    /// gcov's data for one test.
    pub fn data_of(
        self,
        lane: &mut Lane,
        built: &Built,
        test: usize,
    ) -> Result<Option<Vec<DataFile>>, Failure> {
        let execution = lane.run(built, &self.suite.tests[test], &self.request(test, true, 0))?;
        Ok(Trace::read(&execution.record).data)
    }

    fn run_all(self, built: Built) -> Result<SuiteTrace, Failure> {
        let seen = Mutex::new(FxHashMap::<Pattern, usize>::default());
        let run = |tests: &[usize], step_limit: u64| {
            self.lanes.map(tests, |lane, &index| {
                let (test, is_detailed) = (&self.suite.tests[index], self.wants_detail(index));
                let execution =
                    lane.run(&built, test, &self.request(index, is_detailed, step_limit))?;
                let Trace { pattern, data } = Trace::read(&execution.record);
                // A test that dies leaves no count, and one that the clock ends has none that repeats.
                let steps = match execution.ending {
                    Ending::Exited(_) | Ending::Signalled(_) => {
                        execution.steps.max(pattern.edges.len() as u64)
                    }
                    _ => step_limit.max(LEAST_STEPS),
                };
                let mut seen = seen.lock().unwrap_or_else(PoisonError::into_inner);
                let next = seen.len();
                let pattern = *seen.entry(pattern).or_insert(next);
                let is_cut = execution.ending == Ending::StepLimit && !self.baseline.hung(index);
                let agrees = is_cut
                    || crate::failure::passes(self.suite, test, &execution)
                        == self.baseline.passed(index);
                Ok((
                    index,
                    TracedTest {
                        pattern,
                        steps,
                        data,
                        is_detailed,
                    },
                    agrees,
                ))
            })
        };
        let (hung, ended): (Vec<usize>, Vec<usize>) =
            (0..self.suite.tests.len()).partition(|test| self.baseline.hung(*test));
        let mut runs = run(&ended, MOST_STEPS)?;
        let longest = runs
            .iter()
            .map(|(_, test, _)| test.steps)
            .max()
            .unwrap_or(0);
        runs.extend(run(
            &hung,
            longest
                .saturating_mul(STEP_MULTIPLE)
                .clamp(LEAST_STEPS, MOST_STEPS),
        )?);
        runs.sort_by_key(|(index, ..)| *index);

        // The lanes met the patterns in any order, so number them again.
        let seen = seen.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut unnumbered: FxHashMap<usize, Pattern> = seen
            .into_iter()
            .map(|(pattern, id)| (id, pattern))
            .collect();
        let mut numbers = vec![0; unnumbered.len()];
        let mut traced = SuiteTrace {
            built,
            patterns: Vec::new(),
            tests: Vec::new(),
            disagreeing: TestSet::default(),
        };
        for (index, test, agrees) in runs {
            if let Some(pattern) = unnumbered.remove(&test.pattern) {
                numbers[test.pattern] = traced.patterns.len();
                traced.patterns.push(pattern);
            }
            traced.tests.push(TracedTest {
                pattern: numbers[test.pattern],
                ..test
            });
            traced.disagreeing.extend((!agrees).then_some(index));
        }
        Ok(traced)
    }

    /// A detailed run also notes where a crash happens.
    fn wants_detail(self, test: usize) -> bool {
        self.suite.tests.len() <= FEW_TESTS
            || self.baseline.cpu(test) >= SLOW_TEST
            || !self.baseline.passed(test)
    }

    fn request(self, test: usize, is_detailed: bool, step_limit: u64) -> Request<'static> {
        let derived = self.baseline.request(test);
        // A call in every block costs more than the probes that derived time-outs allow for.
        let timeout = if self.baseline.hung(test) {
            derived.timeout
        } else {
            derived.timeout * 3
        };
        Request {
            control: if is_detailed { &[1] } else { &[0] },
            step_limit,
            timeout,
            ..derived
        }
    }
}
