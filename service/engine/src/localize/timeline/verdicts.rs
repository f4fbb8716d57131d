//! The cases inside a project's tests, as a result lists and counts them.

use std::collections::BTreeSet;

use minthint_report::TestFailure;
use rustc_hash::FxHashMap;

use super::cases::{Case, Run};
use super::parts::FoundPart;
use crate::failure::{self, Reported, results};
use crate::localize::Baseline;
use crate::model::Suite;

#[derive(Debug, Default)]
pub struct Verdicts {
    /// Those of the likeliest cause first.
    pub failed: Vec<FailedCase>,
    /// The names of the others.
    pub passed: Vec<String>,
    /// How many more passed, whose names are not known.
    pub unnamed: usize,
}

#[derive(Debug)]
pub struct FailedCase {
    /// The given test that it is in.
    pub test: usize,
    pub failure: TestFailure,
    /// What that test's output says of it.
    pub reported: Reported,
    /// The index of the part that stands for it in the suite.
    pub part: Option<usize>,
}

impl Verdicts {
    /// The cases that a suite that passed names or counts, if it does.
    pub fn in_output(output: &[u8]) -> Option<Self> {
        let passed: Vec<String> = results::all_in(output)
            .into_iter()
            .map(|result| result.name)
            .collect();
        Some(Self {
            failed: Vec::new(),
            unnamed: results::count_in(output)? - passed.len(),
            passed,
        })
    }

    pub fn total(&self) -> usize {
        self.failed.len() + self.passed.len() + self.unnamed
    }

    /// `order` has the failing cases that lead the list. `parts` follow the given tests in `suite`.
    pub fn of(
        runs: &[Run],
        order: &[(usize, usize)],
        parts: &[FoundPart],
        suite: &Suite,
        baseline: &Baseline,
    ) -> Self {
        let mut verdicts = Self::default();
        let mut failed = Vec::new();
        for (run_index, run) in runs.iter().enumerate() {
            let test = &suite.tests[run.test];
            let reported = baseline
                .failure(run.test)
                .map(|execution| Reported::in_output(&failure::output_of(test, execution)));
            for ((index, case), name) in run.cases.iter().enumerate().zip(names(run, &test.name)) {
                let (Some(name), id) = (name, (run_index, index)) else {
                    continue;
                };
                let Some(blame) = &case.blame else {
                    verdicts.passed.push(name);
                    continue;
                };
                let about = |all: &Reported| {
                    all.about(
                        case.name.as_deref().unwrap_or_default(),
                        &blame.message,
                        case.group.as_deref(),
                    )
                };
                let case = FailedCase {
                    test: run.test,
                    reported: reported.as_ref().map(about).unwrap_or_default(),
                    part: parts
                        .iter()
                        .position(|part| part.case == Some(id))
                        .map(|position| baseline.given() + position),
                    failure: TestFailure {
                        test: name,
                        reason: blame.reason,
                        file: blame.place.as_ref().map(|place| place.file.clone()),
                        line: blame.place.as_ref().map(|place| place.line),
                        message: blame.message.clone(),
                    },
                };
                failed.push((
                    order
                        .iter()
                        .position(|each| *each == id)
                        .unwrap_or(usize::MAX),
                    case,
                ));
            }
        }
        failed.sort_by_key(|(place, _)| *place);
        verdicts.failed = failed.into_iter().map(|(_, case)| case).collect();
        verdicts
    }
}

/// The name of each case of `run`, with its group's or a number where it would not be the only one.
fn names(run: &Run, test: &str) -> Vec<Option<String>> {
    let mut groups = FxHashMap::<&str, BTreeSet<Option<&str>>>::default();
    for case in &run.cases {
        groups
            .entry(case.name.as_deref().unwrap_or_default())
            .or_default()
            .insert(case.group.as_deref());
    }
    let mut counts = FxHashMap::<String, usize>::default();
    let name = |case: &Case| {
        let name = match (case.name.as_deref()?, &case.group) {
            ("", _) => test.to_owned(),
            (own, Some(group)) if groups[own].len() > 1 && own != group => {
                format!("{group}: {own}")
            }
            (own, _) => own.to_owned(),
        };
        let count = counts.entry(name.clone()).or_default();
        *count += 1;
        Some(if *count > 1 {
            format!("{name} ({count})")
        } else {
            name
        })
    };
    run.cases.iter().map(name).collect()
}
