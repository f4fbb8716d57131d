//! The program as uploaded, or with some partial patches applied: its syntax, its failures and its suspects.

use std::collections::BTreeMap;

use minthint_report::Failure;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::build::{BuildError, Built, Instrumentation, Runtime, Variant};
use crate::context::failing_test::FailingTest;
use crate::context::subject::Subject;
use crate::context::suspicion::{CoveredLine, SuspicionMap};
use crate::model::TestSet;
use crate::run::{Ending, Lane};
use crate::syntax::rewrite::{self, Wrapping};
use crate::syntax::{Node, Program, Span};

const STEP_COUNTING: &str = include_str!("../../runtime/steps.h");

/// Compiling this many tokens takes as long as starting the compiler and the linker.
const TOKENS_PER_BUILD: usize = 8_000;

pub struct Revision<'a> {
    pub subject: &'a Subject<'a>,
    pub program: Program,
    /// The files that differ from the upload.
    pub changed: BTreeMap<String, Vec<u8>>,
    /// By cause. Short tests first, and of those that ran the same code, one before all others.
    pub failing: Vec<FailingTest>,
    /// In the same order.
    pub passing: Vec<usize>,
    pub suspicion_map: SuspicionMap<'a>,
}

impl<'a> Revision<'a> {
    pub fn new(
        subject: &'a Subject<'a>,
        program: Program,
        changed: BTreeMap<String, Vec<u8>>,
        mut failing: Vec<FailingTest>,
    ) -> Self {
        let spectrum = subject.spectrum;
        if failing.iter().any(|each| spectrum.is_screened(each.test)) {
            failing.retain(|each| spectrum.is_screened(each.test));
        }
        // Unstable tests are evidence only when there is no other.
        if failing.iter().any(|each| !spectrum.is_set_aside(each.test)) {
            failing.retain(|each| !spectrum.is_set_aside(each.test));
        }
        let mut is_failing = vec![false; subject.suite().tests.len()];
        failing.iter().for_each(|each| is_failing[each.test] = true);
        let mut passing: Vec<usize> = (0..is_failing.len())
            .filter(|&test| {
                !is_failing[test] && !spectrum.is_set_aside(test) && spectrum.is_screened(test)
            })
            .collect();
        order_for_variety(subject, &mut failing, |each| each.test);
        let is_open_ended = |test: usize| {
            subject.suite().tests[test]
                .invocation
                .part()
                .is_some_and(|part| part.is_open_ended)
        };
        failing.sort_by_key(|each| (spectrum.cause(each.test), is_open_ended(each.test)));
        order_for_variety(subject, &mut passing, |&test| test);
        let mut suspicion_map = suspicion_map(subject, &failing);
        for (file, source) in subject.workspace.sources.iter().enumerate() {
            if let Some(patched) = changed.get(&source.path) {
                suspicion_map.trace_lines(file, &source.text, patched);
            }
        }
        Self {
            subject,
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
        if self.subject.builder.is_narrowed() {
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
        let cause = |each: &FailingTest| self.subject.spectrum.cause(each.test);
        self.failing.first().map(cause) != self.failing.last().map(cause)
    }

    /// Whether a patch has written this code.
    pub fn is_inserted(&self, code: Span) -> bool {
        let source = &self.subject.workspace.sources[code.file];
        self.changed.contains_key(&source.path) && {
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

    pub fn is_run_by(&self, node: Node, test: usize) -> bool {
        self.suspicion_map
            .evidence(node)
            .is_none_or(|line| line.tests.contains(test))
    }

    /// Builds the revision with `wrapping` applied, `header` before each file, and steps counted.
    pub fn instrument(
        &self,
        lane: &mut Lane,
        header: &str,
        runtime: Runtime,
        wrap: impl FnOnce(&mut Wrapping),
    ) -> Result<Result<Built, BuildError>, Failure> {
        let program = &self.program;
        let mut own = Wrapping::default();
        wrap(&mut own);
        // In a narrowed build, files that are left alone are not compiled again, and count steps by themselves.
        let is_narrowed = self.subject.builder.is_narrowed();
        let is_rewritten = |file: usize| {
            !is_narrowed
                || own.touches(file)
                || self.changed.contains_key(&program.files[file].path)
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
        let mut sources = self.changed.clone();
        let edited = rewrite::edited_files(program, &wrapping.into_edits());
        sources.extend(
            edited
                .into_iter()
                .map(|(path, text)| (path, with_steps(header, &text))),
        );
        self.build_instrumented(lane, sources, vec![runtime])
    }

    /// Builds `sources`, with the steps of their loops counted, so that the parts of a test can be run on them.
    pub fn build_for_parts(
        &self,
        lane: &mut Lane,
        sources: &BTreeMap<String, Vec<u8>>,
    ) -> Result<Result<Built, BuildError>, Failure> {
        let counted = sources
            .iter()
            .map(|(path, text)| (path.clone(), with_steps("", text)));
        self.build_instrumented(lane, counted.collect(), Vec::new())
    }

    fn build_instrumented(
        &self,
        lane: &mut Lane,
        sources: BTreeMap<String, Vec<u8>>,
        mut runtimes: Vec<Runtime>,
    ) -> Result<Result<Built, BuildError>, Failure> {
        runtimes.push(crate::runtime!("unread"));
        let instrumentation = Instrumentation {
            cflags: self.subject.spectrum.cflags().to_vec(),
            runtimes,
        };
        self.subject.builder.rebuild(
            lane,
            &Variant {
                sources,
                instrumentation: Some(instrumentation),
            },
        )
    }

    /// Whether the failures look like those of a bad index or a value that was never set.
    pub fn suggests_memory_fault(&self) -> bool {
        let spectrum = self.subject.spectrum;
        let is_erratic = |each: &FailingTest| {
            matches!(each.ending, Ending::Signalled(_)) || spectrum.is_set_aside(each.test)
        };
        !spectrum.cflags().is_empty() || self.failing.iter().any(is_erratic)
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

fn order_for_variety<T>(subject: &Subject, items: &mut [T], test_of: impl Fn(&T) -> usize) {
    let spectrum = subject.spectrum;
    // Tests of about the same length stay in an order that mixes the parts of the suite.
    let size = |test: usize| (subject.step_limits.of(test) / 20_000).ilog2();
    items.sort_by_cached_key(|item| (size(test_of(item)), (test_of(item) as u32).reverse_bits()));
    let mut seen: FxHashMap<u32, usize> = FxHashMap::default();
    let repeats: FxHashMap<usize, usize> = items
        .iter()
        .map(|item| {
            let count = seen.entry(spectrum.pattern(test_of(item))).or_default();
            *count += 1;
            (test_of(item), *count)
        })
        .collect();
    items.sort_by_key(|item| (size(test_of(item)) / 2, repeats[&test_of(item)]));
}

fn suspicion_map<'a>(subject: &'a Subject, failing: &[FailingTest]) -> SuspicionMap<'a> {
    let (spectrum, sources) = (subject.spectrum, &subject.workspace.sources);
    let mut executable = FxHashSet::default();
    for (file, source) in sources.iter().enumerate() {
        let last = memchr::memchr_iter(b'\n', &source.text).count() as u32 + 1;
        let with_code =
            (1..=last).filter(|&line| spectrum.tests_running(&source.path, line).is_some());
        executable.extend(with_code.map(|line| (file, line)));
    }
    let files: FxHashMap<&str, usize> = sources
        .iter()
        .enumerate()
        .map(|(index, source)| (source.path.as_str(), index))
        .collect();
    let mut causes = BTreeMap::<usize, TestSet>::new();
    for each in failing {
        causes
            .entry(spectrum.cause(each.test))
            .or_default()
            .insert(each.test);
    }
    let covered = spectrum.ranked().into_iter().filter_map(|ranked| {
        let tests = spectrum.tests_running(&ranked.file, ranked.line)?;
        Some(CoveredLine {
            line: (*files.get(ranked.file.as_str())?, ranked.line),
            tests,
            runs: ranked.failing + ranked.passing,
            is_changed: subject
                .workspace
                .is_changed(subject.changes, &ranked.file, ranked.line),
            score: spectrum.is_from_cases().then_some(ranked.score),
            explains_a_cause: causes
                .values()
                .any(|cause| tests.shared_with(cause) == cause.len()),
        })
    });
    let failing = failing.iter().map(|each| each.test).collect();
    SuspicionMap::new(covered, executable, &failing)
}
