//! Splits C text into tokens, without preprocessing it.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    Number,
    Character,
    Text,
    Punctuation,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub start: usize,
    pub end: usize,
}

/// The tokens of the code, and those of each preprocessor directive.
#[derive(Default)]
pub struct Tokens {
    pub code: Vec<Token>,
    pub directives: Vec<Vec<Token>>,
}

const LONG_PUNCTUATION: [&str; 23] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];

pub fn tokenize(text: &str) -> Tokens {
    let bytes = text.as_bytes();
    let mut tokens = Tokens::default();
    let (mut at, mut line_is_blank, mut in_directive) = (0, true, false);
    while at < bytes.len() {
        if bytes[at] == b'\n' {
            (at, line_is_blank, in_directive) = (at + 1, true, false);
        } else if let Some(length) = gap_length(&bytes[at..]) {
            at += length;
        } else {
            let (kind, length) = token_at(&bytes[at..]);
            if line_is_blank && bytes[at] == b'#' {
                in_directive = true;
                tokens.directives.push(Vec::new());
            }
            let list = tokens
                .directives
                .last_mut()
                .filter(|_| in_directive)
                .unwrap_or(&mut tokens.code);
            list.push(Token {
                kind,
                start: at,
                end: at + length,
            });
            (at, line_is_blank) = (at + length, false);
        }
    }
    tokens
}

/// The tokens that lie wholly within `range`.
pub fn within(tokens: &[Token], range: Range<usize>) -> &[Token] {
    let first = tokens.partition_point(|token| token.start < range.start);
    let last = tokens.partition_point(|token| token.end <= range.end);
    &tokens[first..last.max(first)]
}

/// Code as it is quoted in a hint: without comments, and with one blank wherever there was a gap.
pub fn one_line(code: &str) -> String {
    let tokens = tokenize(code);
    let mut all: Vec<&Token> = tokens
        .directives
        .iter()
        .flatten()
        .chain(&tokens.code)
        .collect();
    all.sort_by_key(|token| token.start);
    let mut line = String::new();
    let mut reached = all.first().map_or(0, |first| first.start);
    for token in all {
        line.extend((token.start > reached).then_some(' '));
        line.push_str(&code[token.start..token.end]);
        reached = token.end;
    }
    line
}

fn gap_length(rest: &[u8]) -> Option<usize> {
    match rest {
        [b' ' | b'\t' | b'\r' | 0x0b | 0x0c, ..] => Some(1),
        [b'\\', b'\n', ..] => Some(2),
        [b'\\', b'\r', b'\n', ..] => Some(3),
        [b'/', b'/', ..] => Some(memchr::memchr(b'\n', rest).unwrap_or(rest.len())),
        [b'/', b'*', body @ ..] => {
            Some(memchr::memmem::find(body, b"*/").map_or(rest.len(), |end| end + 4))
        }
        _ => None,
    }
}

fn token_at(rest: &[u8]) -> (TokenKind, usize) {
    let in_word =
        |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii();
    match rest {
        [b'"', ..] => (TokenKind::Text, quoted_length(rest)),
        [b'\'', ..] => (TokenKind::Character, quoted_length(rest)),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let continues = |at: usize| {
                in_word(rest[at])
                    || rest[at] == b'.'
                    || (b"+-".contains(&rest[at]) && b"eEpP".contains(&rest[at - 1]))
            };
            (
                TokenKind::Number,
                (1..rest.len())
                    .find(|&at| !continues(at))
                    .unwrap_or(rest.len()),
            )
        }
        [first, ..] if in_word(*first) => (
            TokenKind::Word,
            rest.iter()
                .position(|&byte| !in_word(byte))
                .unwrap_or(rest.len()),
        ),
        _ => {
            let long = LONG_PUNCTUATION
                .iter()
                .find(|each| rest.starts_with(each.as_bytes()));
            (TokenKind::Punctuation, long.map_or(1, |each| each.len()))
        }
    }
}

/// An unclosed quote ends with its line, as in the text of a skipped `#if` block.
fn quoted_length(rest: &[u8]) -> usize {
    let mut at = 1;
    while at < rest.len() {
        match rest[at] {
            b'\\' if rest[at + 1..].starts_with(b"\r\n") => at += 3,
            b'\\' => at += 2,
            b'\n' => return at,
            byte if byte == rest[0] => return at + 1,
            _ => at += 1,
        }
    }
    rest.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn directives_comments_and_literals_are_told_apart() {
        let text = "#define A \\\n 1e-3\nx /* \" */ <<= '\\'' // y\n\"a\\\"b\";";
        let tokens = tokenize(text);
        let spell = |list: &[Token]| {
            list.iter()
                .map(|token| &text[token.start..token.end])
                .collect::<Vec<_>>()
        };
        assert_eq!(spell(&tokens.directives[0]), ["#", "define", "A", "1e-3"]);
        assert_eq!(
            spell(&tokens.code),
            ["x", "<<=", "'\\''", "\"a\\\"b\"", ";"]
        );
    }
}
