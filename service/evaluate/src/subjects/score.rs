//! How each fault went, and the totals.

use std::fmt;

use serde::Serialize;

use crate::table::{self, Row, median, or_dash};

#[derive(Debug, Default, Serialize)]
pub struct Score {
    pub name: String,
    pub failing_tests: usize,
    /// Whether a fixed program shows where the fault is.
    pub line_known: bool,
    pub hint_rank: Option<usize>,
    /// Whether a retain hint covers the fault, and no leading hint contradicts it.
    pub fault_cleared: bool,
    /// Whether the first complete patch passed the given tests again.
    pub repaired: bool,
    /// Whether that patch passes the held-out tests too; `None` without either.
    pub correct: Option<bool>,
    /// The confidence that the job gave that patch.
    pub confidence: Option<String>,
    /// Whether a patch that the job called complete does not apply, build or pass.
    pub false_claim: bool,
    pub error: Option<String>,
    /// The job alone, without the checks.
    pub seconds: f64,
}

impl Row for Score {
    type Summary = Summary;

    fn summary(scores: &[Self]) -> Summary {
        Summary::of(scores)
    }

    fn is_failure(&self) -> bool {
        self.error.is_some() || self.false_claim
    }

    fn heading(width: usize) -> String {
        format!(
            "{:width$}  failing  hint  patch     confidence  seconds",
            "fault"
        )
    }

    fn line(&self, width: usize) -> String {
        let hint = or_dash(self.hint_rank);
        let confidence = or_dash(self.confidence.as_ref());
        let patch = match (self.repaired, self.correct) {
            (false, _) => "-",
            (true, None) => "repaired",
            (true, Some(true)) => "correct",
            (true, Some(false)) => "overfit",
        };
        let flags = [
            (self.false_claim, "false claim"),
            (self.fault_cleared, "fault cleared"),
        ];
        let notes = table::notes(&flags, self.error.as_deref());
        let Self {
            name,
            failing_tests,
            seconds,
            ..
        } = self;
        format!(
            "{name:width$}  {failing_tests:7}  {hint:>4}  {patch:8}  {confidence:10}  {seconds:7.2}  {notes}"
        )
    }
}

#[derive(Debug, Serialize)]
pub struct Summary {
    faults: usize,
    line_known: usize,
    hint_top1: usize,
    hint_top3: usize,
    hint_top5: usize,
    repaired: usize,
    correct: usize,
    overfit: usize,
    high: usize,
    high_correct: usize,
    faults_cleared: usize,
    false_claims: usize,
    errors: usize,
    median_seconds: f64,
    longest_seconds: f64,
}

impl Summary {
    fn of(scores: &[Score]) -> Self {
        let count =
            |holds: &dyn Fn(&Score) -> bool| scores.iter().filter(|score| holds(score)).count();
        let top =
            |places: usize| count(&|score| score.hint_rank.is_some_and(|rank| rank <= places));
        let is_high = |score: &Score| score.confidence.as_deref() == Some("high");
        let seconds = scores.iter().map(|score| score.seconds);
        Self {
            faults: scores.len(),
            line_known: count(&|score| score.line_known),
            hint_top1: top(1),
            hint_top3: top(3),
            hint_top5: top(5),
            repaired: count(&|score| score.repaired),
            correct: count(&|score| score.correct == Some(true)),
            overfit: count(&|score| score.correct == Some(false)),
            high: count(&is_high),
            high_correct: count(&|score| is_high(score) && score.correct == Some(true)),
            faults_cleared: count(&|score| score.fault_cleared),
            false_claims: count(&|score| score.false_claim),
            errors: count(&|score| score.error.is_some()),
            median_seconds: median(seconds.clone()).unwrap_or_default(),
            longest_seconds: seconds.fold(0.0, f64::max),
        }
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "faults    {}, of which {} at a known line",
            self.faults, self.line_known
        )?;
        writeln!(
            out,
            "hints     {} first, {} in the top 3, {} in the top 5",
            self.hint_top1, self.hint_top3, self.hint_top5
        )?;
        writeln!(
            out,
            "patches   {} repaired, {} correct, {} overfit",
            self.repaired, self.correct, self.overfit
        )?;
        writeln!(
            out,
            "high      {} with high confidence, of which {} correct",
            self.high, self.high_correct
        )?;
        writeln!(
            out,
            "mistakes  {} faults cleared, {} false claims, {} errors",
            self.faults_cleared, self.false_claims, self.errors
        )?;
        write!(
            out,
            "seconds   {:.2} median, {:.2} longest",
            self.median_seconds, self.longest_seconds
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn high_confidence_is_correct_only_on_held_out_tests() {
        let patches = [
            ("high", Some(true)),
            ("high", Some(false)),
            ("high", None),
            ("low", Some(true)),
        ];
        let summary = Summary::of(&patches.map(|(confidence, correct)| Score {
            repaired: true,
            correct,
            confidence: Some(confidence.to_owned()),
            ..Score::default()
        }));
        assert_eq!((summary.high, summary.high_correct), (3, 1));
    }
}
