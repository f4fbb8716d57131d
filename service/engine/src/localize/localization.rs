//! What localization hands to the later stages, whichever localizer did the work.

use minthint_report::SuspiciousLine;
use rustc_hash::FxHashMap;

use super::cases::Verdicts;
use super::known::{Parts, Profile};
use super::{Baseline, Line};
use crate::build::Means;
use crate::model::TestIds;
use crate::project::Workspace;

#[derive(Default)]
pub struct Localization {
    pub ranking: Ranking,
    /// One for each given test. All of these confirm a patch, and the profile says which also screen candidates.
    pub given: Vec<Profile>,
    /// Quick parts of the given tests, which only screen.
    pub parts: Parts,
    pub means: Means,
    /// The cases inside the tests, if they were looked into.
    pub cases: Option<Verdicts>,
    pub warnings: Vec<String>,
}

impl Localization {
    /// What holds before anything has been traced: no line is ranked, and every test may run as long as its time allows.
    pub fn unknown(baseline: &Baseline) -> Self {
        let profile = |test: usize| Profile {
            is_unstable: baseline.is_flaky(test),
            is_unscreened: baseline.is_excused(test),
            ..Profile::default()
        };
        Self {
            given: (0..baseline.given()).map(profile).collect(),
            ..Self::default()
        }
    }
}

#[derive(Debug, Default)]
pub struct Ranking {
    /// The suspects that a failing test ran, most suspicious first.
    pub lines: Vec<SuspiciousLine>,
    pub basis: Basis,
    /// By file and line. It has every line with code.
    running: FxHashMap<String, FxHashMap<u32, TestIds>>,
}

/// What the scores were worked out from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Basis {
    /// Which tests run each line.
    #[default]
    Tests,
    /// The cases and calls inside the tests.
    Cases,
}

impl Ranking {
    /// It has no ranked lines yet.
    pub(super) fn new(
        basis: Basis,
        running: impl IntoIterator<Item = (Line, TestIds)>,
        workspace: &Workspace,
    ) -> Self {
        let mut ranking = Self {
            basis,
            ..Self::default()
        };
        for (line, tests) in running {
            let path = workspace.sources[line.source as usize].path.clone();
            let of_file = ranking.running.entry(path).or_default();
            of_file.insert(line.number, tests);
        }
        ranking
    }

    /// The tests that ran a line, unstable ones too. `None` if the line has no code.
    pub fn tests_running(&self, file: &str, line: u32) -> Option<&TestIds> {
        self.running.get(file)?.get(&line)
    }

    /// Every line with code, in no order.
    pub fn coverage(&self) -> impl Iterator<Item = (&str, u32, &TestIds)> {
        self.running.iter().flat_map(|(file, lines)| {
            (lines.iter()).map(move |(line, tests)| (file.as_str(), *line, tests))
        })
    }

    /// The warning for a ranking that has no lines. `suspects` is the job's option.
    pub(super) fn warn_if_empty(&self, suspects: &[String]) -> Option<String> {
        let place = match suspects {
            [] => "the program's sources",
            _ => "`suspects`",
        };
        (self.lines.is_empty()).then(|| format!("No failing test runs any line in {place}."))
    }
}
