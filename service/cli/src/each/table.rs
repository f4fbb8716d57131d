//! The rows as text, and what they add up to.

use std::collections::BTreeMap;

use minthint_report::{Failure, Outcome, Row};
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

/// In the words of the pages.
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
    let complaint = row.error.as_ref().map(first_complaint);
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

/// A fix that quotes a long string twice hides what it changes. Its mistake names just that.
fn gist(row: &Row) -> Option<&str> {
    let hint = row.best_hint.as_deref()?;
    let is_long_fix = row.repaired && hint.chars().count() > LONG_HINT_CHARS;
    let mistake = row.mistake.as_ref().filter(|_| is_long_fix);
    Some(mistake.map_or(hint, |mistake| &mistake.text))
}

/// A compiler's first error says more than that the build failed.
fn first_complaint(error: &Failure) -> &str {
    let mut lines = error.message.lines();
    let first = lines.next().unwrap_or_default();
    lines
        .find(|line| line.contains("error: ") || line.contains("undefined reference"))
        .unwrap_or(first)
}

/// How many there are of each outcome, and the mistakes that several share, commonest first.
pub fn totals(rows: &[Row]) -> String {
    let outcomes = gathered(rows, |row| Some(outcome(row)));
    let counts: Vec<_> = outcomes
        .iter()
        .map(|(outcome, rows)| format!("{} {outcome}", rows.len()))
        .collect();
    let mut text = format!("{} in all: {}\n", rows.len(), counts.join("; "));

    let mistakes = gathered(rows, |row| {
        let mistake = row.mistake.as_ref()?;
        Some((&mistake.text, &mistake.id))
    });
    for ((mistake, _), rows) in mistakes.iter().filter(|(_, rows)| rows.len() > 1) {
        let named = rows.iter().take(NAMED_SUBMISSIONS);
        let labels: Vec<_> = named.map(|row| row.label.as_str()).collect();
        let more = if rows.len() > labels.len() {
            ", …"
        } else {
            ""
        };
        let line = format!(
            "{} share: {mistake} ({}{more})",
            rows.len(),
            labels.join(", ")
        );
        text += &one_line(&line);
        text.push('\n');
    }
    text
}

/// The rows that have each key, the largest set first.
fn gathered<'a, K: Ord>(
    rows: &'a [Row],
    key: impl Fn(&'a Row) -> Option<K>,
) -> Vec<(K, Vec<&'a Row>)> {
    let mut sets: BTreeMap<K, Vec<&Row>> = BTreeMap::new();
    for row in rows {
        if let Some(key) = key(row) {
            sets.entry(key).or_default().push(row);
        }
    }
    let mut sets: Vec<_> = sets.into_iter().collect();
    sets.sort_by_key(|(_, rows)| std::cmp::Reverse(rows.len()));
    sets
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
