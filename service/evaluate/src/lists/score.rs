//! How each fault of a list went, and the totals.

use std::fmt;

use serde::Serialize;

use crate::table::{self, Row, median, or_dash};

#[derive(Debug, Default, Serialize)]
pub struct Score {
    pub name: String,
    pub error: Option<String>,
    /// Whether the job had options that the list does not give.
    pub configured: bool,
    pub line_rank: Option<usize>,
    pub function_rank: Option<usize>,
    pub hint_rank: Option<usize>,
    /// This and the next two are of the first patch.
    pub patch: Option<PatchKind>,
    pub confidence: Option<String>,
    /// Whether it does not apply, or is called complete and fails the result's plan.
    pub false_claim: bool,
    /// The job alone, without the checks.
    pub seconds: f64,
    /// The result's plan, run once on the faulty tree.
    pub plain_seconds: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PatchKind {
    /// The true fix, comments and blanks aside.
    Same,
    /// Another edit, only of functions that the true fix changes.
    Near,
    Elsewhere,
    /// An edit of test code.
    Tests,
}

impl Score {
    fn times_plain(&self) -> Option<f64> {
        self.plain_seconds.map(|plain| self.seconds / plain)
    }

    /// Whether the job was sure of a patch in the wrong place.
    fn misleads(&self) -> bool {
        self.confidence.as_deref() == Some("high")
            && matches!(self.patch, Some(PatchKind::Elsewhere | PatchKind::Tests))
    }
}

impl Row for Score {
    type Summary = Summary;

    fn summary(scores: &[Self]) -> Summary {
        let count =
            |holds: &dyn Fn(&Self) -> bool| scores.iter().filter(|score| holds(score)).count();
        let within = |rank: Option<usize>, places| rank.is_some_and(|rank| rank <= places);
        let patches = |kind| count(&|score| score.patch == Some(kind));
        Summary {
            faults: scores.len(),
            started: count(&|score| score.error.is_none()),
            unaided: count(&|score| score.error.is_none() && !score.configured),
            function_top3: count(&|score| within(score.function_rank, 3)),
            line_top10: count(&|score| within(score.line_rank, 10)),
            hint_top5: count(&|score| within(score.hint_rank, 5)),
            same: patches(PatchKind::Same),
            near: patches(PatchKind::Near),
            elsewhere: patches(PatchKind::Elsewhere),
            tests: patches(PatchKind::Tests),
            misled: count(&Self::misleads),
            false_claims: count(&|score| score.false_claim),
            median_times_plain: median(scores.iter().filter_map(Self::times_plain)),
        }
    }

    fn is_failure(&self) -> bool {
        self.error.is_some() || self.false_claim
    }

    fn heading(width: usize) -> String {
        format!(
            "{:width$}  line  function  hint  patch      confidence  seconds  x plain",
            "fault"
        )
    }

    fn line(&self, width: usize) -> String {
        let Self { name, seconds, .. } = self;
        let [line, function, hint] =
            [self.line_rank, self.function_rank, self.hint_rank].map(or_dash);
        let patch = or_dash(self.patch.map(|kind| format!("{kind:?}").to_lowercase()));
        let confidence = or_dash(self.confidence.as_ref());
        let times = or_dash(self.times_plain().map(|times| format!("{times:.1}")));
        let flags = [
            (self.configured, "configured"),
            (self.misleads(), "misled"),
            (self.false_claim, "false claim"),
        ];
        let notes = table::notes(&flags, self.error.as_deref());
        format!(
            "{name:width$}  {line:>4}  {function:>8}  {hint:>4}  {patch:9}  {confidence:10}  \
             {seconds:7.2}  {times:>7}  {notes}"
        )
    }
}

#[derive(Debug, Serialize)]
pub struct Summary {
    faults: usize,
    started: usize,
    unaided: usize,
    function_top3: usize,
    line_top10: usize,
    hint_top5: usize,
    same: usize,
    near: usize,
    elsewhere: usize,
    tests: usize,
    misled: usize,
    false_claims: usize,
    median_times_plain: Option<f64>,
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "faults    {}, of which {} started, {} unaided",
            self.faults, self.started, self.unaided
        )?;
        writeln!(
            out,
            "ranks     {} functions in the top 3, {} lines in the top 10, {} hints in the top 5",
            self.function_top3, self.line_top10, self.hint_top5
        )?;
        writeln!(
            out,
            "patches   {} same, {} near, {} elsewhere, {} of tests",
            self.same, self.near, self.elsewhere, self.tests
        )?;
        writeln!(
            out,
            "mistakes  {} misled, {} false claims",
            self.misled, self.false_claims
        )?;
        let times = or_dash(self.median_times_plain.map(|times| format!("{times:.1}")));
        write!(out, "time      {times} times the plain run, median")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_confident_patch_in_the_wrong_place_misleads() {
        let patches = [
            (PatchKind::Near, "high", None),
            (PatchKind::Elsewhere, "high", Some(2.0)),
            (PatchKind::Elsewhere, "low", Some(3.0)),
            (PatchKind::Tests, "high", None),
        ];
        let summary = Score::summary(&patches.map(|(kind, confidence, plain_seconds)| Score {
            patch: Some(kind),
            confidence: Some(confidence.to_owned()),
            seconds: 12.0,
            plain_seconds,
            ..Score::default()
        }));
        assert_eq!((summary.misled, summary.median_times_plain), (2, Some(5.0)));
    }
}
