//! Localization inside the run of a suite that judges itself.
//!
//! | module | does |
//! | --- | --- |
//! | `record`, `layout`, `recording` | Trace every process: its test functions, their calls, what it prints, where it stops |
//! | `spans` | Cuts one process into cases |
//! | `blame`, `finder`, `own_failures`, `judged_failures`, `expected` | Find the moment of each failure |
//! | `groups`, `diagnosis` | Cut a run at its runner's verdicts, and keep the failures that the plain run had too |
//! | `divergences` | Warns of the failures that the traced run did not have |
//! | `rerun`, `cases` | Put those together |
//! | `obstacles` | Sets aside the cases that failed because of the sandbox |
//! | `evidence`, `line_facts`, `score` | Rank the lines, and tell causes apart |
//! | `family`, `parts`, `screening` | Cut the suite down to what is quick enough to try patches on |
//! | `verdicts`, `commands` | List the cases, each with the commands that may repeat it |

mod blame;
mod cases;
mod commands;
mod diagnosis;
mod divergences;
mod evidence;
mod expected;
mod family;
mod finder;
mod groups;
mod judged_failures;
mod layout;
mod line_facts;
mod obstacles;
mod own_failures;
mod parts;
mod record;
mod recording;
mod rerun;
mod score;
mod screening;
mod spans;
mod verdicts;

use std::cell::LazyCell;
use std::time::{Duration, Instant};

use minthint_report::{Failure, FailureReason, Options, SuspiciousLine};
use minthint_sandbox::inner::Layer;
use rustc_hash::FxHashMap;

use self::cases::{PlainFailure, Run};
use self::evidence::{Evidence, Lines};
pub use self::obstacles::Refusals;
use self::recording::{OUTPUT_BYTES, Recorder, Traced};
use self::rerun::Rerun;
use self::score::Ranking;
use self::screening::{Known, Screening, judges_itself};
pub use super::cases::Verdicts;
use super::spectrum::Profile;
use super::triage::Triage;
use super::{Baseline, Line, Spectrum, Suspects, TestSet};
use crate::build::{BuildError, Builder, Built, Moment};
use crate::failure::frameworks::Verdict;
use crate::failure::{Account, Cause};
use crate::model::{Invocation, Test};
use crate::project::Workspace;
use crate::run::Lanes;

/// How many times as long as the plain run a traced one may take, and at least.
const SLOWDOWN: u32 = 20;
const LEAST_TIMEOUT: Duration = Duration::from_secs(5);
/// A traced run that passes may have done so by chance. It is repeated up to this often, and for this long.
const MOST_TRIES: usize = 10;
const TIME_FOR_TRIES: Duration = Duration::from_secs(3);

/// The job, as far as it has come.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub lanes: &'a Lanes,
    pub builder: &'a Builder,
    pub options: &'a Options,
    /// What the tests wrote that compile something themselves.
    pub tested: &'a [Layer],
}

pub struct Localized {
    pub spectrum: Spectrum,
    pub verdicts: Verdicts,
    pub refusals: Refusals,
}

/// Whether a failing test is one with checks of its own, so that there is more to see inside it than its lines.
pub fn is_worthwhile(workspace: &Workspace, baseline: &Baseline, suspects: &Suspects) -> bool {
    let file_named = LazyCell::new(|| workspace.file_finder());
    let has_checks = |index: usize| {
        let test = &workspace.suite.tests[index];
        let is_in_tests = |cause: Cause| {
            let mut places = cause
                .locations
                .iter()
                .filter_map(|each| Some((file_named(each.file.as_deref()?)?, each.line)));
            cause.reason == FailureReason::Assertion
                && places.any(|(file, line)| {
                    workspace.is_test_file(&file) || suspects.is_test_code(&file, line)
                })
        };
        judges_itself(test)
            || baseline
                .failure(index)
                .is_some_and(|execution| is_in_tests(Cause::of(&workspace.suite, test, execution)))
    };
    baseline.failing().iter().take(64).any(has_checks)
}

/// Ranks the lines, and adds parts of the failing tests to the suite and the baseline.
/// The inner error is why no executable could be traced, or none that the tests run.
pub fn localize(
    setting: Setting,
    workspace: &mut Workspace,
    baseline: &mut Baseline,
) -> Result<Result<Localized, BuildError>, Failure> {
    let suspects = Suspects::new(
        &setting.options.suspects,
        &workspace.sources,
        &workspace.root,
    )?;
    let accounts: Vec<Option<Account>> = (0..baseline.given())
        .map(|test| baseline.account(&workspace.suite, test))
        .collect();
    let (recorder, tree, mut runs) = record(setting, workspace, baseline, &accounts, &suspects)?;
    let refusals = obstacles::set_aside(&mut runs, baseline);
    let mut lines = Lines::new(&recorder);
    let ran_nothing = runs
        .iter()
        .flat_map(|run| &run.cases)
        .all(|case| case.blame.is_none() || case.stretches.is_empty());
    if ran_nothing && (recorder.error.is_some() || recorder.is_empty()) {
        let log = "no executable was seen to be linked".to_owned();
        return Ok(Err(recorder.error.clone().unwrap_or(BuildError { log })));
    }
    let rerun = Rerun {
        recorder: &recorder,
        tree: &tree,
        timeout: timeout(setting.lanes, baseline, baseline.failing().iter()),
    };
    let mut verdicts = verdicts::of(&runs, &workspace.suite, &accounts, rerun);
    let mut warnings = set_some_aside(setting, workspace, baseline, &mut verdicts)?;
    warnings.extend(divergences::describe(&runs, &verdicts));
    let explained: Vec<_> = verdicts.explained().filter_map(|case| case.id).collect();
    let evidence = Evidence::gather(&runs, |id| explained.contains(&id), &mut lines);
    let ranking = rank(&evidence, workspace, &suspects)?;
    let known = Known {
        workspace,
        runs: &runs,
        evidence: &evidence,
        ranking: &ranking,
    };
    let screening = match setting
        .lanes
        .with(|lane| Screening::choose(lane, rerun, known, &mut lines))
    {
        // The ranking stands, though there is no time to search for a patch.
        Err(_) if setting.lanes.time_left().is_zero() => Screening::default(),
        outcome => outcome?,
    };
    let order: Vec<(usize, usize)> = ranking
        .causes
        .iter()
        .flatten()
        .map(|member| evidence.failing[*member].id)
        .collect();
    for case in &mut verdicts.failed {
        let part = screening
            .parts
            .iter()
            .position(|part| part.case.is_some() && part.case == case.id);
        case.part = part.map(|position| baseline.given() + position);
    }
    let place_in_order = |id| {
        order
            .iter()
            .position(|each| Some(*each) == id)
            .unwrap_or(usize::MAX)
    };
    verdicts
        .failed
        .sort_by_cached_key(|case| (case.is_set_aside, place_in_order(case.id)));

    let mut spectrum = spectrum_of(known, &recorder, &screening, &mut lines);
    spectrum.suspects = suspects;
    if !ran_nothing && refusals.causes.is_empty() {
        spectrum.warn_if_empty(setting.options);
    }
    spectrum.warnings.extend(warnings);
    if runs
        .iter()
        .flat_map(|run| &run.processes)
        .any(|each| each.record.is_cut)
    {
        spectrum.warnings.push(
            "A test program did more than its trace has room for, so its end gives no evidence."
                .to_owned(),
        );
    }
    if let Some(error) = &recorder.error {
        spectrum.warnings.push(format!(
            "Some test programs could not be traced, and give no evidence: {}",
            error.summary()
        ));
    }

    for part in screening.parts {
        let time = part.recording.execution.cpu;
        baseline.add(
            &workspace.suite,
            &part.test,
            part.recording.execution,
            time,
            OUTPUT_BYTES,
        );
        workspace.suite.tests.push(part.test);
    }
    setting.builder.narrow(screening.focus);
    Ok(Ok(Localized {
        spectrum,
        verdicts,
        refusals,
    }))
}

fn set_some_aside(
    setting: Setting,
    workspace: &Workspace,
    baseline: &Baseline,
    verdicts: &mut Verdicts,
) -> Result<Vec<String>, Failure> {
    if workspace.suite.tests[0].invocation.reports_cases() {
        let Setting {
            lanes,
            builder,
            options,
            ..
        } = setting;
        return Triage {
            lanes,
            builder,
            workspace,
            options,
        }
        .cases(baseline, verdicts);
    }
    for case in &mut verdicts.failed {
        case.is_set_aside = baseline.is_excused(case.test);
    }
    Ok(Vec::new())
}

/// The cases of a suite that passed. `None` if it starts no program of the build's.
pub fn passing_cases(
    setting: Setting,
    workspace: &Workspace,
    baseline: &Baseline,
) -> Result<Option<Verdicts>, Failure> {
    let (suspects, accounts) = (Suspects::new(&[], &workspace.sources, "")?, [None]);
    let (recorder, tree, runs) = record(setting, workspace, baseline, &accounts, &suspects)?;
    let runs_nothing = recorder.error.is_none() && runs.iter().all(|run| run.processes.is_empty());
    let rerun = Rerun {
        recorder: &recorder,
        tree: &tree,
        timeout: LEAST_TIMEOUT,
    };
    Ok((!runs_nothing).then(|| verdicts::of(&runs, &workspace.suite, &accounts, rerun)))
}

/// `accounts` has that of the plain run of each test that failed.
fn record<'a>(
    setting: Setting<'a>,
    workspace: &Workspace,
    baseline: &Baseline,
    accounts: &[Option<Account>],
    suspects: &Suspects,
) -> Result<(Recorder<'a>, Built, Vec<Run>), Failure> {
    let Setting {
        lanes,
        builder,
        tested,
        ..
    } = setting;
    let suite = &workspace.suite;
    let mut results = accounts
        .iter()
        .flatten()
        .flat_map(|account| &account.results);
    let has_hung = baseline.failing().iter().any(|test| baseline.hung(test))
        || results.any(|result| result.verdict == Verdict::TimedOut);
    let recorder = Recorder::build(
        lanes,
        builder,
        builder.replay(tested)?,
        workspace,
        suspects,
        has_hung,
    )?;
    let (untested, tree) = (
        recorder.tree(Moment::Built)?,
        recorder.tree(Moment::Tested)?,
    );
    let tests: Vec<usize> = (0..suite.tests.len())
        .filter(|_| !recorder.is_empty())
        .collect();
    let file_named = workspace.file_finder();
    let is_test_file =
        |name: &str| file_named(name).is_some_and(|path| workspace.is_test_file(&path));
    let runs = lanes.map(&tests, |lane, &index| {
        let rerun = Rerun {
            recorder: &recorder,
            tree: &tree,
            timeout: timeout(lanes, baseline, [index].into_iter()),
        };
        let (test, start, mut tries) = (with_one_stream(&suite.tests[index]), Instant::now(), 0);
        let (recording, traced) = loop {
            let recording = recorder.record(lane, &untested, &test, rerun.timeout)?;
            let traced = Account::of(
                suite,
                &test,
                &recording.execution,
                recording.records.clone(),
            );
            tries += 1;
            if traced.has_failed
                || accounts[index].is_none()
                || tries == MOST_TRIES
                || start.elapsed() > TIME_FOR_TRIES
            {
                break (recording, traced);
            }
        };
        let plain = accounts[index].as_ref().map(|account| PlainFailure {
            account,
            file_named: &file_named,
            is_test_file: &is_test_file,
        });
        Run::of(lane, rerun, index, (recording, &traced), plain)
    })?;
    Ok((recorder, tree, runs))
}

/// A traced run that is cut short still tells where it had come, and leaves the job time to say so.
fn timeout(lanes: &Lanes, baseline: &Baseline, tests: impl Iterator<Item = usize>) -> Duration {
    let needed =
        tests.map(|test| baseline.cpu(test) * if baseline.hung(test) { 1 } else { SLOWDOWN });
    needed
        .fold(LEAST_TIMEOUT, Duration::max)
        .min(lanes.time_left() / 4)
}

fn with_one_stream(test: &Test) -> Test {
    match &test.invocation {
        Invocation::Command(command) if test.stdout.is_none() => Test {
            invocation: Invocation::Suite(command.clone()),
            ..test.clone()
        },
        _ => test.clone(),
    }
}

fn rank(
    evidence: &Evidence,
    workspace: &Workspace,
    suspects: &Suspects,
) -> Result<Ranking, Failure> {
    let source = |line: Line| &workspace.sources[line.source as usize];
    let ran = evidence
        .failing
        .iter()
        .flat_map(|case| &case.calls)
        .flatten();
    let facts = line_facts::of(ran.copied(), workspace)?;
    let mut ranking = score::rank(evidence, &|line| facts[&line]);
    ranking
        .lines
        .retain(|each| suspects.contains(&source(each.line).path, each.line.number));
    Ok(ranking)
}

fn spectrum_of(
    known: Known,
    recorder: &Recorder,
    screening: &Screening,
    lines: &mut Lines,
) -> Spectrum {
    let mut running: FxHashMap<Line, TestSet> = recorder
        .layouts()
        .flat_map(|layout| layout.all_lines())
        .map(|line| (line, TestSet::default()))
        .collect();
    let mut spectrum = Spectrum::default();
    spectrum.is_from_cases = true;
    let given = known
        .runs
        .iter()
        .map(|run| (&run.processes[..], screening.whole.get(&run.test).copied()));
    let parts = screening
        .parts
        .iter()
        .map(|part| (&part.recording.processes[..], Some(part.cause.unwrap_or(0))));
    for (test, (processes, cause)) in given.chain(parts).enumerate() {
        for line in processes
            .iter()
            .filter(|_| cause.is_some())
            .flat_map(|each: &Traced| lines.of_process(&each.record))
        {
            running.entry(line).or_default().insert(test);
        }
        spectrum.tests.push(Profile {
            pattern: test as u32,
            blocks: processes
                .iter()
                .map(|each| each.record.blocks_run)
                .fold(0, u64::saturating_add),
            processes: processes.len() as u64,
            cause: cause.unwrap_or(0),
            is_unscreened: cause.is_none(),
        });
    }
    spectrum.set_running(running, known.workspace);
    let reported = |each: &score::Scored| SuspiciousLine {
        file: known.workspace.sources[each.line.source as usize]
            .path
            .clone(),
        line: each.line.number,
        score: each.score,
        failing: each.failing,
        passing: known
            .evidence
            .passing
            .get(&each.line)
            .map_or(0, |passes| passes.cases as usize),
    };
    spectrum.ranked = known.ranking.lines.iter().map(reported).collect();
    spectrum
}
