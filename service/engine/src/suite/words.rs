//! Shell words, as `.args` files and a `universe` hold them. Nothing is expanded.
//!
//! The shell-words crate takes only UTF-8, and does not say whether a `<` was quoted.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

#[derive(Debug, PartialEq)]
pub enum Word {
    Text(Vec<u8>),
    /// One of the caller's operators, outside quotes.
    Operator(u8),
}

/// Splits `text` as `sh` would. An error completes a sentence about the text: "has a quote that is never closed".
pub fn split(text: &[u8], operators: &[u8]) -> Result<Vec<Word>, &'static str> {
    let (mut words, mut word, mut quote) = (Vec::new(), None::<Vec<u8>>, None);
    let mut bytes = text.iter().copied().peekable();
    while let Some(byte) = bytes.next() {
        let literal = match (quote, byte) {
            (_, 0) => return Err("holds a zero byte, which no argument can"),
            (Some(open), _) if open == byte => {
                quote = None;
                continue;
            }
            (None | Some(b'"'), b'\\') if bytes.next_if_eq(&b'\n').is_some() => continue,
            (Some(b'"'), b'\\') => bytes
                .next_if(|next| b"\"\\$`".contains(next))
                .unwrap_or(byte),
            (Some(_), _) => byte,
            (None, b'\\') => bytes.next_if(|next| *next != 0).unwrap_or(byte),
            (None, b'\'' | b'"') => {
                quote = Some(byte);
                word.get_or_insert_default();
                continue;
            }
            (None, _) if byte.is_ascii_whitespace() || operators.contains(&byte) => {
                words.extend(word.take().map(Word::Text));
                words.extend(operators.contains(&byte).then_some(Word::Operator(byte)));
                continue;
            }
            (None, _) => byte,
        };
        word.get_or_insert_default().push(literal);
    }
    if quote.is_some() {
        return Err("has a quote that is never closed");
    }
    words.extend(word.map(Word::Text));
    Ok(words)
}

pub fn arguments(text: &[u8]) -> Result<Vec<OsString>, &'static str> {
    let text_of = |word| {
        if let Word::Text(text) = word {
            Some(OsString::from_vec(text))
        } else {
            None
        }
    };
    Ok(split(text, b"")?.into_iter().filter_map(text_of).collect())
}

/// Every piece of `text` that could be a path, with or without spaces in it.
pub fn paths(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let is_in_path =
        |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"._-+/".contains(byte);
    let plain = text.split(move |byte| !is_in_path(byte));
    let with_spaces = text.split(|byte| b"\"'\n".contains(byte));
    plain
        .chain(with_spaces)
        .map(|path| path.strip_prefix(b"./").unwrap_or(path))
        .filter(|path| !path.is_empty())
}

/// Every piece of `text` that could be the name of a file or folder.
pub fn file_names(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    paths(text).flat_map(|path| path.split(|byte| *byte == b'/'))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn quotes_and_escapes_work_as_in_a_shell() {
        let words = arguments(br#"a 'b c' '' 'it'\''s' "x\"\n" d\ e #f"#).unwrap();
        assert_eq!(words, ["a", "b c", "", "it's", "x\"\\n", "d e", "#f"]);
        assert_eq!(arguments(b"-n 3\r\n").unwrap(), ["-n", "3"]);
        assert!(arguments(b"'open").is_err());
    }

    #[test]
    fn only_an_unquoted_operator_is_one() {
        let text = |text: &str| Word::Text(text.into());
        assert_eq!(
            split(b"'<' a<b", b"<").unwrap(),
            [text("<"), text("a"), Word::Operator(b'<'), text("b")]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn quoted_words_come_back_unchanged(words in prop::collection::vec("[ -~\n\té]{0,8}", 0..5)) {
            let expected: Vec<OsString> = words.iter().map(OsString::from).collect();
            prop_assert_eq!(arguments(shell_words::join(&words).as_bytes()).unwrap(), expected);
        }
    }
}
