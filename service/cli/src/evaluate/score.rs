//! How each fault went, and the totals.

use std::fmt;

use minthint_report::printable;
use serde::Serialize;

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
    /// Whether a patch that the job called complete does not apply, build or pass.
    pub false_claim: bool,
    pub error: Option<String>,
    /// The job alone, without the checks.
    pub seconds: f64,
}

impl Score {
    pub fn heading(width: usize) -> String {
        format!("{:width$}  failing  hint  patch     seconds", "fault")
    }

    pub fn row(&self, width: usize) -> String {
        let hint = self
            .hint_rank
            .map_or("-".to_owned(), |rank| rank.to_string());
        let patch = match (self.repaired, self.correct) {
            (false, _) => "-",
            (true, None) => "repaired",
            (true, Some(true)) => "correct",
            (true, Some(false)) => "overfit",
        };
        let error = self
            .error
            .as_ref()
            .map(|error| format!("error: {}", error.lines().next().unwrap_or_default()));
        let notes = [
            self.false_claim.then_some("false claim"),
            self.fault_cleared.then_some("fault cleared"),
            error.as_deref(),
        ];
        let notes = notes.into_iter().flatten().collect::<Vec<_>>().join("; ");
        let Self {
            name,
            failing_tests,
            seconds,
            ..
        } = self;
        printable(
            format!(
                "{name:width$}  {failing_tests:7}  {hint:>4}  {patch:8}  {seconds:7.2}  {notes}"
            )
            .trim_end(),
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
    faults_cleared: usize,
    pub false_claims: usize,
    pub errors: usize,
    median_seconds: f64,
    longest_seconds: f64,
}

impl Summary {
    /// `scores` has at least one.
    pub fn of(scores: &[Score]) -> Self {
        let count =
            |holds: &dyn Fn(&Score) -> bool| scores.iter().filter(|score| holds(score)).count();
        let top =
            |places: usize| count(&|score| score.hint_rank.is_some_and(|rank| rank <= places));
        let mut seconds: Vec<f64> = scores.iter().map(|score| score.seconds).collect();
        seconds.sort_by(f64::total_cmp);
        Self {
            faults: scores.len(),
            line_known: count(&|score| score.line_known),
            hint_top1: top(1),
            hint_top3: top(3),
            hint_top5: top(5),
            repaired: count(&|score| score.repaired),
            correct: count(&|score| score.correct == Some(true)),
            overfit: count(&|score| score.correct == Some(false)),
            faults_cleared: count(&|score| score.fault_cleared),
            false_claims: count(&|score| score.false_claim),
            errors: count(&|score| score.error.is_some()),
            median_seconds: f64::midpoint(
                seconds[(seconds.len() - 1) / 2],
                seconds[seconds.len() / 2],
            ),
            longest_seconds: seconds[seconds.len() - 1],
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
