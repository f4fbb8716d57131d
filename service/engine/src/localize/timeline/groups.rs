//! Cuts a recorded run into groups of processes, each of which led to one verdict of a runner or a script.

use std::collections::BTreeSet;
use std::ops::Range;

use super::recording::TracedProcess;
use crate::failure::Account;
use crate::failure::results::{self, CaseResult};

pub struct Group {
    /// None for the processes after the last verdict.
    pub result: Option<CaseResult>,
    /// In the plain run. Tracing may hide a memory error, or be too slow for a runner.
    pub has_passed: bool,
    pub processes: Range<usize>,
}

impl Group {
    pub fn name(&self) -> Option<&str> {
        self.result.as_ref().map(|result| result.name.as_str())
    }

    /// Whether its output was held back until it had ended.
    pub fn is_held_back(&self) -> bool {
        self.result
            .as_ref()
            .is_some_and(|result| result.is_from_runner)
    }

    /// The output up to where the next group starts.
    pub fn part_of<'a>(&self, output: &'a [u8], processes: &[TracedProcess]) -> &'a [u8] {
        let next = processes
            .get(self.processes.end)
            .filter(|_| self.result.is_some());
        &output[..next.map_or(output.len(), |next| {
            next.record.output_offset.min(output.len())
        })]
    }
}

/// `plain` is the account of the plain run, if that failed.
pub fn of(processes: &[TracedProcess], output: &[u8], plain: Option<&Account>) -> Vec<Group> {
    // Verdicts that a test program prints are about its spans.
    let own_lines = processes.iter().flat_map(|each| each.record.lines());
    let own: BTreeSet<String> = own_lines
        .filter_map(|(_, _, text)| Some(results::of_line(text)?.name))
        .collect();
    let mut results = results::all_in(output);
    results.retain(|result| result.is_from_runner || !own.contains(&result.name));
    let has_spans = |group: &Group| {
        let mut spans = processes[group.processes.clone()]
            .iter()
            .flat_map(|each| &each.spans);
        spans.any(|span| span.name.is_some())
    };
    let mut groups: Vec<Group> = Vec::new();
    let mut start = 0;
    for result in results {
        let end = processes
            .partition_point(|each| each.record.output_offset <= result.offset)
            .max(start);
        let verdict = plain.and_then(|plain| plain.verdict_of(&result.name));
        let has_passed = verdict.is_none_or(|verdict| !verdict.is_failure());
        // One process may give many verdicts, and they come after it. So may the checks of one test.
        let continues = |last: &&mut Group| {
            let is_its_check = last
                .name()
                .is_some_and(|name| result.name.starts_with(&format!("{name}.")));
            end == start
                && ((has_spans(last) && result.name.contains(' '))
                    || (is_its_check && !result.is_from_runner))
        };
        match groups.last_mut().filter(continues) {
            Some(last) if last.has_passed && !has_passed => {
                (last.result, last.has_passed) = (Some(result), false)
            }
            Some(_) => {}
            None => groups.push(Group {
                has_passed,
                result: Some(result),
                processes: start..end,
            }),
        }
        start = end;
    }
    let is_explained = plain.is_none_or(|plain| {
        let is_runner_s_failure = |result: &CaseResult| {
            result.is_from_runner && !result.has_passed() && result.offset < plain.output.len()
        };
        groups.iter().any(|group| !group.has_passed)
            || plain.results.iter().any(is_runner_s_failure)
    });
    if start < processes.len() || !is_explained {
        // Where every verdict is a pass, what failed is what came last, or else anything.
        let rest = if start == processes.len() { 0 } else { start };
        groups.retain(|_| rest > 0);
        groups.push(Group {
            result: None,
            has_passed: is_explained,
            processes: rest..processes.len(),
        });
    }
    groups
}
