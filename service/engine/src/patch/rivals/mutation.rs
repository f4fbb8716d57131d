//! Makes a new input from a given one by a few small changes that keep its form.

use super::input::{Input, number};
use super::profile::{Column, Profile, kind_of};

pub struct Mutator<'p> {
    profile: &'p Profile,
    /// The state of SplitMix64. It always starts alike, so a job's inputs do not depend on chance.
    seed: u64,
}

impl<'p> Mutator<'p> {
    pub fn new(profile: &'p Profile) -> Self {
        Self { profile, seed: 0 }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.seed = self.seed.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.seed ^ self.seed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit.max(1) as u64) as usize
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len())).cloned()
    }

    pub fn vary(&mut self, given: &Input) -> Input {
        let mut input = given.clone();
        if self.below(3) == 0 {
            for _ in 0..=self.below(2) {
                self.resize(&mut input);
            }
        }
        let places = self.free_places(&input);
        let changed = match self.below(4) {
            0 => places,
            _ => (0..=self.below(2))
                .filter_map(|_| self.pick(&places))
                .collect(),
        };
        for (row, column) in changed {
            if let Some(value) = self.other_value(&input, row, column) {
                input.rows[row].values[column].1 = value;
            }
        }
        input
    }

    /// The input with one number at or below zero, where the given ones have none such. It may well be invalid.
    pub fn below_range(&mut self, given: &Input) -> Option<Input> {
        let (row, column) = self.pick(&self.free_places(given))?;
        let (low, _) = self
            .profile
            .column(given, row, column)?
            .range
            .filter(|(low, _)| *low >= 0.0)?;
        let old = number(given.rows[row].value(column)).map(|_| given.rows[row].value(column))?;
        let mut input = given.clone();
        input.rows[row].values[column].1 = if low > 0.0 && self.below(3) == 0 {
            "0".to_owned()
        } else {
            format!("-{old}")
        };
        Some(input).filter(|_| old != "0")
    }

    /// The places of the values that are no counts, flags or names of files.
    fn free_places(&self, input: &Input) -> Vec<(usize, usize)> {
        let is_name = |row: usize| {
            let text = input.rows[row].text();
            row < input.arguments
                && number(&text).is_none()
                && (text.starts_with('-') || text.contains(['.', '/']))
        };
        let rows = (0..input.rows.len()).filter(|row| !is_name(*row));
        let places =
            rows.flat_map(|row| (0..input.rows[row].values.len()).map(move |column| (row, column)));
        places
            .filter(|(row, column)| !self.profile.is_count(input, *row, *column))
            .collect()
    }

    fn other_value(&mut self, input: &Input, row: usize, index: usize) -> Option<String> {
        let (column, old) = (
            self.profile.column(input, row, index)?,
            input.rows[row].value(index),
        );
        let Some((value, (low, high))) = number(old).zip(column.range) else {
            return self.other_word(old, column);
        };
        let decimals = old.split_once('.').map_or(0, |(_, after)| after.len());
        let unit = 0.1f64.powi(decimals as i32);
        let (least, most) = (
            low.min(1.0),
            if high.abs() < 500.0 {
                high + high.abs() + 2.0
            } else {
                high
            },
        );
        let beside = input
            .rows
            .iter()
            .flat_map(|row| &row.values)
            .filter_map(|(_, value)| number(value));
        let steps = |width: f64| ((width / unit) as usize).saturating_add(1);
        let new = match self.below(8) {
            0 => value + unit,
            1 => value - unit,
            // Equal values are where comparisons go wrong.
            2 => self.pick(&Vec::from_iter(
                beside.filter(|other| (least..=most).contains(other)),
            ))?,
            3 => number(&self.pick(&column.values)?)? + unit * (self.below(3) as f64 - 1.0),
            4 => least + unit * self.below(steps(most - least)) as f64,
            5 => low + unit * self.below(12) as f64,
            _ => low + unit * self.below(steps(high - low)) as f64,
        };
        let width = if old.starts_with('0') { old.len() } else { 0 };
        Some(format!(
            "{:0width$.decimals$}",
            new.clamp(least, most) + 0.0
        ))
    }

    fn other_word(&mut self, old: &str, column: &Column) -> Option<String> {
        let may_resize = column.lengths.len() > 1 && !self.profile.has_counts();
        if column.has_keywords || self.below(8) == 0 {
            return self.pick(&column.values).filter(|new| {
                number(new).is_none()
                    && (!self.profile.has_counts() || column.has_keywords || new.len() == old.len())
            });
        }
        let mut letters: Vec<char> = old.chars().collect();
        let (at, letter) = (self.below(letters.len()), self.pick(&column.letters)?);
        match self.below(6) {
            0 if may_resize && letters.len() > 1 => drop(letters.drain(at.max(1)..)),
            1 if may_resize && letters.len() > 1 => drop(letters.remove(at)),
            2 if may_resize => letters.insert(at, letter),
            3 => {
                let other = self.below(letters.len());
                letters.swap(at, other);
            }
            4 => letters[at] = self.pick(&letters)?,
            _ => letters[at] = letter,
        }
        Some(letters.into_iter().collect())
    }

    /// Drops or repeats a line, or a value of each list, along with the count that says how many there are.
    fn resize(&mut self, input: &mut Input) -> Option<()> {
        let (first, grows) = (input.arguments, self.below(2) == 0);
        let counts: Vec<usize> = (0..input.rows.get(first)?.values.len())
            .filter(|column| self.profile.is_count(input, first, *column))
            .collect();
        let Some(column) = self.pick(&counts) else {
            let row = first + self.below(input.rows.len() - first);
            return match self.below(2) {
                0 if self.profile.has_varying_lines && row + 1 < input.rows.len() => {
                    resize_lines(input, row, grows)
                }
                _ if self.profile.is_list(kind_of(input, row))
                    && !self.profile.is_count(input, row, 0)
                    && input.rows[row].numbers().is_some() =>
                {
                    self.resize_list(input, row, 0, grows)
                }
                _ => None,
            };
        };
        let count: usize = input.rows[first]
            .value(column)
            .parse()
            .ok()
            .filter(|count| grows || *count > 1)?;
        let later = first + 1..input.rows.len();
        let lists: Vec<usize> = later
            .clone()
            .filter(|row| input.rows[*row].values.len() == count)
            .collect();
        match (later.len() == count && counts.len() == 1, &lists[..]) {
            // With one line of one value, or a square, it is not known which of the two is counted.
            (true, []) => resize_lines(input, first + 1 + self.below(count), grows)?,
            (false, [_, ..])
                if count > 1
                    && lists
                        .iter()
                        .all(|row| self.profile.is_list(kind_of(input, *row))) =>
            {
                lists
                    .iter()
                    .try_for_each(|row| self.resize_list(input, *row, 0, grows))?;
            }
            _ if later.is_empty() && input.rows[first].values.len() == column + 1 + count => {
                self.resize_list(input, first, column + 1, grows)?
            }
            _ => return None,
        }
        input.rows[first].values[column].1 = if grows { count + 1 } else { count - 1 }.to_string();
        Some(())
    }

    fn resize_list(
        &mut self,
        input: &mut Input,
        row: usize,
        start: usize,
        grows: bool,
    ) -> Option<()> {
        let values = &mut input.rows[row].values;
        let at = start + self.below(values.len().checked_sub(start)?);
        let (before, value) = values.get(at)?.clone();
        if grows {
            let gap = values.get(1).map_or(" ".to_owned(), |(gap, _)| gap.clone());
            values.insert(at + 1, (gap, value));
        } else if values.len() > start + 1 {
            values.remove(at);
            values
                .get_mut(at)
                .into_iter()
                .for_each(|next| next.0.clone_from(&before));
        }
        Some(())
    }
}

fn resize_lines(input: &mut Input, row: usize, grows: bool) -> Option<()> {
    let line = input
        .rows
        .get(row)
        .filter(|line| line.rest.ends_with('\n'))?
        .clone();
    match grows {
        true => input.rows.insert(row, line),
        false => drop(input.rows.remove(row)),
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Test;

    fn variations(given: &[&str]) -> Vec<(String, bool)> {
        let input = |stdin: &&str| {
            Input::of(&Test {
                stdin: stdin.as_bytes().into(),
                stdout: Some(Vec::new()),
                ..Test::default()
            })
            .unwrap()
        };
        let inputs: Vec<Input> = given.iter().map(input).collect();
        assert_eq!(inputs.iter().map(Input::stdin).collect::<Vec<_>>(), given);
        let profile = Profile::of(&Vec::from_iter(&inputs));
        let mut mutator = Mutator::new(&profile);
        let varied = inputs
            .iter()
            .cycle()
            .take(300)
            .map(|input| mutator.vary(input));
        varied
            .map(|input| (input.stdin(), profile.is_typical(&input)))
            .collect()
    }

    #[test]
    fn blank_and_ragged_inputs_are_varied_too() {
        const PIECES: [&str; 14] = [
            "\n",
            "\n",
            " ",
            "\t",
            "0",
            "1",
            "2",
            "-3",
            "1.5",
            "007",
            "é",
            "a,b",
            "#.",
            "99999999999999",
        ];
        let mut state = 7u64;
        let mut next = |bound: u64| {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1);
            ((state >> 33) % bound) as usize
        };
        for _ in 0..150 {
            let mut text = || (0..next(14)).map(|_| PIECES[next(14)]).collect::<String>();
            let given = [text(), text(), text()];
            assert_eq!(variations(&given.each_ref().map(String::as_str)).len(), 300);
        }
    }

    #[test]
    fn a_count_goes_on_saying_how_many_follow() {
        for (given, width) in [
            (["3\n5 9 2\n", "2\n7 1\n"], 1),
            (["3\n1 2\n3 4\n5 6\n", "1\n9 8\n"], 2),
        ] {
            let all = variations(&given);
            for (text, _) in &all {
                let numbers: Vec<usize> = text
                    .split_whitespace()
                    .map(|each| each.parse().unwrap())
                    .collect();
                assert_eq!(numbers.len() - 1, numbers[0] * width, "{text:?}");
            }
            assert!(all.iter().any(|(text, _)| text.starts_with("4\n")));
        }
    }

    #[test]
    fn commands_stay_commands_and_only_values_like_the_given_ones_are_typical() {
        let all = variations(&[
            "add 10\nadd 20\ndel 10\n",
            "add 15\ndel 15\n",
            "add 12\ndel 12\nadd 11\nadd 13\n",
        ]);
        for (text, is_typical) in &all {
            assert!(
                text.lines()
                    .all(|line| line.starts_with("add ") || line.starts_with("del ")),
                "{text:?}"
            );
            let is_in_range = text
                .lines()
                .all(|line| (10..=20).contains(&line[4..].parse::<i32>().unwrap()));
            assert!(is_in_range || !is_typical, "{text:?}");
        }
        assert!(
            all.iter().any(|(_, is_typical)| *is_typical)
                && all.iter().any(|(_, is_typical)| !is_typical)
        );
    }

    #[test]
    fn any_text_can_be_varied() {
        assert_eq!(
            variations(&["", "é€ 1.50,-3 #.#\r\n\n", "0\n", "007 x"]).len(),
            300
        );
    }
}
