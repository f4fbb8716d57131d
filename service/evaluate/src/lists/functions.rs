//! Tells which function holds a line, from the text alone, so that the engine does not grade itself.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::sources::{Line, Sources, code_lines};

/// Any other definition at the top of a file, such as a table, counts as a function too.
pub struct Functions {
    /// For each file, the first line of the definition that each line of code is in.
    starts: HashMap<PathBuf, HashMap<u32, u32>>,
}

impl Functions {
    pub fn of(sources: &Sources) -> Self {
        let files = sources
            .iter()
            .map(|(file, text)| (file.to_owned(), starts_in(text)));
        Self {
            starts: files.collect(),
        }
    }

    /// The first line of the function around a line. One outside all functions stands for itself.
    pub fn around(&self, file: &Path, line: u32) -> Line {
        let start = self.starts.get(file).and_then(|starts| starts.get(&line));
        (file.to_owned(), start.copied().unwrap_or(line))
    }
}

fn starts_in(text: &[u8]) -> HashMap<u32, u32> {
    let mut starts = HashMap::new();
    let (mut open, mut depth) = (None, 0_usize);
    let (numbers, lines) = code_lines(text);
    for (number, code) in numbers.into_iter().zip(lines) {
        let is_directive = code.starts_with(b"#") && depth == 0;
        if is_directive || code.starts_with(b"extern\"C\"{") {
            continue;
        }
        starts.insert(number, *open.get_or_insert(number));
        depth = depth.saturating_add_signed(braces_opened_by(&code));
        if depth == 0 && matches!(code.last(), Some(b'}' | b';')) {
            open = None;
        }
    }
    starts
}

/// Negative where the line closes more than it opens. Those in literals do not count.
fn braces_opened_by(code: &[u8]) -> isize {
    let (mut opened, mut quote) = (0, None);
    let mut bytes = code.iter().copied();
    while let Some(byte) = bytes.next() {
        match (quote, byte) {
            (None, b'{') => opened += 1,
            (None, b'}') => opened -= 1,
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(_), b'\\') => _ = bytes.next(),
            (Some(end), _) if byte == end => quote = None,
            _ => {}
        }
    }
    opened
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_function_runs_from_its_head_to_its_last_brace() {
        let source = r#"extern "C" {
            #define ONE 1
            int count;
            static int
            first(void) {
            #if ONE
                puts("\"}"); /* } */
            #endif
                return '}';
            }
            int second(void) { return 2; }"#;
        let starts = starts_in(source.as_bytes());
        let starts: Vec<u32> = (1..=11)
            .map(|line| starts.get(&line).copied().unwrap_or(0))
            .collect();
        assert_eq!(starts, [0, 0, 3, 4, 4, 4, 4, 4, 4, 4, 11]);
    }
}
