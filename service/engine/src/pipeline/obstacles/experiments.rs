//! Runs failing tests again under changed rules, to learn whether the sandbox made them fail.

use std::slice;

use minthint_report::Failure;
use minthint_sandbox::inner::{Experiment, refused_calls};

use crate::localize::Baseline;
use crate::model::{Built, Ending, Execution, Limit, Test};
use crate::run::{Lanes, Request};

/// How many tests stand for all the failing ones, and for all the passing ones.
const FAILING_SAMPLE: usize = 8;
const PASSING_SAMPLE: usize = 64;

/// One experiment may take this share of the time that the job has left, before any extension.
const TIME_SHARE: u32 = 8;

pub struct Experiments<'a> {
    pub lanes: &'a Lanes,
    pub built: &'a Built,
    pub tests: &'a [Test],
    pub baseline: &'a Baseline,
}

impl Experiments<'_> {
    /// Those of `asleep`, which timed out during a sleep, that were only slow.
    ///
    /// When sleeps take no time, such a test comes to its end. A loop that waits for what never happens does not.
    pub fn only_slow(&self, asleep: &[usize]) -> Result<Vec<usize>, Failure> {
        let is_slow = |before: &Execution, now: &Execution| match now.ending {
            Ending::Exited(_) | Ending::Signalled(_) => true,
            Ending::TimedOut => [before, now]
                .iter()
                .any(|run| matches!(run.limit, Some(Limit::Time(_)))),
            Ending::OutputLimit | Ending::MemoryLimit | Ending::StepLimit => false,
        };
        let slow_among = |tests: &[usize]| {
            self.those(tests, &Experiment::SkipSleeps, |test, now| {
                self.baseline
                    .failure(test)
                    .is_some_and(|before| is_slow(before, now))
            })
        };
        let sample = sample(asleep, FAILING_SAMPLE);
        let slow = slow_among(&sample)?;
        if slow.is_empty() || sample.len() == asleep.len() {
            Ok(slow)
        } else {
            slow_among(asleep)
        }
    }

    /// Those of `failing` that are refused a call that no passing test is refused, each with that call.
    pub fn refused(&self, failing: &[usize]) -> Result<Vec<(usize, String)>, Failure> {
        let passing: Vec<usize> = (0..self.tests.len())
            .filter(|test| self.baseline.passed(*test))
            .collect();
        let (mut calls, mut open, mut found) = (refused_calls(), failing.to_vec(), Vec::new());
        while let Some(&test) = self
            .meeting(&sample(&open, FAILING_SAMPLE), &calls)?
            .first()
        {
            let Some(position) = self.first_met(test, &calls)? else {
                break;
            };
            let call = [calls.remove(position)];
            if self
                .meeting(&sample(&passing, PASSING_SAMPLE), &call)?
                .is_empty()
            {
                let refused = self.meeting(&open, &call)?;
                open.retain(|test| refused.binary_search(test).is_err());
                found.extend(refused.into_iter().map(|test| (test, call[0].clone())));
            }
        }
        Ok(found)
    }

    fn first_met(&self, test: usize, calls: &[String]) -> Result<Option<usize>, Failure> {
        for (position, call) in calls.iter().enumerate() {
            if !self.meeting(&[test], slice::from_ref(call))?.is_empty() {
                return Ok(Some(position));
            }
        }
        Ok(None)
    }

    /// Those of `tests` that are refused one of `calls`.
    fn meeting(&self, tests: &[usize], calls: &[String]) -> Result<Vec<usize>, Failure> {
        let deaths = [
            Ending::Signalled(libc::SIGSYS),
            Ending::Exited(128 + libc::SIGSYS),
        ];
        self.those(
            tests,
            &Experiment::DieAtRefusal(calls.to_vec()),
            |test, now| {
                deaths.contains(&now.ending)
                    && self
                        .baseline
                        .failure(test)
                        .is_none_or(|before| before.ending != now.ending)
            },
        )
    }

    fn those(
        &self,
        tests: &[usize],
        experiment: &Experiment,
        holds: impl Fn(usize, &Execution) -> bool + Sync,
    ) -> Result<Vec<usize>, Failure> {
        let found = self.lanes.map(tests, |lane, &test| {
            let usual = self.baseline.full_request(test);
            let request = Request {
                timeout: usual.timeout.min(self.lanes.time_left() / TIME_SHARE),
                ..usual
            };
            let execution = lane.try_out(self.built, &self.tests[test], &request, experiment)?;
            Ok(holds(test, &execution).then_some(test))
        })?;
        Ok(found.into_iter().flatten().collect())
    }
}

/// At most `count` of `tests`, evenly spread.
fn sample(tests: &[usize], count: usize) -> Vec<usize> {
    tests
        .iter()
        .copied()
        .step_by(tests.len().div_ceil(count).max(1))
        .collect()
}
