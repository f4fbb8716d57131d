//! A source file's text, and places in it.

use super::lexer::{self, Token, Tokens};

/// A stretch of one of the program's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn contains(self, other: Self) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }

    /// Whether they share text, or one is an empty span strictly inside the other.
    pub fn overlaps(self, other: Self) -> bool {
        self.file == other.file && self.start < other.end && other.start < self.end
    }

    /// From the start of this span to the end of `last`.
    pub fn through(self, last: Self) -> Self {
        Self {
            end: last.end,
            ..self
        }
    }

    /// The text between this span and `next`.
    pub fn gap_to(self, next: Self) -> Self {
        Self {
            start: self.end,
            end: next.start.max(self.end),
            ..self
        }
    }

    pub fn at_start(self) -> Self {
        Self {
            end: self.start,
            ..self
        }
    }

    pub fn at_end(self) -> Self {
        Self {
            start: self.end,
            ..self
        }
    }

    pub fn of_token(self, token: &Token) -> Self {
        Self {
            start: token.start,
            end: token.end,
            ..self
        }
    }
}

pub struct File {
    pub path: String,
    pub text: String,
    pub tokens: Tokens,
    line_starts: Vec<usize>,
    /// A file that is not UTF-8 is read as Latin-1, which keeps every byte. These are the offsets of the bytes outside
    /// ASCII, each of which takes two bytes in `text`.
    widened: Vec<usize>,
}

impl File {
    pub fn new(path: &str, bytes: &[u8]) -> Self {
        let (text, widened) = match std::str::from_utf8(bytes) {
            Ok(text) => (text.to_owned(), Vec::new()),
            Err(_) => (
                bytes.iter().map(|&byte| char::from(byte)).collect(),
                (0..bytes.len())
                    .filter(|&at| !bytes[at].is_ascii())
                    .collect(),
            ),
        };
        let line_starts = std::iter::once(0)
            .chain(text.match_indices('\n').map(|(at, _)| at + 1))
            .collect();
        Self {
            path: path.to_owned(),
            tokens: lexer::tokenize(&text),
            text,
            line_starts,
            widened,
        }
    }

    /// Where the byte at `offset` on disk is in `text`.
    pub fn position(&self, offset: usize) -> usize {
        offset + self.widened.partition_point(|&at| at < offset)
    }

    /// An edited `text` in the file's own encoding.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        if self.widened.is_empty() {
            return text.as_bytes().to_vec();
        }
        text.chars()
            .map(|character| u8::try_from(character).unwrap_or(b'?'))
            .collect()
    }

    pub fn line_of(&self, position: usize) -> u32 {
        self.line_starts.partition_point(|&start| start <= position) as u32
    }

    pub fn line_start(&self, line: u32) -> usize {
        self.line_starts
            .get(line as usize - 1)
            .copied()
            .unwrap_or(self.text.len())
    }

    pub fn column_of(&self, position: usize) -> u32 {
        self.before_on_line(position).chars().count() as u32 + 1
    }

    pub fn before_on_line(&self, position: usize) -> &str {
        &self.text[self.line_start(self.line_of(position))..position]
    }

    /// The rest of the line, with its line end.
    pub fn after_on_line(&self, position: usize) -> &str {
        &self.text[position..self.line_start(self.line_of(position) + 1)]
    }

    pub fn indentation(&self, position: usize) -> &str {
        let before = self.before_on_line(position);
        &before[..before.len() - before.trim_start_matches([' ', '\t']).len()]
    }

    pub fn line_end(&self) -> &'static str {
        if self.after_on_line(0).ends_with("\r\n") {
            "\r\n"
        } else {
            "\n"
        }
    }

    pub fn spelling(&self, token: &Token) -> &str {
        &self.text[token.start..token.end]
    }

    /// The code's tokens from `position` on.
    pub fn tokens_from(&self, position: usize) -> &[Token] {
        lexer::within(&self.tokens.code, position..self.text.len())
    }

    /// The index of the bracket that closes `tokens[0]`.
    pub fn closing(&self, tokens: &[Token]) -> Option<usize> {
        let mut depth = 0;
        tokens.iter().position(|token| {
            match self.spelling(token) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ => {}
            }
            depth <= 0
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_in_a_legacy_encoding_keeps_its_bytes() {
        let bytes = b"/* \xe9\xdf */\r\nint x;";
        let file = File::new("a.c", bytes);
        assert_eq!(&file.text[file.position(10)..], "int x;");
        assert_eq!(file.encode(&file.text), bytes);
        assert_eq!(file.line_end(), "\r\n");
    }
}
