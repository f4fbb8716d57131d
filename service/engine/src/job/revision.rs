//! The program as uploaded, or with some partial patches applied: its syntax, its failures and its suspects.

use std::collections::BTreeMap;

use minthint_report::Failure;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Job;
use super::failing_test::FailingTest;
use super::suspicion::{CoveredLine, SuspicionMap};
use crate::build::{BuildError, Built, Instrumentation};
use crate::localize::{Basis, KnownTest};
use crate::model::{Change, TestId, TestIds};
use crate::run::{Ending, Lane};
use crate::syntax::rewrite::{self, Wrapping};
use crate::syntax::{Node, Program, Span};

const STEP_COUNTING: &str = include_str!("../../runtime/steps.h");

/// Compiling this many tokens takes as long as starting the compiler and the linker.
const TOKENS_PER_BUILD: usize = 8_000;

pub struct Revision<'a> {
    pub job: &'a Job,
    pub program: Program,
    /// How it differs from the upload.
    pub changed: Change,
    /// By cause. Short tests first, and of those that ran the same code, one before all others.
    pub failing: Vec<FailingTest>,
    /// In the same order.
    pub passing: Vec<TestId>,
    pub suspicion_map: SuspicionMap<'a>,
}

impl<'a> Revision<'a> {
    pub fn new(
        job: &'a Job,
        program: Program,
        changed: Change,
        mut failing: Vec<FailingTest>,
    ) -> Self {
        let mut prefer = |is_better: fn(KnownTest) -> bool| {
            if failing.iter().any(|each| is_better(job.test(each.test))) {
                failing.retain(|each| is_better(job.test(each.test)));
            }
        };
        prefer(|test| test.is_screened());
        // Unstable tests are evidence only when there is no other.
        prefer(|test| !test.profile.is_unstable);
        let still_failing: TestIds = failing.iter().map(|each| each.test).collect();
        let mut passing: Vec<TestId> = (job.tests().all())
            .filter(|test| {
                !still_failing.contains(test.id) && !test.profile.is_unstable && test.is_screened()
            })
            .map(|test| test.id)
            .collect();
        order_for_variety(job, &mut failing, |each| each.test);
        failing.sort_by_key(|each| {
            let test = job.test(each.test);
            (
                test.profile.cause,
                test.invocation
                    .part()
                    .is_some_and(|part| part.is_open_ended),
            )
        });
        order_for_variety(job, &mut passing, |&test| test);
        let mut suspicion_map = suspicion_map(job, &failing);
        for (file, source) in job.workspace.sources.iter().enumerate() {
            if let Some(patched) = changed.text(&source.path) {
                suspicion_map.trace_lines(file, &source.text, patched);
            }
        }
        Self {
            job,
            program,
            changed,
            failing,
            passing,
            suspicion_map,
        }
    }

    /// How many builds of a small program one build of this one is worth.
    pub fn build_weight(&self) -> usize {
        let mut files: Vec<usize> = (0..self.program.files.len()).collect();
        if self.job.rebuilder().chosen_units().is_some() {
            files.retain(|file| {
                self.program
                    .functions
                    .iter()
                    .any(|function| function.span.file == *file)
            });
        }
        1 + files
            .iter()
            .map(|file| self.program.files[*file].tokens.code.len())
            .sum::<usize>()
            / TOKENS_PER_BUILD
    }

    /// Whether the failing tests seem to have several causes, so that no one change may mend them all.
    pub fn has_several_causes(&self) -> bool {
        let cause = |each: &FailingTest| self.job.test(each.test).profile.cause;
        self.failing.first().map(cause) != self.failing.last().map(cause)
    }

    /// Whether a patch has written this code.
    pub fn is_inserted(&self, code: Span) -> bool {
        let source = &self.job.workspace.sources[code.file];
        self.changed.touches(&source.path) && {
            let line =
                self.suspicion_map
                    .uploaded_line(code.file, self.program.lines(code).0) as usize;
            let uploaded = source
                .text
                .split(|byte| *byte == b'\n')
                .nth(line - 1)
                .unwrap_or_default();
            !String::from_utf8_lossy(uploaded).contains(self.program.text(code))
        }
    }

    /// Whether a failing test ran the node.
    pub fn is_suspicious(&self, node: Node) -> bool {
        self.suspicion_map.evidence(node).is_some()
    }

    pub fn suspicion(&self, node: Node) -> f64 {
        self.suspicion_map
            .evidence(node)
            .map_or(0.0, |line| line.suspicion)
    }

    pub fn is_run_by(&self, node: Node, test: TestId) -> bool {
        self.suspicion_map
            .evidence(node)
            .is_none_or(|line| line.tests.contains(test))
    }

    /// Builds the revision with `wrapping` applied, `header` before each file, and steps counted.
    pub fn instrument(
        &self,
        lane: &mut Lane,
        header: &str,
        instrumentation: Instrumentation,
        wrap: impl FnOnce(&mut Wrapping),
    ) -> Result<Result<Built, BuildError>, Failure> {
        let program = &self.program;
        let mut own = Wrapping::default();
        wrap(&mut own);
        // Where files count their steps anyway, those that are left alone need not be compiled again.
        let counts_steps = self.job.localization().means.counts_steps_everywhere();
        let is_rewritten = |file: usize| {
            !counts_steps || own.touches(file) || self.changed.touches(&program.files[file].path)
        };
        let mut wrapping = Wrapping::default();
        for function in program
            .functions
            .iter()
            .filter(|function| is_rewritten(function.span.file))
        {
            wrapping.wrap(
                program.node(function.body).span(),
                "{ (void)MINTHINT_STEP; ",
                " }",
            );
        }
        wrapping.enclose(own);
        let edited = rewrite::edited_files(program, &wrapping.into_edits());
        let change = self
            .changed
            .then(edited.map(|text| with_steps(header, text)));
        self.build_instrumented(lane, &change, instrumentation)
    }

    /// Builds a change with the steps of its loops counted, so that the parts of a test can be run on it.
    pub fn build_for_parts(
        &self,
        lane: &mut Lane,
        change: &Change,
    ) -> Result<Result<Built, BuildError>, Failure> {
        self.build_instrumented(
            lane,
            &change.map(|text| with_steps("", text)),
            Instrumentation::default(),
        )
    }

    fn build_instrumented(
        &self,
        lane: &mut Lane,
        change: &Change,
        mut instrumentation: Instrumentation,
    ) -> Result<Result<Built, BuildError>, Failure> {
        instrumentation.runtimes.push(crate::runtime!("unread"));
        (instrumentation.cflags).extend_from_slice(self.job.localization().means.steadying_flags());
        self.job
            .rebuilder()
            .instrumented(lane, change, &instrumentation)
    }

    /// Whether the failures look like those of a bad index or a value that was never set.
    pub fn suggests_memory_fault(&self) -> bool {
        let is_erratic = |each: &FailingTest| {
            matches!(each.ending, Ending::Signalled(_))
                || self.job.test(each.test).profile.is_unstable
        };
        !self.job.localization().means.steadying_flags().is_empty()
            || self.failing.iter().any(is_erratic)
    }
}

fn with_steps(header: &str, text: &[u8]) -> Vec<u8> {
    [
        STEP_COUNTING.as_bytes(),
        header.as_bytes(),
        b"#line 1\n",
        text,
    ]
    .concat()
}

fn order_for_variety<T>(job: &Job, items: &mut [T], test_of: impl Fn(&T) -> TestId) {
    // Tests of about the same length stay in an order that mixes the parts of the suite.
    let size = |test: TestId| (job.step_limit(test) / 20_000).ilog2();
    let mixed = |test: TestId| (job.test(test).position as u32).reverse_bits();
    items.sort_by_cached_key(|item| (size(test_of(item)), mixed(test_of(item))));
    let mut seen: FxHashMap<u32, usize> = FxHashMap::default();
    let repeats: FxHashMap<TestId, usize> = items
        .iter()
        .map(|item| {
            let count = seen
                .entry(job.test(test_of(item)).profile.pattern)
                .or_default();
            *count += 1;
            (test_of(item), *count)
        })
        .collect();
    items.sort_by_key(|item| (size(test_of(item)) / 2, repeats[&test_of(item)]));
}

fn suspicion_map<'a>(job: &'a Job, failing: &[FailingTest]) -> SuspicionMap<'a> {
    let (ranking, sources) = (job.ranking(), &job.workspace.sources);
    let files: FxHashMap<&str, usize> = sources
        .iter()
        .enumerate()
        .map(|(index, source)| (source.path.as_str(), index))
        .collect();
    let with_code = ranking
        .coverage()
        .filter_map(|(file, line, _)| Some((*files.get(file)?, line)));
    let executable: FxHashSet<_> = with_code.collect();
    let mut causes = BTreeMap::<usize, TestIds>::new();
    for each in failing {
        causes
            .entry(job.test(each.test).profile.cause)
            .or_default()
            .insert(each.test);
    }
    let covered = ranking.lines.iter().filter_map(|ranked| {
        let tests = ranking.tests_running(&ranked.file, ranked.line)?;
        Some(CoveredLine {
            line: (*files.get(ranked.file.as_str())?, ranked.line),
            tests,
            runs: ranked.failing + ranked.passing,
            is_changed: job.is_changed(&ranked.file, ranked.line),
            score: (ranking.basis == Basis::Cases).then_some(ranked.score),
            explains_a_cause: causes
                .values()
                .any(|cause| tests.shared_with(cause) == cause.count()),
        })
    });
    let failing = failing.iter().map(|each| each.test).collect();
    SuspicionMap::new(covered, executable, &failing)
}
