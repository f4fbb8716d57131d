//! Which tests run which lines, and how suspicious that makes each line.

use std::cmp::Reverse;

use minthint_report::{Failure, Options, SuspiciousLine};
use rustc_hash::FxHashMap;

use super::coverage::Coverage;
use super::known::Profile;
use super::localization::{Basis, Localization, Ranking};
use super::tracing::{MOST_STEPS, SuiteTrace, Tracer};
use super::{Baseline, Line, Suspects, TestSet};
use crate::build::{Builder, Means};
use crate::model::TestIds;
use crate::project::Workspace;
use crate::run::Lanes;
use crate::upload::files::some_of;

/// Ways to pin down uninitialized variables, whose accidental values instrumentation changes.
const STEADYING_FLAGS: [&str; 2] = [
    "-ftrivial-auto-var-init=pattern",
    "-ftrivial-auto-var-init=zero",
];

/// The localization of a suite by gcov's coverage.
#[derive(Debug, Default)]
pub struct Spectrum {
    ranking: Ranking,
    suspects: Suspects,
    tests: Vec<Profile>,
    cflags: Vec<String>,
    warnings: Vec<String>,
}

impl From<Spectrum> for Localization {
    fn from(spectrum: Spectrum) -> Self {
        Self {
            ranking: spectrum.ranking,
            given: spectrum.tests,
            means: Means::WholeBuild {
                cflags: spectrum.cflags,
            },
            warnings: spectrum.warnings,
            ..Self::default()
        }
    }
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
            ranking: Ranking::new(Basis::Tests, by_line(&coverage, &traced), workspace),
            suspects,
            tests: traced
                .tests
                .iter()
                .enumerate()
                .map(|(index, test)| Profile {
                    is_unscreened: baseline.is_excused(index),
                    pattern: test.pattern as u32,
                    blocks: test.steps,
                    is_uncounted: test.steps >= MOST_STEPS,
                    ..Profile::default()
                })
                .collect(),
            cflags,
            warnings: coverage
                .warning
                .iter()
                .map(|warning| warning.to_string())
                .collect(),
        };
        spectrum.set_unstable_aside(tracer, &traced);
        spectrum.rank(baseline, workspace)?;
        if !baseline.failing().is_empty() {
            spectrum
                .warnings
                .extend(spectrum.ranking.warn_if_empty(&options.suspects));
        }
        Ok(spectrum)
    }

    /// The suspects that a failing test ran, most suspicious first.
    pub fn ranked(&self) -> Vec<SuspiciousLine> {
        self.ranking.lines.clone()
    }

    /// The tests that ran a line, those set aside too; `None` if gcov knows of no code there.
    pub fn tests_running(&self, file: &str, line: u32) -> Option<&TestSet> {
        Some(&self.ranking.tests_running(file, line)?.given)
    }

    /// Whether the `suspects` option leaves this line in.
    pub fn is_suspect(&self, file: &str, line: u32) -> bool {
        self.suspects.contains(file, line)
    }

    pub fn is_set_aside(&self, test: usize) -> bool {
        self.tests.get(test).is_some_and(|test| test.is_unstable)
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
        self.tests[test].is_uncounted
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
        self.ranking.basis == Basis::Cases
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

    fn set_unstable_aside(&mut self, tracer: Tracer<'_>, traced: &SuiteTrace) {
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
        let set_aside: TestSet = unstable
            .filter(|test| !keeps_failing || baseline.passed(*test))
            .collect();
        set_aside
            .iter()
            .for_each(|test| self.tests[test].is_unstable = true);
        let changed = set_aside.iter().filter(|test| !baseline.is_flaky(*test));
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
        for (file, line, TestIds { given: tests, .. }) in self.ranking.coverage() {
            let (failing, passing) = (tests.shared_with(&failing), tests.shared_with(&passing));
            if failing > 0 && self.is_suspect(file, line) {
                ranked.push(SuspiciousLine {
                    file: file.to_owned(),
                    line,
                    score: ochiai(failing, passing, all_failing),
                    failing,
                    passing,
                });
            }
        }
        let changes = workspace.parsed_changes()?.unwrap_or_default();
        let is_changed = |each: &SuspiciousLine| changes.touches(&each.file, each.line);
        // Positive floats are in the order of their bits.
        ranked.sort_by_cached_key(|each| {
            (
                Reverse((each.score.to_bits(), is_changed(each))),
                each.file.clone(),
                each.line,
            )
        });
        self.ranking.lines = ranked;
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
) -> Result<(SuiteTrace, Vec<String>), Failure> {
    let baseline = tracer.baseline;
    let stable_failing: TestSet = baseline
        .failing()
        .iter()
        .filter(|test| !baseline.is_flaky(*test))
        .collect();
    let agreement = |traced: &SuiteTrace| {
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

fn by_line(coverage: &Coverage, traced: &SuiteTrace) -> FxHashMap<Line, TestIds> {
    let mut tests_of = vec![Vec::new(); traced.patterns.len()];
    traced
        .tests
        .iter()
        .enumerate()
        .for_each(|(index, test)| tests_of[test.pattern].push(index));
    let mut running: FxHashMap<Line, TestIds> = coverage
        .known
        .keys()
        .map(|line| (*line, TestIds::default()))
        .collect();
    for (lines, tests) in coverage.of_pattern.iter().zip(&tests_of) {
        for line in lines {
            running
                .entry(*line)
                .or_default()
                .given
                .extend(tests.iter().copied());
        }
    }
    running
}
