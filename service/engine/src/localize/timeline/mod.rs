//! Localization inside the run of a suite that judges itself.
//!
//! | module | does |
//! | --- | --- |
//! | `record`, `layout`, `recording` | Trace every process: its test functions, their calls, what it prints, where it stops |
//! | `nearest` | Chooses which tests of a long suite to trace |
//! | `spans` | Cuts one process into cases |
//! | `blame`, `finder`, `own_failures`, `judged_failures`, `expected` | Find the moment of each failure |
//! | `groups`, `diagnosis` | Cut a run at its runner's verdicts, and keep the failures that the plain run had too |
//! | `divergences` | Warns of the failures that the traced run did not have |
//! | `rerun`, `cases` | Put those together |
//! | `obstacles` | Sets aside the cases that failed because of the sandbox |
//! | `evidence`, `line_facts`, `score`, `words` | Rank the lines, and tell causes apart |
//! | `family`, `parts`, `screening` | Cut the suite down to what is quick enough to try patches on |
//! | `verdicts`, `commands` | List the cases, each with the commands that may repeat it |
//! | `conclusion` | Makes the `Localization` from all of that |

mod blame;
mod cases;
mod commands;
mod conclusion;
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
mod nearest;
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
mod words;

use std::time::{Duration, Instant};

use minthint_report::Failure;

use self::cases::{PlainFailure, TracedTest};
pub use self::obstacles::Refusals;
use self::recording::Recorder;
use self::rerun::Rerun;
use super::cases::Verdicts;
use super::{Baseline, Setting};
use crate::build::{BuildError, Built, Moment};
use crate::failure::Account;
use crate::failure::frameworks::Verdict;
use crate::model::{Invocation, Test};
use crate::run::{Lane, Lanes};

/// How many times as long as the plain run a traced one may take, and at least.
const SLOWDOWN: u32 = 20;
const LEAST_TIMEOUT: Duration = Duration::from_secs(5);
/// A traced run that passes may have done so by chance. It is repeated up to this often, and for this long.
const MOST_TRIES: usize = 10;
const TIME_FOR_TRIES: Duration = Duration::from_secs(3);

/// A traced run of every given test.
pub struct Timeline<'a> {
    setting: Setting<'a>,
    recorder: Recorder<'a>,
    /// As the tests left it, and with every executable traced.
    tree: Built,
    runs: Vec<TracedTest>,
    pub refusals: Refusals,
}

impl<'a> Timeline<'a> {
    pub fn record(setting: Setting<'a>) -> Result<Self, Failure> {
        let Setting {
            lanes,
            builder,
            workspace,
            baseline,
            ..
        } = setting;
        let suite = &workspace.suite;
        let has_hung = baseline.failing().iter().any(|test| {
            let mut results = baseline
                .account(suite, test)
                .into_iter()
                .flat_map(|account| &account.results);
            baseline.hung(test) || results.any(|result| result.verdict == Verdict::TimedOut)
        });
        let replay = builder.replay(setting.tested)?;
        let recorder = Recorder::build(
            lanes,
            builder,
            replay,
            workspace,
            setting.suspects,
            has_hung,
        )?;
        let untested = recorder.tree(Moment::Built)?;
        let mut timeline = Self {
            setting,
            tree: recorder.tree(Moment::Tested)?,
            recorder,
            runs: Vec::new(),
            refusals: Refusals::default(),
        };
        if !timeline.recorder.is_empty() {
            let tests = Vec::from_iter(0..suite.tests.len());
            timeline.runs = lanes.map(&tests, |lane, test| {
                timeline.record_test(lane, &untested, *test)
            })?;
            timeline.refusals = obstacles::set_aside(&mut timeline.runs, baseline);
        }
        Ok(timeline)
    }

    fn record_test(
        &self,
        lane: &mut Lane,
        built: &Built,
        index: usize,
    ) -> Result<TracedTest, Failure> {
        let Setting {
            workspace,
            baseline,
            ..
        } = self.setting;
        let (suite, rerun) = (&workspace.suite, self.rerun([index]));
        let record = |lane: &mut Lane, test: &Test| {
            let recording = self.recorder.record(lane, built, test, rerun.timeout)?;
            let traced = Account::of(suite, test, &recording.execution, recording.records.clone());
            Ok::<_, Failure>((recording, traced))
        };
        let (whole, account) = (
            with_one_stream(&suite.tests[index]),
            baseline.account(suite, index),
        );
        let mut nearby = None;
        if let Some((plain, command)) =
            account.and_then(|plain| Some((plain, nearest::command(plain)?)))
        {
            let some = Test {
                invocation: Invocation::Suite(command),
                ..whole.clone()
            };
            nearby = Some(record(lane, &some)?)
                .filter(|(_, traced)| nearest::is_faithful(traced, plain));
        }
        let (start, mut tries) = (Instant::now(), 0);
        let (recording, traced) = loop {
            let (recording, traced) = nearby.take().map_or_else(|| record(lane, &whole), Ok)?;
            tries += 1;
            if traced.has_failed
                || account.is_none()
                || tries == MOST_TRIES
                || start.elapsed() > TIME_FOR_TRIES
            {
                break (recording, traced);
            }
        };
        let plain = account.map(|account| PlainFailure {
            account,
            names: workspace.file_names(),
        });
        TracedTest::of(lane, rerun, index, (recording, &traced), plain)
    }

    /// The means to record again, with time enough for any of `tests`.
    fn rerun(&self, tests: impl IntoIterator<Item = usize>) -> Rerun<'_> {
        Rerun {
            recorder: &self.recorder,
            tree: &self.tree,
            timeout: timeout(self.setting.lanes, self.setting.baseline, tests.into_iter()),
        }
    }

    /// Whether the tests start no program of the build's at all.
    pub fn is_idle(&self) -> bool {
        self.recorder.error.is_none() && self.runs.iter().all(|run| run.processes.is_empty())
    }

    fn has_evidence(&self) -> bool {
        let mut cases = self.runs.iter().flat_map(|run| &run.cases);
        cases.any(|case| case.blame.is_some() && !case.stretches.is_empty())
    }

    /// Why no executable could be traced, or none that a failing test runs.
    pub fn error(&self) -> Option<BuildError> {
        let unlinked = || BuildError {
            log: "no executable was seen to be linked".to_owned(),
        };
        match self.has_evidence() {
            true => None,
            false => {
                (self.recorder.error.clone()).or_else(|| self.recorder.is_empty().then(unlinked))
            }
        }
    }

    /// The cases that the runs went through.
    pub fn cases(&self) -> Verdicts {
        let Setting {
            workspace,
            baseline,
            ..
        } = self.setting;
        let rerun = self.rerun(baseline.failing().iter());
        verdicts::of(&self.runs, &workspace.suite, baseline, rerun)
    }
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
