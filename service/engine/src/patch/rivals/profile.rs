//! What the given inputs have in common. A new input that keeps all of it is likely to be valid.

use std::collections::{BTreeMap, BTreeSet};

use super::input::{Input, Row, number};

/// How many given tests of each verdict show what inputs look like.
pub const PROFILED: usize = 200;

/// The first lines often differ from the rest.
const LEADING_LINES: usize = 2;

/// The rows that are alike in all inputs: an argument by its position, and a line by its position or as a later one.
pub type RowKind = (bool, usize);

#[derive(Default)]
pub struct Profile {
    rows: BTreeMap<RowKind, Vec<Row>>,
    columns: BTreeMap<(RowKind, usize), Column>,
    /// The columns of the first line that say, in every input, how much follows.
    counts: Vec<usize>,
    pub has_varying_lines: bool,
    /// Each a column of the first line and a later place whose numbers have been seen to exceed it.
    exceeded: BTreeSet<(usize, RowKind, usize)>,
}

/// The values that stand in one place.
#[derive(Default)]
pub struct Column {
    pub values: Vec<String>,
    pub range: Option<(f64, f64)>,
    /// Of its words.
    pub letters: Vec<char>,
    pub lengths: BTreeSet<usize>,
    /// Whether its words are a few that recur, as commands are.
    pub has_keywords: bool,
}

pub fn kind_of(input: &Input, row: usize) -> RowKind {
    match row.checked_sub(input.arguments) {
        Some(line) => (false, line.min(LEADING_LINES)),
        None => (true, row),
    }
}

/// Whether the number in that place may say how many lines, values or characters follow it.
pub fn may_count(input: &Input, row: usize, column: usize) -> bool {
    let Ok(count) = input.rows[row]
        .value(column)
        .parse::<u16>()
        .map(usize::from)
    else {
        return false;
    };
    let (later, beside) = (
        &input.rows[row + 1..],
        input.rows[row].values.len() - column - 1,
    );
    let values = beside + later.iter().map(|each| each.values.len()).sum::<usize>();
    let has_that_many =
        |each: &Row| each.values.len() == count || each.text().trim_end().len() == count;
    row >= input.arguments
        && ((1..=3).any(|each| count * each == values)
            || (count > 0 && (count == beside || (count - 1..=count + 2).contains(&later.len())))
            || later.iter().any(has_that_many))
        && (values > 0 || count == 0)
}

impl Profile {
    pub fn of(inputs: &[&Input]) -> Self {
        let mut profile = Self::default();
        for input in inputs {
            for (index, row) in input.rows.iter().enumerate() {
                profile
                    .rows
                    .entry(kind_of(input, index))
                    .or_default()
                    .push(row.clone());
            }
        }
        let mut columns = BTreeMap::<_, Vec<String>>::new();
        for (kind, rows) in &profile.rows {
            for (index, (_, value)) in rows.iter().flat_map(|row| row.values.iter().enumerate()) {
                columns
                    .entry((*kind, profile.column_of(*kind, index)))
                    .or_default()
                    .push(value.clone());
            }
        }
        profile.columns = columns
            .into_iter()
            .map(|(place, values)| (place, Column::of(values)))
            .collect();
        let lines: BTreeSet<usize> = inputs
            .iter()
            .map(|input| input.rows.len() - input.arguments)
            .collect();
        profile.has_varying_lines = lines.len() > 1;
        let counts = |column: &usize| {
            let with_lines = || {
                inputs.iter().filter(|input| {
                    input
                        .rows
                        .get(input.arguments)
                        .is_some_and(|row| *column < row.values.len())
                })
            };
            let counting = with_lines()
                .filter(|input| may_count(input, input.arguments, *column))
                .count();
            counting > 0 && 4 * counting >= 3 * with_lines().count()
        };
        profile.counts = (0..4).filter(counts).collect();
        profile.exceeded = inputs
            .iter()
            .flat_map(|input| profile.excesses(input))
            .collect();
        profile
    }

    /// Whether such rows are lists, whose length varies.
    pub fn is_list(&self, kind: RowKind) -> bool {
        let rows = self.rows.get(&kind).map_or(&[][..], Vec::as_slice);
        rows.iter()
            .any(|row| row.values.len() != rows[0].values.len() || row.values.len() > 6)
    }

    /// The first value of a list may be a command or a count, and the others are alike.
    fn column_of(&self, kind: RowKind, index: usize) -> usize {
        let starts_with_word = || {
            self.rows[&kind].iter().all(|row| {
                row.values
                    .first()
                    .is_none_or(|(_, first)| number(first).is_none())
            })
        };
        match self.is_list(kind) {
            true if starts_with_word() => index.min(2),
            true => 0,
            false => index,
        }
    }

    pub fn column(&self, input: &Input, row: usize, index: usize) -> Option<&Column> {
        let kind = kind_of(input, row);
        self.columns.get(&(
            kind,
            self.rows
                .contains_key(&kind)
                .then(|| self.column_of(kind, index))?,
        ))
    }

    pub fn is_count(&self, input: &Input, row: usize, column: usize) -> bool {
        let follows = |count: usize| {
            let next = input.rows.get(row + 1).map_or(0, |next| next.values.len());
            count > 1
                && (count == input.rows[row].values.len() - 1
                    || (input.rows[row].values.len() == 1 && count == next))
        };
        match row == input.arguments {
            true => self.counts.contains(&column),
            false => {
                row > input.arguments
                    && column == 0
                    && input.rows[row].value(0).parse().is_ok_and(follows)
            }
        }
    }

    pub fn has_counts(&self) -> bool {
        !self.counts.is_empty()
    }

    /// A later number is often an index, which one of the first line bounds.
    fn excesses(&self, input: &Input) -> Vec<(usize, RowKind, usize)> {
        let bounds = input
            .rows
            .get(input.arguments)
            .and_then(Row::numbers)
            .unwrap_or_default();
        let mut found = Vec::new();
        for (row, later) in input.rows.iter().enumerate().skip(input.arguments + 1) {
            let kind = kind_of(input, row);
            for (index, (_, value)) in later
                .values
                .iter()
                .enumerate()
                .filter(|_| self.rows.contains_key(&kind))
            {
                let exceeded = bounds
                    .iter()
                    .enumerate()
                    .take(4)
                    .filter(|(_, bound)| number(value).is_some_and(|value| value > **bound));
                found.extend(
                    exceeded.map(|(column, _)| (column, kind, self.column_of(kind, index))),
                );
            }
        }
        found
    }

    /// Whether every value is in the range of the given ones, and every order among them is kept.
    pub fn is_typical(&self, input: &Input) -> bool {
        self.excesses(input)
            .iter()
            .all(|excess| self.exceeded.contains(excess))
            && input.rows.iter().enumerate().all(|(index, row)| {
                let is_in_range = |(column, (_, value)): (usize, &(String, String))| {
                    self.column(input, index, column)
                        .is_some_and(|column| column.admits(value))
                };
                row.values.iter().enumerate().all(is_in_range)
                    && self.keeps_order(kind_of(input, index), row)
            })
    }

    fn keeps_order(&self, kind: RowKind, row: &Row) -> bool {
        const RELATIONS: [fn(&f64, &f64) -> bool; 3] = [f64::le, f64::ge, f64::ne];
        let given: Vec<Vec<f64>> = self
            .rows
            .get(&kind)
            .into_iter()
            .flatten()
            .filter_map(Row::numbers)
            .collect();
        let Some(numbers) = row.numbers() else {
            return true;
        };
        let pairs = |length: usize| {
            (0..length).flat_map(move |one| (one + 1..length).map(move |other| (one, other)))
        };
        RELATIONS.iter().all(|related| match self.is_list(kind) {
            true => {
                let holds = |list: &Vec<f64>| {
                    pairs(list.len().min(40)).all(|(one, other)| related(&list[one], &list[other]))
                };
                holds(&numbers) || !given.iter().all(holds)
            }
            false => pairs(numbers.len()).all(|(one, other)| {
                let holds = |list: &Vec<f64>| {
                    list.get(other)
                        .is_none_or(|later| related(&list[one], later))
                };
                holds(&numbers) || !given.iter().all(holds)
            }),
        })
    }
}

impl Column {
    fn of(mut values: Vec<String>) -> Self {
        let words = || values.iter().filter(|value| number(value).is_none());
        let numbers = values.iter().filter_map(|value| number(value));
        let letters: BTreeSet<char> = words().flat_map(|word| word.chars()).collect();
        let distinct: BTreeSet<&String> = words().collect();
        Self {
            range: numbers.fold(None, |range, each| {
                Some(range.map_or((each, each), |(low, high): (f64, f64)| {
                    (low.min(each), high.max(each))
                }))
            }),
            letters: letters.into_iter().collect(),
            lengths: words().map(|word| word.chars().count()).collect(),
            has_keywords: 3 * distinct.len() <= 2 * words().count(),
            values: {
                values.sort();
                values.dedup();
                values
            },
        }
    }

    fn admits(&self, value: &str) -> bool {
        match (number(value), self.range) {
            (Some(number), Some((low, high))) => (low..=high).contains(&number),
            // Nothing is known of which words make sense, unless they are strings over a few letters.
            _ => {
                self.values.iter().any(|known| known == value)
                    || (self.letters.len() <= 4 && self.lengths.contains(&value.chars().count()))
            }
        }
    }
}
