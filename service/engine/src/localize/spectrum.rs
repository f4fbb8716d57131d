//! Which tests run which lines, and how suspicious that makes each line.

use std::cmp::Reverse;

use minthint_report::{Changes, Failure, Options, SuspiciousLine};
use rustc_hash::FxHashMap;

use super::coverage::Coverage;
use super::tracing::{Traced, Tracer};
use super::{Baseline, Line, Suspects, TestSet};
use crate::build::Builder;
use crate::project::Workspace;
use crate::run::Lanes;
use crate::upload::files::{join, some_of};

/// Ways to pin down uninitialized variables, whose accidental values instrumentation changes.
const STEADYING_FLAGS: [&str; 2] = [
    "-ftrivial-auto-var-init=pattern",
    "-ftrivial-auto-var-init=zero",
];

#[derive(Debug)]
pub struct Spectrum {
    /// By file and line.
    running: FxHashMap<String, FxHashMap<u32, TestSet>>,
    ranked: Vec<SuspiciousLine>,
    suspects: Suspects,
    set_aside: TestSet,
    /// Each test's pattern and count of blocks.
    tests: Vec<(u32, u64)>,
    cflags: Vec<String>,
    warnings: Vec<String>,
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
        };
        let (traced, cflags) = steadiest_trace(tracer, builder)?;
        let coverage = Coverage::measure(tracer, &traced, &workspace.sources)?;
        let mut spectrum = Self {
            running: by_line(&coverage, &traced, workspace),
            ranked: Vec::new(),
            suspects,
            set_aside: TestSet::default(),
            tests: traced
                .tests
                .iter()
                .map(|test| (test.pattern as u32, test.steps))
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
        if spectrum.ranked.is_empty() && !baseline.failing().is_empty() {
            let place = if options.suspects.is_empty() {
                "the program's sources"
            } else {
                "`suspects`"
            };
            spectrum
                .warnings
                .push(format!("No failing test runs any line in {place}."));
        }
        Ok(spectrum)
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
        self.tests[test].1
    }

    /// A number that tests share when they take the same branches, and so run the same lines.
    pub fn pattern(&self, test: usize) -> u32 {
        self.tests[test].0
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
            && baseline.failing().iter().all(|test| is_unstable(&test));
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
        let counted = || (0..self.tests.len()).filter(|test| !self.is_set_aside(*test));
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
        let changes = workspace
            .changes
            .as_deref()
            .map(Changes::parse)
            .transpose()?;
        let is_changed = |each: &SuspiciousLine| {
            let paths = [each.file.clone(), join(&workspace.root, &each.file)];
            changes
                .as_ref()
                .is_some_and(|changes| paths.iter().any(|path| changes.touches(path, each.line)))
        };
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

fn by_line(
    coverage: &Coverage,
    traced: &Traced,
    workspace: &Workspace,
) -> FxHashMap<String, FxHashMap<u32, TestSet>> {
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
    let mut by_file = FxHashMap::<String, FxHashMap<u32, TestSet>>::default();
    for (line, tests) in running {
        by_file
            .entry(workspace.sources[line.source as usize].path.clone())
            .or_default()
            .insert(line.number, tests);
    }
    by_file
}
