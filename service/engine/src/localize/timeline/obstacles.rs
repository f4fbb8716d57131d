//! Sets aside the cases that failed because of the sandbox, so that their lines are not blamed.
//!
//! Many programs try a call, are refused, and fall back on another. So a refusal counts as the cause only if the
//! case failed in the very call into the program that was refused, and no passing case met the same refusal.

use std::collections::BTreeSet;
use std::ops::Range;

use minthint_report::FailureReason;
use minthint_sandbox::inner::refused_call;

use super::cases::{Case, TracedTest};
use super::record::Process;
use super::recording::TracedProcess;
use crate::localize::Baseline;
use crate::model::{Limit, refusal_of};

/// The names of the refused calls that bear on a failure.
#[derive(Clone, Debug, Default)]
pub struct Refusals {
    /// The cases that failed because of these were set aside.
    pub causes: BTreeSet<&'static str>,
    /// These came before a failure, and may or may not have led to it.
    pub doubtful: BTreeSet<&'static str>,
}

pub fn set_aside(runs: &mut [TracedTest], baseline: &Baseline) -> Refusals {
    let survived: BTreeSet<&str> = runs.iter().flat_map(survived_in).collect();
    let mut refusals = Refusals::default();
    for TracedTest {
        test,
        processes,
        cases,
        ..
    } in runs
    {
        let limit = baseline
            .failure(*test)
            .and_then(|execution| execution.limit);
        for case in cases.iter_mut().filter(|case| case.blame.is_some()) {
            let (mut last, mut earlier) = (Vec::new(), Vec::new());
            for stretch in &case.stretches {
                let traced = &processes[stretch.process];
                for (event, call) in refused_in(&traced.record, 0..stretch.events.end) {
                    let is_own = event >= stretch.events.start;
                    let is_in_setup = traced.spans[traced.span_at(event)].name.is_none();
                    if is_own && is_in_last_call(&traced.record, event..stretch.events.end) {
                        last.push(call);
                    } else if is_own || is_in_setup {
                        earlier.push(call);
                    }
                }
            }
            let has_timed_out = case
                .blame
                .as_ref()
                .is_some_and(|blame| blame.reason == FailureReason::Timeout);
            if let Some(limit @ Limit::Time(_)) = limit.filter(|_| has_timed_out) {
                excuse(
                    case,
                    FailureReason::Timeout,
                    format!("it was running when the suite was stopped at {limit}"),
                );
            } else if let Some(call) = last.iter().rfind(|call| !survived.contains(*call)) {
                excuse(case, FailureReason::NotRun, refusal_of(call));
                refusals.causes.insert(call);
            } else {
                earlier.retain(|call| !survived.contains(call));
                refusals.doubtful.extend(last.into_iter().chain(earlier));
            }
        }
    }
    refusals
}

/// The case stays a failure. With no stretches of its own it gives no evidence.
fn excuse(case: &mut Case, reason: FailureReason, message: String) {
    case.stretches.clear();
    if let Some(blame) = &mut case.blame {
        (blame.reason, blame.message) = (reason, message);
    }
}

/// The calls that were refused to a case of `run` that passed all the same.
fn survived_in(run: &TracedTest) -> impl Iterator<Item = &'static str> {
    let passing = run
        .cases
        .iter()
        .filter(|case| case.blame.is_none() && case.name.is_some());
    passing
        .flat_map(|case| &case.stretches)
        .flat_map(|stretch| {
            let TracedProcess { record, .. } = &run.processes[stretch.process];
            refused_in(record, stretch.events.clone()).map(|(_, call)| call)
        })
}

/// Each refusal that follows one of `events`, with the index of that event.
fn refused_in(
    process: &Process,
    events: Range<usize>,
) -> impl Iterator<Item = (usize, &'static str)> {
    let all = process
        .refusals
        .iter()
        .map(|(count, number)| (count.saturating_sub(1), *number));
    all.filter(move |(event, _)| events.contains(event))
        .filter_map(|(event, number)| Some((event, refused_call(number.into())?)))
}

/// Whether test code made no other call into the program during `events`, the first of which came just before a refusal.
fn is_in_last_call(process: &Process, events: Range<usize>) -> bool {
    let sites: BTreeSet<_> = process.calls_in(events).map(|call| call.site).collect();
    sites.len() <= 1
}
