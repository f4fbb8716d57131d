//! A test's arguments and standard input, as rows of values with the text between them.

use std::ffi::OsString;

use crate::model::{Invocation, Test};
use crate::patch::propose::words::words;

/// Larger inputs are not varied.
const MOST_BYTES: usize = 2_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Input {
    /// The arguments, and then the lines.
    pub rows: Vec<Row>,
    pub arguments: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Row {
    /// Numbers and words, each with the text before it.
    pub values: Vec<(String, String)>,
    /// What follows the last, with the line's end.
    pub rest: String,
}

impl Row {
    /// Signs that stand among blanks, such as `+` or `#.#`, are values too.
    fn of(text: &str) -> Self {
        let mut row = Self::default();
        for chunk in text.split_inclusive(char::is_whitespace) {
            let (body, blank) = chunk.split_at(chunk.trim_end().len());
            let pieces = words(body.as_bytes());
            let is_value = |piece: &[u8]| {
                piece
                    .last()
                    .is_some_and(|last| last.is_ascii_alphanumeric() || !last.is_ascii())
            };
            let is_structured = pieces.len() <= 7
                && pieces
                    .iter()
                    .any(|piece| piece.last().is_some_and(u8::is_ascii_digit));
            for piece in if is_structured || body.is_empty() {
                pieces
            } else {
                vec![body.as_bytes()]
            } {
                let text = String::from_utf8_lossy(piece);
                match is_value(piece) || !is_structured {
                    true => row
                        .values
                        .push((std::mem::take(&mut row.rest), text.into_owned())),
                    false => row.rest += &text,
                }
            }
            row.rest += blank;
        }
        row
    }

    pub fn text(&self) -> String {
        self.values
            .iter()
            .flat_map(|(before, value)| [before.as_str(), value])
            .chain([self.rest.as_str()])
            .collect()
    }

    /// Empty where there is none, as in a blank line.
    pub fn value(&self, column: usize) -> &str {
        self.values.get(column).map_or("", |(_, value)| value)
    }

    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.values.iter().map(|(_, value)| number(value)).collect()
    }
}

/// None for a word, and for digits that are a text: very many, or after a zero.
pub fn number(value: &str) -> Option<f64> {
    let digits = value.trim_start_matches('-');
    let is_padded = digits.len() > 2 && digits.starts_with('0') && !digits.starts_with("0.");
    let is_numeral = digits.starts_with(|first: char| first.is_ascii_digit())
        && digits.len() <= 15
        && !is_padded;
    value
        .parse()
        .ok()
        .filter(|_| is_numeral && !value.contains(char::is_alphabetic))
}

impl Input {
    /// None for a test that judges itself, or whose input is large or no text.
    pub fn of(test: &Test) -> Option<Self> {
        let arguments: Vec<&str> = match test.invocation.start() {
            Invocation::Direct(arguments) => arguments
                .iter()
                .map(|each| each.to_str())
                .collect::<Option<_>>()?,
            // Such a command may compare the output with a file, which suits no other input.
            Invocation::Command(command)
                if !command.contains("diff") && !command.contains("cmp") =>
            {
                Vec::new()
            }
            _ => return None,
        };
        let stdin = std::str::from_utf8(&test.stdin).ok()?;
        let is_small = stdin.len() + arguments.concat().len() <= MOST_BYTES;
        (is_small && test.stdout.is_some()).then(|| Self {
            arguments: arguments.len(),
            rows: arguments
                .iter()
                .copied()
                .chain(stdin.split_inclusive('\n'))
                .map(Row::of)
                .collect(),
        })
    }

    pub fn args(&self) -> Vec<String> {
        self.rows[..self.arguments].iter().map(Row::text).collect()
    }

    pub fn stdin(&self) -> String {
        self.rows[self.arguments..].iter().map(Row::text).collect()
    }

    /// `model` with this input, and with no expected output.
    pub fn test_like(&self, model: &Test) -> Test {
        let start = match model.invocation.start() {
            Invocation::Direct(_) => {
                Invocation::Direct(self.args().into_iter().map(OsString::from).collect())
            }
            other => other.clone(),
        };
        Test {
            name: String::new(),
            invocation: match model.invocation.outputs() {
                Some(outputs) => Invocation::WithOutputs((start, outputs.clone()).into()),
                None => start,
            },
            stdin: self.stdin().into_bytes().into(),
            stdout: None,
            exit_code: None,
        }
    }

    /// Orders inputs by their length, and then by their numbers.
    pub fn size(&self) -> (usize, u64) {
        let numbers = self
            .rows
            .iter()
            .flat_map(|row| &row.values)
            .filter_map(|(_, value)| number(value));
        (
            self.rows.iter().map(|row| row.text().len()).sum(),
            numbers.map(f64::abs).sum::<f64>() as u64,
        )
    }

    /// The input as a sentence quotes it.
    pub fn quoted(&self) -> String {
        let text = [self.args(), vec![self.stdin()]].concat().join(" ");
        quoted(text.trim())
    }
}

pub fn quoted(text: &str) -> String {
    const QUOTED: usize = 60;
    let line = text.trim_end().replace('\n', "\\n").replace('`', "'");
    match line.char_indices().nth(QUOTED) {
        _ if line.is_empty() => "nothing".to_owned(),
        Some((cut, _)) => format!("`{} ...`", &line[..cut]),
        None => format!("`{line}`"),
    }
}
