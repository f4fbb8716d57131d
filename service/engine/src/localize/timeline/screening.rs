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
use crate::build::{Focus, Moment, Unit};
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
        let Known {
            workspace,
            runs,
            evidence,
            scores,
        } = known;
        let is_divisible = |run: &TracedTest| {
            workspace.suite.tests[run.test].judges_itself()
                && (run.cases.len() > 1 || needs_shell(&workspace.suite.tests[run.test]))
        };
        let executable_of = |(run, case): (usize, usize)| {
            Some(
                runs[run].processes[runs[run].cases[case].stretches.first()?.process]
                    .record
                    .executable,
            )
        };
        let leading = scores
            .causes
            .iter()
            .flatten()
            .find_map(|member| executable_of(evidence.failing[*member].id));
        // The sources are parsed under one set of macros, and probes and patches may not compile under another.
        let fits = |executable: usize| {
            leading.is_none_or(|leading| {
                rerun
                    .recorder
                    .replay
                    .are_configured_alike(leading, executable)
            })
        };
        let mut cutter = Cutter::new(lane, rerun);
        let (mut whole, mut in_place) = (BTreeMap::new(), BTreeSet::new());
        for (cause, members) in scores.causes.iter().enumerate().take(CAUSES) {
            let ids: Vec<(usize, usize)> = members
                .iter()
                .map(|member| evidence.failing[*member].id)
                .filter(|id| executable_of(*id).is_none_or(fits))
                .collect();
            for id in ids.iter().take(CASES_PER_CAUSE) {
                let run = &runs[id.0];
                let is_needed =
                    cutter.executables().len() < EXECUTABLES || !cutter.has_cause(cause);
                if is_divisible(run) && is_needed {
                    cutter.add_failing(run, *id, cause)?;
                }
                if !cutter.has_cause(cause) || !is_divisible(run) {
                    whole.entry(run.test).or_insert(cause);
                    in_place.extend(
                        run.cases[id.1]
                            .stretches
                            .iter()
                            .map(|stretch| run.processes[stretch.process].record.executable),
                    );
                }
            }
            if let Some(id) = ids
                .first()
                .filter(|id| is_divisible(&runs[id.0]) && cutter.has_cause(cause))
            {
                cutter.add_rest(&runs[id.0], *id, cause, |case| ids.contains(&(id.0, case)))?;
            }
        }
        // A test that holds other causes too cannot pass, and its parts stand for it.
        whole.retain(|test, _| {
            cutter.parts.iter().all(|part| {
                part.cause.is_none()
                    || part
                        .test
                        .invocation
                        .part()
                        .is_some_and(|part| part.whole != *test)
            })
        });
        let divided: Vec<&TracedTest> = runs
            .iter()
            .filter(|run| is_divisible(run) && !whole.contains_key(&run.test))
            .collect();
        for (run, process) in
            passing_processes(&divided, scores, lines, cutter.executables(), &fits)
        {
            cutter.add_passing(run, process)?;
        }
        let Cutter {
            parts, selections, ..
        } = cutter;
        let scripts = parts.iter().filter(|part| {
            part.test
                .invocation
                .part()
                .is_some_and(|part| !part.is_linked)
        });
        in_place.extend(
            scripts
                .flat_map(|part| &part.recording.processes)
                .map(|each| each.record.executable)
                .collect::<BTreeSet<_>>()
                .into_iter()
                .filter(|executable| fits(*executable))
                .take(2 * EXECUTABLES),
        );
        for run in runs
            .iter()
            .filter(|run| !is_divisible(run) && run.cases.iter().all(|case| case.blame.is_none()))
        {
            let needed = run.processes.iter().map(|each| each.record.executable);
            let together: BTreeSet<usize> =
                in_place.iter().copied().chain(needed.clone()).collect();
            if together.len() <= in_place.len().max(EXECUTABLES) && together.into_iter().all(fits) {
                in_place.extend(needed);
                whole.insert(run.test, 0);
            }
        }
        let executables: Vec<usize> = selections
            .iter()
            .map(|each| each.executable)
            .chain(in_place.iter().copied())
            .collect();
        let units = units_to_parse(
            rerun.recorder.replay.units_of(&executables),
            scores,
            workspace,
        );
        let moment = if parts.is_empty() {
            Moment::Built
        } else {
            Moment::Tested
        };
        Ok(Self {
            parts,
            whole,
            focus: Focus {
                moment,
                in_place,
                selections,
                units,
            },
        })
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
