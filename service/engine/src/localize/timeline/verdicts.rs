//! Lists the cases of the recorded runs.

use std::collections::BTreeSet;

use minthint_report::TestFailure;
use rustc_hash::FxHashMap;

use super::blame::Blame;
use super::cases::{Case, TracedTest};
use super::rerun::Rerun;
use super::{commands, nearest};
use crate::failure::{Account, Likeness, Sign, Signature};
use crate::localize::Baseline;
use crate::localize::cases::{FailedCase, Repeat, Verdicts};
use crate::model::Suite;

pub fn of(runs: &[TracedTest], suite: &Suite, baseline: &Baseline, rerun: Rerun) -> Verdicts {
    let mut verdicts = Verdicts::default();
    for (run_index, run) in runs.iter().enumerate() {
        let names = names(run, &suite.tests[run.test].name);
        for ((index, case), name) in run.cases.iter().enumerate().zip(names) {
            let Some((blame, account)) = case.blame.as_ref().zip(baseline.account(suite, run.test))
            else {
                verdicts.passed.extend(name);
                continue;
            };
            let signature = signature_of(case, blame, account);
            let mut repeats = commands::repeats(run, case, &signature, rerun);
            repeats.extend(Repeat::by_runner(account, &signature));
            verdicts.failed.push(FailedCase {
                test: run.test,
                id: Some((run_index, index)),
                failure: TestFailure {
                    test: name.unwrap_or_default(),
                    reason: blame.reason,
                    file: blame.place.as_ref().map(|place| place.file.clone()),
                    line: blame.place.as_ref().map(|place| place.line),
                    message: blame.message.clone(),
                    output: Some(output_of(blame, &signature, account)),
                    input: commands::input_of(run, blame, rerun)
                        .filter(|_| !case.stretches.is_empty()),
                    ..TestFailure::default()
                },
                signature,
                repeats,
                is_set_aside: false,
                part: None,
            });
        }
        if let Some(plain) = baseline.account(suite, run.test) {
            verdicts.passed.extend(untraced(run, plain));
        }
    }
    verdicts
}

/// The runner's passing tests that the trace left out. Each counts as one case.
fn untraced(run: &TracedTest, plain: &Account) -> Vec<String> {
    let traced: BTreeSet<&str> = run
        .cases
        .iter()
        .filter_map(|case| case.group.as_deref())
        .collect();
    let passed = plain
        .results
        .iter()
        .filter(|result| result.is_from_runner && result.has_passed());
    match nearest::command(plain) {
        Some(_) => passed
            .filter(|result| !traced.contains(&*result.name))
            .map(|result| result.name.clone())
            .collect(),
        None => Vec::new(),
    }
}

/// The most that the plain run shows of a failure: its own sign, or else the verdict on its case or on its group.
fn signature_of(case: &Case, blame: &Blame, account: &Account) -> Signature {
    let own = Signature {
        test: case.group.clone(),
        sign: blame.sign.clone(),
    };
    if own.sign != Sign::Silent && account.shows(&own, Likeness::SameCheck) {
        return own;
    }
    let has_failed = |name: &String| {
        account
            .verdict_of(name)
            .is_some_and(|verdict| verdict.is_failure())
    };
    Signature {
        test: case.name.clone().filter(has_failed).or(own.test),
        sign: Sign::Silent,
    }
}

/// A sanitizer prints past the trace, and a shell tells of a crash. So the plain run may have more to show.
fn output_of(blame: &Blame, signature: &Signature, account: &Account) -> String {
    if !blame.output.is_empty() && !matches!(blame.sign, Sign::Defect(..)) {
        return blame.output.clone();
    }
    let told = account
        .failures_in(signature.test.as_deref(), &|_| true)
        .into_iter();
    let mut alike = told.filter(|told| {
        std::mem::discriminant(&told.cause.sign) == std::mem::discriminant(&blame.sign)
    });
    alike
        .next()
        .map_or(blame.output.clone(), |told| told.cause.output)
}

/// The name of each case of `run`, with its group's or a number where it would not be the only one.
fn names(run: &TracedTest, test: &str) -> Vec<Option<String>> {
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
