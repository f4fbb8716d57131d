//! The rows as text, and what they add up to.

use std::collections::BTreeMap;

use minthint_report::{Failure, Outcome, Row, SharedMistake};
use unicode_width::UnicodeWidthStr;

use crate::output::one_line;

const HEADINGS: [&str; 6] = [
    "submission",
    "outcome",
    "passing",
    "confidence",
    "where",
    "best hint",
];
const NAMED_SUBMISSIONS: usize = 8;
const LONG_HINT_CHARS: usize = 100;

/// A row's outcome, in the words that the web pages use.
pub fn outcome(row: &Row) -> &str {
    let code = row.error.as_ref().map(|error| error.code.as_str());
    match row.outcome {
        Some(Outcome::AllTestsPass) => "all tests pass",
        Some(_) if row.repaired => "fix found",
        Some(Outcome::Hints) => "hints, no fix",
        Some(Outcome::NoHints) => "no fix",
        None if code == Some(Failure::BUILD_FAILED) => "build failed",
        None => &row.status,
    }
}

/// A column that is empty in every row is left out.
pub fn render(rows: &[Row]) -> String {
    let body: Vec<_> = rows.iter().map(cells).collect();
    let mut columns = Vec::new();
    for (column, heading) in HEADINGS.iter().enumerate() {
        let widest = body.iter().map(|cells| cells[column].width()).max();
        if let Some(widest @ 1..) = widest {
            columns.push((column, widest.max(heading.len())));
        }
    }
    let mut table = String::new();
    for cells in std::iter::once(HEADINGS.map(str::to_owned)).chain(body) {
        let mut line = String::new();
        for &(column, width) in &columns {
            line += &cells[column];
            line += &" ".repeat(width - cells[column].width() + 2);
        }
        table += line.trim_end();
        table.push('\n');
    }
    table
}

fn cells(row: &Row) -> [String; HEADINGS.len()] {
    let passing = row
        .tests
        .map(|tests| format!("{}/{}", tests.passed, tests.total));
    let place = row.file.as_ref().zip(row.line).map(|(file, line)| {
        if *file == row.label {
            format!("line {line}")
        } else {
            format!("{file}:{line}")
        }
    });
    let complaint = row.error.as_ref().map(Failure::first_complaint);
    [
        Some(row.label.as_str()),
        Some(outcome(row)),
        passing.as_deref(),
        row.confidence.as_deref(),
        place.as_deref(),
        gist(row).or(complaint),
    ]
    .map(|cell| one_line(cell.unwrap_or_default()))
}

/// The row's best hint. A long fix, which quotes both the old and the new code, gives way to the row's mistake, which
/// names only what changes.
fn gist(row: &Row) -> Option<&str> {
    let hint = row.best_hint.as_deref()?;
    let is_long_fix = row.repaired && hint.chars().count() > LONG_HINT_CHARS;
    let mistake = row.mistake.as_ref().filter(|_| is_long_fix);
    Some(mistake.map_or(hint, |mistake| &mistake.text))
}

/// How many there are of each outcome, and the mistakes that several share, commonest first.
pub fn totals(rows: &[Row]) -> String {
    let mut outcomes: BTreeMap<&str, usize> = BTreeMap::new();
    for row in rows {
        *outcomes.entry(outcome(row)).or_default() += 1;
    }
    let mut outcomes = Vec::from_iter(outcomes);
    outcomes.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let counts: Vec<_> = outcomes
        .iter()
        .map(|(outcome, count)| format!("{count} {outcome}"))
        .collect();
    let mut text = format!("{} in all: {}\n", rows.len(), counts.join("; "));

    for mistake in SharedMistake::among(rows) {
        let named = mistake.rows.iter().take(NAMED_SUBMISSIONS);
        let mut labels: Vec<_> = named.map(|place| rows[*place].label.as_str()).collect();
        let count = mistake.rows.len();
        if count > labels.len() {
            labels.push("…");
        }
        text += &one_line(&format!(
            "{count} share: {} ({})",
            mistake.text,
            labels.join(", ")
        ));
        text.push('\n');
        if let Some(symptom) = mistake.symptom {
            text += &format!("  {}\n", one_line(&symptom));
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use minthint_report::Mistake;

    use super::*;

    #[test]
    fn a_long_fix_is_told_by_its_mistake_and_confidence_has_a_column_once_known() {
        let mut row = Row {
            outcome: Some(Outcome::Hints),
            repaired: true,
            best_hint: Some("x".repeat(LONG_HINT_CHARS + 1)),
            mistake: Some(Mistake {
                id: "1".into(),
                text: "A space is missing".into(),
            }),
            ..Row::new("s1", "succeeded", None)
        };
        assert_eq!(
            render(std::slice::from_ref(&row)),
            "submission  outcome    best hint\ns1          fix found  A space is missing\n"
        );
        row.confidence = Some("low".into());
        row.best_hint = Some("Remove `x`".into());
        assert_eq!(
            render(&[row]),
            "submission  outcome    confidence  best hint\ns1          fix found  low         Remove `x`\n"
        );
    }
}
