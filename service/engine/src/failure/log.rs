//! Finds the lines of a failed run's output that tell why it failed.
//!
//! A suite either goes on after a failure and sums up at its end, or it stops there. So a complaint that is in no
//! known form counts only if a tally backs it, or if it is the last: a passing check may say "failed" too.

use std::collections::BTreeMap;
use std::ops::Range;

use super::frameworks::{self, Statement};
use super::line::{self, Says};
use super::location::{Location, location};
use super::{message_of, tally, words};

/// How many lines a message may have before and after the one that marks it.
const LINES_BEFORE: usize = 3;
const LINES_AFTER: usize = 5;
/// How many lines a run may print between its failure and its end.
const LAST_LINES: usize = 12;
/// What a framework prints beside a place that has not failed.
const REMARKS: [&str; 4] = ["INFO", "RUN", "SKIP", "IGNORE"];

pub struct Log<'a> {
    pub lines: Vec<&'a str>,
    said: Vec<Says>,
    is_test_file: &'a dyn Fn(&str) -> bool,
}

/// What is known of how a run came to its end.
#[derive(Clone, Copy, Default)]
pub struct Finish {
    /// The first line that was printed once the program under test had last been called or started.
    pub since: usize,
    /// Whether the run is known to have given up right then.
    pub is_abrupt: bool,
}

impl<'a> Log<'a> {
    pub fn new(lines: Vec<&'a str>, is_test_file: &'a dyn Fn(&str) -> bool) -> Self {
        Self {
            said: lines.iter().map(|text| line::says(text)).collect(),
            lines,
            is_test_file,
        }
    }

    pub fn has_bad_tally(&self) -> bool {
        self.said.contains(&Says::Summary)
    }

    pub fn complains(&self, at: usize) -> bool {
        matches!(self.said[at], Says::Trouble | Says::Failed)
    }

    /// The lines that state a failure: in a known form, or at a line of the tests.
    pub fn stated(&self) -> Vec<usize> {
        let has_verdict = self.has_bad_tally() || self.said.contains(&Says::Failed);
        let (mut stated, mut untallied) = (Vec::new(), Vec::new());
        for (at, says) in self.said.iter().enumerate() {
            match says {
                Says::Failed if self.is_final(at) => stated.push(at),
                Says::Failed => untallied.push(at),
                Says::Trouble if self.names_test_line(at) => untallied.push(at),
                Says::Nothing
                    if self.names_test_line(at)
                        && (has_verdict || self.is_beside_complaint(at)) =>
                {
                    untallied.push(at)
                }
                Says::NoneFailed => untallied.clear(),
                Says::Summary => stated.append(&mut untallied),
                _ => {}
            }
        }
        stated.append(&mut untallied);
        stated.sort_unstable();
        stated
    }

    /// A framework may name a check's place on a line of its own, and say below it what went wrong.
    fn is_beside_complaint(&self, at: usize) -> bool {
        self.said.get(at + 1) == Some(&Says::Trouble) && self.lines[at + 1].starts_with([' ', '\t'])
    }

    /// Whether the failure on line `at` stands even if a tally of 0 follows, which must then be another program's.
    fn is_final(&self, at: usize) -> bool {
        !matches!(
            frameworks::read(self.lines[at]),
            Some((_, Statement::Failure(None)))
        ) || self.lines[at].contains("Assertion")
    }

    fn names_test_line(&self, at: usize) -> bool {
        let text = self.lines[at];
        let file = location(text).and_then(|place| place.file);
        file.is_some_and(|file| (self.is_test_file)(&file))
            && !line::is_from_a_build_tool(text)
            && !REMARKS.iter().any(|remark| text.contains(remark))
    }

    /// The lines that most likely tell of the failure, where none states it. Empty only if nothing was printed.
    pub fn likely(&self, finish: Finish) -> Vec<usize> {
        let counted = self.counted();
        if !counted.is_empty() {
            return counted;
        }
        let Some(last) = self.last_complaint(finish) else {
            return Vec::new();
        };
        // If `last` is in a closing list of failures, find the earlier lines that reported them as they happened.
        let is_same = |at: &usize| words(self.lines[*at]).eq(words(self.lines[last]));
        let is_listed =
            self.complains(last) && !self.has_bad_tally() && self.is_under_heading(last);
        match (0..last).find(is_same).filter(|_| is_listed) {
            Some(first) => self
                .by_shape(0..last)
                .remove(shape(self.lines[first]))
                .unwrap_or(vec![first]),
            None if self.names_test_line(last) => (0..=last)
                .filter(|at| self.names_test_line(*at) && self.said[*at] == self.said[last])
                .collect(),
            None => vec![last],
        }
    }

    /// Whether a line follows one such as "These tests failed:".
    fn is_under_heading(&self, at: usize) -> bool {
        let before = (0..at).rfind(|before| !self.lines[*before].trim().is_empty());
        before.is_some_and(|before| self.complains(before) && self.lines[before].ends_with(':'))
    }

    /// The complaints that a tally counts.
    fn counted(&self) -> Vec<usize> {
        let Some(summary) = self.said.iter().rposition(|says| *says == Says::Summary) else {
            return Vec::new();
        };
        let count = tally::failures_in(self.lines[summary]);
        let mut shapes: Vec<Vec<usize>> = self.by_shape(0..summary).into_values().collect();
        let has_count = |lines: &Vec<usize>| Some(lines.len() as u64) == count;
        if shapes.iter().any(has_count) {
            shapes.retain(has_count);
        }
        let mut lines = shapes.concat();
        lines.sort_unstable();
        lines
    }

    /// The complaints, grouped by how they start. A group is dropped if a line that is no complaint starts the same
    /// way: the alarming word is then only part of a case's name or data.
    fn by_shape(&self, range: Range<usize>) -> BTreeMap<&str, Vec<usize>> {
        let mut shapes = BTreeMap::<&str, Vec<usize>>::new();
        for at in range.filter(|at| !matches!(self.said[*at], Says::Summary | Says::NoneFailed)) {
            shapes.entry(shape(self.lines[at])).or_default().push(at);
        }
        shapes.retain(|_, lines| lines.iter().all(|at| self.complains(*at)));
        shapes
    }

    fn last_complaint(&self, Finish { since, is_abrupt }: Finish) -> Option<usize> {
        let is_output = |at: &usize| {
            let text = self.lines[*at].trim();
            // A shell traces its traps too, which run after the command that failed.
            let is_trace = self.said[*at] == Says::Command && text.starts_with('+');
            !text.is_empty() && !is_trace && !line::is_from_a_build_tool(text)
        };
        // Make may go on with other targets.
        let end = self
            .lines
            .iter()
            .position(|text| line::is_failed_recipe(text));
        let last = (0..end.unwrap_or(self.lines.len())).rfind(is_output)?;
        if self.said[last] == Says::Command {
            return Some(last);
        }
        let nearest = last.saturating_sub(LAST_LINES);
        let command = (nearest..last).rfind(|at| self.said[*at] == Says::Command);
        let block = command.map_or(nearest, |command| command + 1)..last + 1;
        let is_placed = |at: &usize| {
            location(self.lines[*at]).is_some()
                && (self.complains(*at) || (*at == last && self.said[last] == Says::Nothing))
        };
        let recent = since.max(block.start)..block.end;
        let last_cluster = self.last_cluster(block.clone());
        let has_stopped = (is_abrupt || command.is_some()) && !recent.is_empty();
        let listed = last_cluster
            .first()
            .copied()
            .filter(|first| self.is_under_heading(*first));
        listed
            .or(last_cluster.iter().copied().find(is_placed))
            .or(Some(last).filter(is_placed))
            .or(self.last_cluster(recent).first().copied())
            .or(has_stopped.then_some(last))
            .or(self.last_cluster(0..last + 1).first().copied())
            .or(Some(last))
    }

    /// The last run of consecutive complaints in `range`, without a heading that opens it.
    fn last_cluster(&self, range: Range<usize>) -> Vec<usize> {
        let filled = range.rev().filter(|at| !self.lines[*at].trim().is_empty());
        let cluster = filled
            .skip_while(|at| !self.complains(*at))
            .take_while(|at| self.complains(*at));
        let mut cluster: Vec<usize> = cluster.take(LINES_AFTER).collect();
        if cluster.len() > 1 {
            cluster.pop_if(|first| self.lines[*first].ends_with(':'));
        }
        cluster.reverse();
        cluster
    }

    /// The line at `at`, with those around it that give its values.
    pub fn passage(&self, at: usize) -> Range<usize> {
        let own = self.lines[at];
        let is_detail = |other: usize| {
            let text = self.lines[other];
            let is_comment =
                text.starts_with('#') && !own.starts_with('#') && self.said[other] != Says::Summary;
            let is_announced = other == at + 1 && (own.ends_with(':') || own.ends_with("Failure"));
            let says_more = match self.said[other] {
                Says::Trouble => true,
                Says::Nothing => text.starts_with([' ', '\t']) && !text.trim().is_empty(),
                _ => false,
            };
            let is_another = shape(text) == shape(own)
                || location(text).is_some_and(|place| place.file.is_some());
            is_comment || is_announced || (says_more && !is_another)
        };
        let before = (0..at).rev().take(LINES_BEFORE).take_while(|other| {
            self.said[*other] == Says::Trouble
                && is_detail(*other)
                && !self.lines[*other].starts_with('#')
        });
        let after = (at + 1..self.lines.len())
            .take(LINES_AFTER)
            .take_while(|other| is_detail(*other));
        // Take earlier lines only for a failure in a known form. Otherwise they may belong to a check that passed.
        let before = if self.said[at] == Says::Failed {
            before.count()
        } else {
            0
        };
        at - before..at + 1 + after.count()
    }

    pub fn message(&self, at: usize) -> String {
        message_of(self.lines[self.passage(at)].iter().copied())
    }

    /// The place that the line at `at` names, or else one that follows in its passage.
    pub fn location(&self, at: usize) -> Option<Location> {
        let mut later =
            (at + 1..self.passage(at).end).filter_map(|other| location(self.lines[other]));
        location(self.lines[at]).or_else(|| later.find(|place| place.file.is_some()))
    }
}

/// How a line starts, up to the end of its first word. Lines from one `printf` mostly share that.
fn shape(line: &str) -> &str {
    let start = line.find(char::is_alphabetic).unwrap_or(line.len());
    let length = line[start..]
        .find(|each: char| !each.is_alphabetic())
        .unwrap_or(line.len() - start);
    let numbered = line[..start]
        .rfind(|each: char| each.is_ascii_digit())
        .map_or(0, |digit| digit + 1);
    &line[numbered..start + length]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn messages(output: &str, finish: Finish) -> Vec<String> {
        let log = Log::new(output.lines().collect(), &|file| file.contains("test"));
        let stated = log.stated();
        let lines = if stated.is_empty() {
            log.likely(finish)
        } else {
            stated
        };
        lines.into_iter().map(|at| log.message(at)).collect()
    }

    #[track_caller]
    fn check(output: &str, expected: &[&str]) {
        assert_eq!(messages(output, Finish::default()), expected);
    }

    #[test]
    fn a_run_that_stops_has_failed_at_its_last_complaint() {
        check(
            "short input: correctly failed\nlong input: 12 bytes\nreuse: Error (line 40)\nError detected\n",
            &["reuse: Error (line 40) Error detected"],
        );
        check(
            "no name: correctly failed\nstopped (line 10): size == 3\n",
            &["stopped (line 10): size == 3"],
        );
        check(
            "+ ./tool absent\ntool: error: no such file\n+ cmp got wanted\ngot wanted differ: byte 2\n+ rm -rf scratch\n",
            &["got wanted differ: byte 2"],
        );
    }

    #[test]
    fn a_recipe_has_failed_at_its_last_command() {
        let earlier = "! ./tool absent  # must fail\nerror: no such file\n./tool old\n";
        check(
            &format!("{earlier}old is in use\nmake: *** [Makefile:9: check] Error 1\n"),
            &["old is in use"],
        );
        check(
            &format!("{earlier}make: *** [Makefile:9: check] Error 1\n"),
            &["./tool old"],
        );
    }

    #[test]
    fn what_a_program_prints_as_it_gives_up_outweighs_earlier_words() {
        let finish = Finish {
            since: 1,
            is_abrupt: true,
        };
        assert_eq!(
            messages("no name: correctly failed\nsize is 4\n", finish),
            ["size is 4"]
        );
    }

    #[test]
    fn a_tally_stands_for_the_complaints_that_have_a_form_of_their_own() {
        check(
            "Case 1: try error\nCase 2: add\n** Expected 2, saw 3\nCase 3: sub\n** Expected 0, saw 1\n1 of 3 tests passed\n",
            &["** Expected 2, saw 3", "** Expected 0, saw 1"],
        );
        check(
            "OK(ERROR): a\nERROR: too long\nOK: b\nTOTALS  RIGHT: 2,  FAIL: 0,  ERROR: 1\n",
            &["ERROR: too long"],
        );
    }

    #[test]
    fn a_list_of_failures_leads_back_to_when_they_happened() {
        let output = "[ok]: an error is caught\n[err]: pops\n[ok]: pushes\nThese tests failed:\n\n*** [err]: pops\nExpected 2 (line 8)\n";
        let log = Log::new(output.lines().collect(), &|_| true);
        assert_eq!(log.likely(Finish::default()), [1]);
    }

    #[test]
    fn a_stated_failure_outweighs_the_library_s_own_complaints() {
        check(
            "parse.c:9: error: bad digit\n\ntest_sum.c:4: expected 2, got 3\nlast words: error\n",
            &["test_sum.c:4: expected 2, got 3 last words: error"],
        );
        check(
            "stack::pops [test_stack.c:5]\n  Expected 2\n  was 3\n",
            &["stack::pops [test_stack.c:5] Expected 2 was 3"],
        );
        check(
            "FAILED to open, as it should\nTests failed: 0\nnot ok 1 - pops\n# top is 4\n",
            &["not ok 1 - pops top is 4"],
        );
    }
}
