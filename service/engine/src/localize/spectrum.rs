//! Which tests run which lines, and how suspicious that makes each line.

use std::cmp::Reverse;

use minthint_report::{Failure, Options, SuspiciousLine};
use rustc_hash::FxHashMap;

use super::coverage::Coverage;
use super::tracing::{MOST_STEPS, Traced, Tracer};
use super::{Baseline, Line, Suspects, TestSet};
use crate::build::Builder;
use crate::project::Workspace;
use crate::run::Lanes;
use crate::upload::files::some_of;

/// Ways to pin down uninitialized variables, whose accidental values instrumentation changes.
const STEADYING_FLAGS: [&str; 2] = [
    "-ftrivial-auto-var-init=pattern",
    "-ftrivial-auto-var-init=zero",
];

#[derive(Debug, Default)]
pub struct Spectrum {
    /// By file and line.
    running: FxHashMap<String, FxHashMap<u32, TestSet>>,
    pub(super) ranked: Vec<SuspiciousLine>,
    pub(super) suspects: Suspects,
    set_aside: TestSet,
    pub(super) tests: Vec<Profile>,
    cflags: Vec<String>,
    pub(super) warnings: Vec<String>,
    /// Whether `ranked` comes from the cases inside the tests, and not from `running`.
    pub(super) is_from_cases: bool,
}

/// What later stages need to know of one test.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Profile {
    pub pattern: u32,
    pub blocks: u64,
    /// How many of the build's processes it starts, where that is known.
    pub processes: u64,
    /// Failing tests with different causes may need different fixes.
    pub cause: usize,
    /// Whether it is left to the confirmation of a patch, as when its parts stand in for it.
    pub is_unscreened: bool,
}

impl Spectrum {
    pub fn collect(
        lanes: &Lanes,
        builder: &Builder,
        workspace: &Workspace,
        baseline: &Baseline,
        options: &Options,
    ) -> Result<Self, Failure> {
        let suspects = Suspects::new(&options.suspects, &workspace.sources, &workspace.root)?;
        let tracer = Tracer {
            lanes,
            suite: &workspace.suite,
            baseline,
            sources: &workspace.sources,
        };
        let (traced, cflags) = steadiest_trace(tracer, builder)?;
        let coverage = Coverage::measure(tracer, &traced, &workspace.sources)?;
        let mut spectrum = Self {
            running: FxHashMap::default(),
            ranked: Vec::new(),
            suspects,
            set_aside: TestSet::default(),
            tests: traced
                .tests
                .iter()
                .enumerate()
                .map(|(index, test)| Profile {
                    is_unscreened: baseline.is_excused(index),
                    pattern: test.pattern as u32,
                    blocks: test.steps,
                    ..Profile::default()
                })
                .collect(),
            cflags,
            warnings: coverage
                .warning
                .iter()
                .map(|warning| warning.to_string())
                .collect(),
            is_from_cases: false,
        };
        spectrum.set_running(by_line(&coverage, &traced), workspace);
        spectrum.set_unstable_aside(tracer, &traced);
        spectrum.rank(baseline, workspace)?;
        if !baseline.failing().is_empty() {
            spectrum.warn_if_empty(options);
        }
        Ok(spectrum)
    }

    pub(super) fn warn_if_empty(&mut self, options: &Options) {
        let place = if options.suspects.is_empty() {
            "the program's sources"
        } else {
            "`suspects`"
        };
        if self.ranked.is_empty() {
            self.warnings
                .push(format!("No failing test runs any line in {place}."));
        }
    }

    /// `running` has every line with code.
    pub(super) fn set_running(&mut self, running: FxHashMap<Line, TestSet>, workspace: &Workspace) {
        for (line, tests) in running {
            let path = &workspace.sources[line.source as usize].path;
            self.running
                .entry(path.clone())
                .or_default()
                .insert(line.number, tests);
        }
    }

    /// The suspects that a failing test ran, most suspicious first.
    pub fn ranked(&self) -> Vec<SuspiciousLine> {
        self.ranked.clone()
    }

    /// The tests that ran a line, those set aside too; `None` if gcov knows of no code there.
    pub fn tests_running(&self, file: &str, line: u32) -> Option<&TestSet> {
        self.running.get(file)?.get(&line)
    }

    /// Whether the `suspects` option leaves this line in.
    pub fn is_suspect(&self, file: &str, line: u32) -> bool {
        self.suspects.contains(file, line)
    }

    pub fn is_set_aside(&self, test: usize) -> bool {
        self.set_aside.contains(test)
    }

    /// How many basic blocks a test ran: a cost that is the same on every machine.
    pub fn blocks_run(&self, test: usize) -> u64 {
        self.tests[test].blocks
    }

    /// A number that tests share when they take the same branches, and so run the same lines.
    pub fn pattern(&self, test: usize) -> u32 {
        self.tests[test].pattern
    }

    /// Whether a test ran more blocks than were counted.
    pub fn is_uncounted(&self, test: usize) -> bool {
        !self.is_from_cases && self.blocks_run(test) >= MOST_STEPS
    }

    /// How many of the build's processes a test starts; 0 where that was not counted.
    pub fn processes(&self, test: usize) -> u64 {
        self.tests[test].processes
    }

    /// A number that failing tests share when they seem to have one cause.
    pub fn cause(&self, test: usize) -> usize {
        self.tests[test].cause
    }

    /// Whether candidates are tried on a test before they are confirmed.
    pub fn is_screened(&self, test: usize) -> bool {
        !self.tests[test].is_unscreened
    }

    /// Whether the scores come from the cases and calls inside the tests, so that the tests' coverage does not give them.
    pub fn is_from_cases(&self) -> bool {
        self.is_from_cases
    }

    pub fn suspects(&self) -> &Suspects {
        &self.suspects
    }

    /// The flags that instrumented builds need to fail as the plain build does.
    pub fn cflags(&self) -> &[String] {
        &self.cflags
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn set_unstable_aside(&mut self, tracer: Tracer<'_>, traced: &Traced) {
        let Tracer {
            baseline, suite, ..
        } = tracer;
        let is_unstable =
            |test: &usize| baseline.is_flaky(*test) || traced.disagreeing.contains(*test);
        let keeps_failing = !baseline.failing().is_empty()
            && baseline
                .failing()
                .iter()
                .all(|test| is_unstable(&test) || baseline.is_excused(test));
        let unstable = (0..suite.tests.len()).filter(is_unstable);
        self.set_aside = unstable
            .filter(|test| !keeps_failing || baseline.passed(*test))
            .collect();
        let changed = self
            .set_aside
            .iter()
            .filter(|test| !baseline.is_flaky(*test));
        let names = some_of(changed.map(|test| &suite.tests[test].name));
        if !names.is_empty() {
            self.warnings.push(format!(
                "Unstable tests, whose verdict changes when the program is instrumented, were set aside: {names}. \
                 The program may use memory out of bounds or uninitialized."
            ));
        }
        if keeps_failing {
            let warning = "No failing test fails reliably, so their lines are ranked all the same. \
                Look for memory that is used out of bounds or uninitialized, or a result that depends on chance.";
            self.warnings.push(warning.to_owned());
        } else if !self.cflags.is_empty() {
            self.warnings
                .push("The verdicts depend on the value of an uninitialized variable.".to_owned());
        }
    }

    fn rank(&mut self, baseline: &Baseline, workspace: &Workspace) -> Result<(), Failure> {
        let counted = || {
            (0..self.tests.len())
                .filter(|test| !self.is_set_aside(*test) && self.is_screened(*test))
        };
        let failing: TestSet = counted().filter(|test| !baseline.passed(*test)).collect();
        let passing: TestSet = counted().filter(|test| baseline.passed(*test)).collect();
        let all_failing = failing.len();
        let mut ranked = Vec::new();
        for (file, lines) in &self.running {
            for (line, tests) in lines
                .iter()
                .filter(|(line, _)| self.is_suspect(file, **line))
            {
                let (failing, passing) = (tests.shared_with(&failing), tests.shared_with(&passing));
                if failing > 0 {
                    let score = ochiai(failing, passing, all_failing);
                    ranked.push(SuspiciousLine {
                        file: file.clone(),
                        line: *line,
                        score,
                        failing,
                        passing,
                    });
                }
            }
        }
        let changes = workspace.parsed_changes()?;
        let is_changed =
            |each: &SuspiciousLine| workspace.is_changed(changes.as_ref(), &each.file, each.line);
        // Positive floats are in the order of their bits.
        ranked.sort_by_cached_key(|each| {
            (
                Reverse((each.score.to_bits(), is_changed(each))),
                each.file.clone(),
                each.line,
            )
        });
        self.ranked = ranked;
        Ok(())
    }
}

/// One division before the root, so that lines whose scores are equal get equal floats.
fn ochiai(failing: usize, passing: usize, all_failing: usize) -> f64 {
    ((failing * failing) as f64 / (all_failing * (failing + passing)) as f64).sqrt()
}

/// Traces the suite, with further flags if those make its verdicts agree better with the plain build's.
fn steadiest_trace(
    tracer: Tracer<'_>,
    builder: &Builder,
) -> Result<(Traced, Vec<String>), Failure> {
    let baseline = tracer.baseline;
    let stable_failing: TestSet = baseline
        .failing()
        .iter()
        .filter(|test| !baseline.is_flaky(*test))
        .collect();
    let agreement = |traced: &Traced| {
        let keeps_a_failure = stable_failing.is_empty()
            || traced.disagreeing.shared_with(&stable_failing) < stable_failing.len();
        let changed = traced
            .disagreeing
            .iter()
            .filter(|test| !baseline.is_flaky(*test))
            .count();
        (keeps_a_failure, Reverse(changed))
    };
    let first = tracer.trace(builder, &[])?.map_err(|error| {
        let cause = error
            .log
            .lines()
            .rfind(|line| line.contains("error") || line.contains("undefined"))
            .unwrap_or("see the log");
        let message = format!("The program builds, but not with coverage instrumentation: {cause}");
        Failure {
            log: error.log.clone(),
            ..Failure::new(Failure::BUILD_FAILED, message)
        }
    })?;
    let mut best = (first, Vec::new());
    for flag in STEADYING_FLAGS {
        let (keeps_a_failure, Reverse(changed)) = agreement(&best.0);
        let was_poor = !best.1.is_empty();
        if changed == 0 || (keeps_a_failure && changed * 2 <= tracer.suite.tests.len() && !was_poor)
        {
            break;
        }
        let cflags = vec![flag.to_owned()];
        // gcc before 12 lacks these flags.
        let Ok(traced) = tracer.trace(builder, &cflags)? else {
            break;
        };
        if agreement(&traced) > agreement(&best.0) {
            best = (traced, cflags);
        }
    }
    Ok(best)
}

fn by_line(coverage: &Coverage, traced: &Traced) -> FxHashMap<Line, TestSet> {
    let mut tests_of = vec![Vec::new(); traced.patterns.len()];
    traced
        .tests
        .iter()
        .enumerate()
        .for_each(|(index, test)| tests_of[test.pattern].push(index));
    let mut running: FxHashMap<Line, TestSet> = coverage
        .known
        .keys()
        .map(|line| (*line, TestSet::default()))
        .collect();
    for (lines, tests) in coverage.of_pattern.iter().zip(&tests_of) {
        for line in lines {
            running
                .entry(*line)
                .or_default()
                .extend(tests.iter().copied());
        }
    }
    running
}
