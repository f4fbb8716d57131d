//! Reads and writes C's literals.

/// The value of a numeric constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    Float(f64),
}

impl Number {
    /// Reads an integer, floating or character literal.
    pub fn parse(token: &str) -> Option<Self> {
        if let Some(body) = token
            .strip_prefix('\'')
            .and_then(|rest| rest.strip_suffix('\''))
        {
            let &[byte] = &unescape(body)[..] else {
                return None;
            };
            return Some(Self::Integer(i64::from(byte as i8)));
        }
        let lower = token.to_ascii_lowercase();
        let digits = lower.trim_end_matches(['u', 'l']);
        let (digits, radix) = match digits.as_bytes() {
            [b'0', b'x', ..] => (&digits[2..], 16),
            [b'0', b'b', ..] => (&digits[2..], 2),
            [b'0'..=b'9' | b'.', ..] if digits.contains(['.', 'e']) => {
                return digits.trim_end_matches('f').parse().ok().map(Self::Float);
            }
            [b'0', ..] => (digits, 8),
            _ => (digits, 10),
        };
        u64::from_str_radix(digits, radix)
            .ok()
            .map(|value| Self::Integer(value as i64))
    }

    pub fn as_float(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Integer(value) => Self::Integer(value.wrapping_neg()),
            Self::Float(value) => Self::Float(-value),
        }
    }

    /// Writes this number in the manner of `model`: its base, its suffix, or as a character.
    pub fn spelled_like(self, model: &str) -> String {
        let is_hex = model.starts_with("0x") || model.starts_with("0X");
        let suffixes: &[char] = if is_hex {
            &['u', 'U', 'l', 'L']
        } else {
            &['u', 'U', 'l', 'L', 'f', 'F']
        };
        let is_numeral = model.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let suffix = if is_numeral {
            &model[model.trim_end_matches(suffixes).len()..]
        } else {
            ""
        };
        match self {
            Self::Integer(value @ 0..=127) if model.starts_with('\'') => {
                format!("'{}'", escape(&[value as u8], '\''))
            }
            Self::Integer(value @ 0..)
                if is_hex && model[2..].contains(['a', 'b', 'c', 'd', 'e', 'f']) =>
            {
                format!("0x{value:x}{suffix}")
            }
            Self::Integer(value @ 0..) if is_hex => format!("0x{value:X}{suffix}"),
            Self::Integer(value) => format!("{value}{}", suffix.trim_matches(['f', 'F'])),
            Self::Float(value) => {
                // Twelve digits hide the error of the arithmetic that produced the value.
                let rounded: f64 = format!("{value:.12e}").parse().unwrap_or(value);
                format!(
                    "{rounded:?}{}",
                    if suffix.eq_ignore_ascii_case("f") {
                        suffix
                    } else {
                        ""
                    }
                )
            }
        }
    }
}

const ESCAPES: [(u8, u8); 8] = [
    (b'n', b'\n'),
    (b't', b'\t'),
    (b'r', b'\r'),
    (b'a', 7),
    (b'b', 8),
    (b'f', 12),
    (b'v', 11),
    (b'\\', b'\\'),
];

/// The bytes that the inside of a string or character literal stands for.
pub fn unescape(body: &str) -> Vec<u8> {
    let mut bytes = body.bytes().peekable();
    let mut plain = Vec::new();
    while let Some(byte) = bytes.next() {
        let Some(next) = bytes.next_if(|_| byte == b'\\') else {
            plain.push(byte);
            continue;
        };
        let (radix, most, mut value) = match next {
            b'x' => (16, 2, 0),
            b'0'..=b'7' => (8, 2, u32::from(next - b'0')),
            _ => (
                8,
                0,
                ESCAPES
                    .iter()
                    .find(|(letter, _)| *letter == next)
                    .map_or(next, |known| known.1)
                    .into(),
            ),
        };
        for _ in 0..most {
            let Some(digit) = bytes
                .peek()
                .and_then(|&each| char::from(each).to_digit(radix))
            else {
                break;
            };
            value = value * radix + digit;
            bytes.next();
        }
        plain.push(value as u8);
    }
    plain
}

/// Writes bytes as the inside of a literal that `quote` encloses.
pub fn escape(bytes: &[u8], quote: char) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match ESCAPES
                .iter()
                .find(|(_, byte)| char::from(*byte) == character)
            {
                Some((letter, _)) => text.extend(['\\', char::from(*letter)]),
                None if character == quote => text.extend(['\\', quote]),
                None if character == '\0' && quote == '\'' => text.push_str("\\0"),
                None if character.is_ascii_control() => {
                    text.push_str(&format!("\\{:03o}", character as u8))
                }
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("\\{byte:03o}")));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn literals_are_read_in_every_base() {
        let read = ["0x1Fu", "017", "10LL", "'\\n'", "'\\0'", "0"].map(Number::parse);
        assert_eq!(
            read,
            [31, 15, 10, 10, 0, 0].map(|value| Some(Number::Integer(value)))
        );
        assert_eq!(Number::parse("2.5e1f"), Some(Number::Float(25.0)));
        assert_eq!(Number::parse("name"), None);
    }

    #[test]
    fn a_new_value_keeps_the_old_spelling() {
        assert_eq!(Number::Integer(255).spelled_like("0xfeUL"), "0xffUL");
        assert_eq!(Number::Integer(9).spelled_like("'t'"), "'\\t'");
        assert_eq!(Number::Float(0.1 + 0.2).spelled_like("0.4f"), "0.3f");
    }

    #[test]
    fn escaping_is_undone_by_unescaping() {
        let bytes = b"a\"\\\n\x01\xff7\xc3\xa9";
        assert_eq!(unescape(&escape(bytes, '"')), bytes);
    }
}
