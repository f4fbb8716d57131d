//! Scores lines from the evidence of a timeline, and groups the failing cases by their likely cause.
//!
//! A line's score starts as the mean of two Ochiai coefficients, one over cases and one over calls, as a share of
//! the highest. What else is known of the line is added to that.

use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::{Evidence, FailingCase};
use super::line_facts::{Content, LineFacts};
use crate::localize::Line;

/// What a call weighs against the next one towards the failure.
const CALL_DECAY: f64 = 0.6;
/// What the innermost line of a stack gains, and what each frame keeps of the gain of the one that it called.
const ON_STACK: f64 = 1.0;
const FRAME_DECAY: f64 = 0.7;
/// The share of that for the lines just above the innermost, where a guard is wrong or missing.
const GUARDING: f64 = 0.4;
const GUARDING_LINES: u32 = 2;
/// What a line gains where `changes` touch it, or a line just beside it.
const CHANGED: f64 = 1.0;
const BESIDE_CHANGE: f64 = 0.4;
/// What the last line before the failure gains. The gain halves after `RECENT_LINES`.
const RECENT: f64 = 0.1;
const RECENT_LINES: f64 = 10.0;
/// A decision has more ways to be wrong than the plain statements of its block, and a brace has none.
const DECISION: f64 = 0.03;
const ARITHMETIC: f64 = 0.015;
const DISCOUNT: f64 = 0.5;
/// The highest score. What patches show later may still raise a line above it.
pub(super) const HIGHEST: f64 = 0.9;
/// No more causes are told apart. The last takes the remaining failures.
const MOST_CAUSES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Scored {
    pub line: Line,
    pub score: f64,
    /// How many failing cases ran it.
    pub failing: usize,
}

pub struct Scores {
    /// Most suspicious first.
    pub lines: Vec<Scored>,
    /// For each cause, likeliest first, its cases' indices among the failing ones.
    pub causes: Vec<Vec<usize>>,
}

/// The cases that ran the most suspicious line have one cause. The others are ranked again without them, so that
/// an old failure does not dilute the evidence of a new one.
pub fn rank(evidence: &Evidence, facts: &dyn Fn(Line) -> LineFacts) -> Scores {
    let ran: Vec<FxHashSet<Line>> = evidence
        .failing
        .iter()
        .map(|case| case.calls.iter().flatten().copied().collect())
        .collect();
    let score = |members: &[usize]| {
        scores(
            &members
                .iter()
                .map(|each| &evidence.failing[*each])
                .collect::<Vec<_>>(),
            evidence,
            facts,
        )
    };
    let mut open: Vec<usize> = (0..evidence.failing.len()).collect();
    let (mut best, mut causes) = (FxHashMap::<Line, f64>::default(), Vec::new());
    while !open.is_empty() {
        let together = score(&open);
        let top = together
            .iter()
            .max_by(|one, other| one.1.total_cmp(other.1).then(other.0.cmp(one.0)));
        let is_last = causes.len() + 1 == MOST_CAUSES;
        let (members, rest): (Vec<usize>, Vec<usize>) = open
            .iter()
            .partition(|case| is_last || top.is_none_or(|(line, _)| ran[**case].contains(line)));
        for (line, score) in if rest.is_empty() {
            together
        } else {
            score(&members)
        } {
            let known = best.entry(line).or_default();
            *known = known.max(score);
        }
        causes.push(members);
        open = rest;
    }
    let highest = best.values().copied().fold(f64::MIN_POSITIVE, f64::max);
    let scored = |(line, score): (Line, f64)| Scored {
        line,
        score: HIGHEST * score / highest,
        failing: ran.iter().filter(|lines| lines.contains(&line)).count(),
    };
    let mut lines: Vec<Scored> = best.into_iter().map(scored).collect();
    lines.sort_by(|one, other| {
        other
            .score
            .total_cmp(&one.score)
            .then(one.line.cmp(&other.line))
    });
    Scores { lines, causes }
}

/// What some failing cases say of one line, summed over them.
#[derive(Clone, Copy, Default)]
struct Sums {
    cases: f64,
    /// The weight of the last call that ran it.
    calls: f64,
    recency: f64,
    stack: f64,
    unreached: f64,
}

fn sums(cases: &[&FailingCase]) -> FxHashMap<Line, Sums> {
    let mut all = FxHashMap::<Line, Sums>::default();
    for case in cases {
        let mut seen = FxHashSet::default();
        for (distance, call) in (0..).zip(&case.calls) {
            let weight = if case.is_timed {
                CALL_DECAY.powi(distance).max(f64::EPSILON)
            } else {
                1.0
            };
            for (lines_since, line) in call
                .iter()
                .enumerate()
                .filter(|(_, line)| seen.insert(**line))
            {
                let sums = all.entry(*line).or_default();
                sums.cases += 1.0;
                sums.calls += weight;
                sums.recency += weight / (1.0 + lines_since as f64 / RECENT_LINES);
                sums.unreached += f64::from(case.unreached.contains(line));
            }
        }
        for line in case.stack.first().into_iter().flat_map(|stop| {
            (1..=GUARDING_LINES).filter_map(|above| {
                Some(Line {
                    number: stop.number.checked_sub(above)?,
                    ..*stop
                })
            })
        }) {
            all.entry(line).and_modify(|sums| sums.stack += GUARDING);
        }
        let mut framed = FxHashSet::default();
        for (depth, line) in (0..).zip(case.stack.iter().filter(|line| framed.insert(**line))) {
            all.entry(*line)
                .and_modify(|sums| sums.stack += FRAME_DECAY.powi(depth));
        }
    }
    all
}

fn scores(
    cases: &[&FailingCase],
    evidence: &Evidence,
    facts: &dyn Fn(Line) -> LineFacts,
) -> FxHashMap<Line, f64> {
    let (all, count) = (sums(cases), cases.len() as f64);
    let ochiai =
        |failing: f64, passing: u32| failing / (count * (failing + f64::from(passing))).sqrt();
    let mean = |line: &Line, sums: &Sums| {
        let passes = evidence.passing.get(line).copied().unwrap_or_default();
        (ochiai(sums.cases, passes.cases) + ochiai(sums.calls, passes.calls)) / 2.0
    };
    let highest = all
        .iter()
        .map(|(line, sums)| mean(line, sums))
        .fold(f64::MIN_POSITIVE, f64::max);
    let score = |(line, sums): (&Line, &Sums)| {
        let LineFacts {
            is_changed,
            is_beside_change,
            content,
        } = facts(*line);
        let change = if is_changed {
            CHANGED
        } else {
            BESIDE_CHANGE * f64::from(is_beside_change)
        };
        let score = mean(line, sums) / highest
            + (ON_STACK * sums.stack + change * sums.cases + RECENT * sums.recency) / count;
        let score = match content {
            Content::Nothing => score * DISCOUNT,
            Content::Plain => score,
            Content::Arithmetic => score + ARITHMETIC,
            Content::Decision => score + DECISION,
        };
        (
            *line,
            if sums.unreached == sums.cases {
                score * DISCOUNT
            } else {
                score
            },
        )
    };
    all.iter().map(score).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::localize::timeline::evidence::Passes;

    fn line(number: u32) -> Line {
        Line { source: 0, number }
    }

    fn failing(calls: &[&[u32]], stack: &[u32]) -> FailingCase {
        let lines = |numbers: &[u32]| numbers.iter().copied().map(line).collect::<Vec<_>>();
        FailingCase {
            id: (0, 0),
            calls: calls.iter().copied().map(lines).collect(),
            is_timed: true,
            stack: lines(stack),
            unreached: Vec::new(),
        }
    }

    /// `passing` has each line with the number of cases, and of calls, that passed through it.
    fn ranked(failing: Vec<FailingCase>, passing: &[(u32, u32)]) -> (Vec<u32>, Vec<Vec<usize>>) {
        let passes = |(number, count): &(u32, u32)| {
            (
                line(*number),
                Passes {
                    cases: *count,
                    calls: *count,
                },
            )
        };
        let evidence = Evidence {
            failing,
            passing: passing.iter().map(passes).collect(),
        };
        let scores = rank(&evidence, &|_| LineFacts::default());
        (
            scores.lines.iter().map(|each| each.line.number).collect(),
            scores.causes,
        )
    }

    #[test]
    fn the_last_call_before_a_failure_counts_most() {
        assert_eq!(
            ranked(vec![failing(&[&[3], &[2], &[1]], &[])], &[]).0,
            [3, 2, 1]
        );
    }

    #[test]
    fn the_line_of_a_crash_leads_although_other_cases_pass_through_it() {
        assert_eq!(ranked(vec![failing(&[&[1, 7]], &[7])], &[(7, 9)]).0, [7, 1]);
    }

    #[test]
    fn failures_that_share_only_common_code_have_causes_of_their_own() {
        let cases = vec![
            failing(&[&[1, 9]], &[]),
            failing(&[&[2, 9]], &[]),
            failing(&[&[1, 9]], &[]),
        ];
        assert_eq!(
            ranked(cases, &[(9, 20)]),
            (vec![1, 2, 9], vec![vec![0, 2], vec![1]])
        );
    }
}
