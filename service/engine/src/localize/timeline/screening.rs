//! Chooses what candidate patches are screened on: which parts, which executables, and which files to parse.

use std::collections::{BTreeMap, BTreeSet};

use minthint_report::Failure;
use rustc_hash::FxHashMap;

use super::cases::TracedTest;
use super::evidence::{Evidence, Lines};
use super::parts::{Cutter, FoundPart};
use super::recording::root_of;
use super::rerun::Rerun;
use super::score::Scores;
use crate::build::{Focus, Moment, Replay, Unit};
use crate::localize::Line;
use crate::model::{Invocation, Test};
use crate::project::Workspace;
use crate::run::Lane;

/// For how many causes a fix is sought, and how many cases stand for each.
const CAUSES: usize = 3;
const CASES_PER_CAUSE: usize = 3;
/// Each executable is linked again for every build, so few are.
const EXECUTABLES: usize = 3;
const PASSING_PROCESSES: usize = 6;
/// Slower passing processes are left to the confirmation.
const MOST_BLOCKS: u64 = 20_000_000;
/// The files of this many leading lines are parsed, up to `FILES` of them.
const LEADING_LINES: usize = 200;
const FILES: usize = 5;

#[derive(Default)]
pub struct Screening {
    pub parts: Vec<FoundPart>,
    pub focus: Focus,
    /// The given tests that are screened as they are, each with its cause if it fails.
    pub whole: BTreeMap<usize, usize>,
}

/// What is known once the lines are ranked.
#[derive(Clone, Copy)]
pub struct Known<'a> {
    pub workspace: &'a Workspace,
    pub runs: &'a [TracedTest],
    pub evidence: &'a Evidence,
    pub scores: &'a Scores,
}

impl Screening {
    pub fn choose(
        lane: &mut Lane,
        rerun: Rerun,
        known: Known,
        lines: &mut Lines,
    ) -> Result<Self, Failure> {
        let mut members = known.scores.causes.iter().flatten();
        let mut chooser = Chooser {
            leading: members
                .find_map(|member| known.executable_of(known.evidence.failing[*member].id)),
            cutter: Cutter::new(lane, rerun),
            replay: &rerun.recorder.replay,
            known,
            whole: BTreeMap::new(),
            in_place: BTreeSet::new(),
        };
        for (cause, members) in known.scores.causes.iter().enumerate().take(CAUSES) {
            chooser.add_cause(cause, members)?;
        }
        chooser.add_passing_parts(lines)?;
        chooser.add_executables_of_scripts();
        chooser.add_passing_tests();
        Ok(chooser.finish())
    }
}

impl Known<'_> {
    fn is_divisible(self, run: &TracedTest) -> bool {
        let test = &self.workspace.suite.tests[run.test];
        test.judges_itself() && (run.cases.len() > 1 || needs_shell(test))
    }

    fn executable_of(self, (run, case): (usize, usize)) -> Option<usize> {
        let run = &self.runs[run];
        Some(
            run.processes[run.cases[case].stretches.first()?.process]
                .record
                .executable,
        )
    }
}

struct Chooser<'a> {
    known: Known<'a>,
    replay: &'a Replay,
    /// The executable of the likeliest cause.
    leading: Option<usize>,
    cutter: Cutter<'a>,
    whole: BTreeMap<usize, usize>,
    in_place: BTreeSet<usize>,
}

impl Chooser<'_> {
    /// The sources are parsed under one set of macros, and probes and patches may not compile under another.
    fn fits(&self, executable: usize) -> bool {
        (self.leading).is_none_or(|leading| self.replay.are_configured_alike(leading, executable))
    }

    /// `members` are the cause's indices among the failing cases.
    fn add_cause(&mut self, cause: usize, members: &[usize]) -> Result<(), Failure> {
        let known = self.known;
        let ids: Vec<(usize, usize)> = (members.iter())
            .map(|member| known.evidence.failing[*member].id)
            .filter(|id| {
                known
                    .executable_of(*id)
                    .is_none_or(|executable| self.fits(executable))
            })
            .collect();
        let cutter = &mut self.cutter;
        for id in ids.iter().take(CASES_PER_CAUSE) {
            let run = &known.runs[id.0];
            let is_needed = cutter.executables().len() < EXECUTABLES || !cutter.has_cause(cause);
            if known.is_divisible(run) && is_needed {
                cutter.add_failing(run, *id, cause)?;
            }
            if !cutter.has_cause(cause) || !known.is_divisible(run) {
                self.whole.entry(run.test).or_insert(cause);
                let stretches = run.cases[id.1].stretches.iter();
                (self.in_place).extend(
                    stretches.map(|stretch| run.processes[stretch.process].record.executable),
                );
            }
        }
        match ids.first() {
            Some(id) if known.is_divisible(&known.runs[id.0]) && cutter.has_cause(cause) => cutter
                .add_rest(&known.runs[id.0], *id, cause, |case| {
                    ids.contains(&(id.0, case))
                }),
            _ => Ok(()),
        }
    }

    fn add_passing_parts(&mut self, lines: &mut Lines) -> Result<(), Failure> {
        // A test that holds other causes too cannot pass, and its parts stand for it.
        let failing = self.cutter.parts.iter().filter(|part| part.cause.is_some());
        for part in failing.filter_map(|part| part.test.invocation.part()) {
            self.whole.remove(&part.whole);
        }
        let divided: Vec<&TracedTest> = (self.known.runs.iter())
            .filter(|run| self.known.is_divisible(run) && !self.whole.contains_key(&run.test))
            .collect();
        let fits = |executable| self.fits(executable);
        let passing = passing_processes(
            &divided,
            self.known.scores,
            lines,
            self.cutter.executables(),
            &fits,
        );
        (passing.into_iter()).try_for_each(|(run, process)| self.cutter.add_passing(run, process))
    }

    fn add_executables_of_scripts(&mut self) {
        let scripts = (self.cutter.parts.iter()).filter(|part| {
            part.test
                .invocation
                .part()
                .is_some_and(|part| !part.is_linked)
        });
        let started = scripts.flat_map(|part| &part.recording.processes);
        let mut executables: BTreeSet<usize> = started.map(|each| each.record.executable).collect();
        executables.retain(|executable| self.fits(*executable));
        (self.in_place).extend(executables.into_iter().take(2 * EXECUTABLES));
    }

    /// Adds the passing tests that cannot be cut, as long as they need few further executables.
    fn add_passing_tests(&mut self) {
        let known = self.known;
        let has_passed = |run: &&TracedTest| run.cases.iter().all(|case| case.blame.is_none());
        for run in known
            .runs
            .iter()
            .filter(has_passed)
            .filter(|run| !known.is_divisible(run))
        {
            let mut together = self.in_place.clone();
            together.extend(run.processes.iter().map(|each| each.record.executable));
            if together.len() <= self.in_place.len().max(EXECUTABLES)
                && together.iter().all(|each| self.fits(*each))
            {
                self.in_place = together;
                self.whole.insert(run.test, 0);
            }
        }
    }

    fn finish(self) -> Screening {
        let Cutter {
            parts, selections, ..
        } = self.cutter;
        let selected = selections.iter().map(|each| each.executable);
        let executables: Vec<usize> = selected.chain(self.in_place.iter().copied()).collect();
        let units = self.replay.units_of(&executables);
        Screening {
            focus: Focus {
                moment: if parts.is_empty() {
                    Moment::Built
                } else {
                    Moment::Tested
                },
                in_place: self.in_place,
                selections,
                units: units_to_parse(units, self.known.scores, self.known.workspace),
            },
            whole: self.whole,
            parts,
        }
    }
}

/// Whether a command does more than start one program.
fn needs_shell(test: &Test) -> bool {
    match &test.invocation {
        Invocation::Command(command) => {
            !command.starts_with(['.', '$', '"']) || command.contains(['&', ';', '|'])
        }
        _ => true,
    }
}

/// The passing processes that run the most of the leading lines, from few executables.
fn passing_processes<'a>(
    runs: &[&'a TracedTest],
    scores: &Scores,
    lines: &mut Lines,
    mut executables: BTreeSet<usize>,
    fits: &dyn Fn(usize) -> bool,
) -> Vec<(&'a TracedTest, usize)> {
    let leading = &scores.lines[..scores.lines.len().min(LEADING_LINES)];
    let mut merits = Vec::new();
    for run in runs {
        let blamed = run
            .cases
            .iter()
            .filter(|case| case.blame.is_some())
            .flat_map(|case| &case.stretches);
        let failing: BTreeSet<usize> = blamed
            .map(|stretch| root_of(&run.processes, stretch.process))
            .collect();
        let with_cases: BTreeSet<usize> = run
            .cases
            .iter()
            .flat_map(|case| &case.stretches)
            .map(|stretch| stretch.process)
            .collect();
        let mut by_root = BTreeMap::<usize, f64>::new();
        for process in with_cases {
            let record = &run.processes[process].record;
            let ran = lines.of_process(record);
            let merit: f64 = leading
                .iter()
                .enumerate()
                .filter(|(_, each)| ran.contains(&each.line))
                .map(|(place, _)| 1.0 / (place + 5) as f64)
                .sum();
            let root = if record.is_fork || record.commands.is_empty() {
                root_of(&run.processes, process)
            } else {
                process
            };
            *by_root.entry(root).or_default() += merit;
        }
        let is_usable = |root: &usize| {
            let record = &run.processes[*root].record;
            !failing.contains(root)
                && record.exit_code == Some(0)
                && record.blocks_run <= MOST_BLOCKS
        };
        merits.extend(
            by_root
                .into_iter()
                .filter(|(root, merit)| is_usable(root) && *merit > 0.0)
                .map(|(root, merit)| (merit, *run, root)),
        );
    }
    merits.sort_by(|one, other| other.0.total_cmp(&one.0));
    let is_affordable = |(_, run, root): &(f64, &TracedTest, usize)| {
        let executable = run.processes[*root].record.executable;
        executables.contains(&executable)
            || (executables.len() < EXECUTABLES
                && fits(executable)
                && executables.insert(executable))
    };
    merits
        .into_iter()
        .filter(is_affordable)
        .take(PASSING_PROCESSES)
        .map(|(_, run, root)| (run, root))
        .collect()
}

/// For each of the files with the leading lines, a unit that reads it: its own, where it has one.
fn units_to_parse(
    all: Vec<(Unit, BTreeSet<String>)>,
    scores: &Scores,
    workspace: &Workspace,
) -> Vec<Unit> {
    let mut first_places = FxHashMap::<u32, usize>::default();
    for (place, Line { source, .. }) in scores
        .lines
        .iter()
        .take(LEADING_LINES)
        .map(|each| each.line)
        .enumerate()
    {
        first_places.entry(source).or_insert(place);
    }
    let mut sources: Vec<(u32, usize)> = first_places.into_iter().collect();
    sources.sort_by_key(|(_, place)| *place);
    let mut chosen: Vec<&(Unit, BTreeSet<String>)> = Vec::new();
    for (source, _) in sources.into_iter().take(FILES) {
        let path = &workspace.sources[source as usize].path;
        if chosen.iter().all(|(_, reads)| !reads.contains(path)) {
            let readers = all.iter().filter(|(_, reads)| reads.contains(path));
            chosen.extend(readers.min_by_key(|(unit, _)| {
                (unit.source != *path, workspace.is_test_file(&unit.source))
            }));
        }
    }
    chosen.into_iter().map(|(unit, _)| unit.clone()).collect()
}
