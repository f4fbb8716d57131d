//! Splits a test's output into the units in which it is compared.

/// Numbers, words, and every other character on its own.
///
/// A number is one unit, so that `121` is no nearer to `120` than `77` is.
pub fn words(text: &[u8]) -> Vec<&[u8]> {
    let mut found = Vec::new();
    let mut at = 0;
    while at < text.len() {
        let rest = &text[at..];
        let is_digit = |offset: usize| rest.get(offset).is_some_and(u8::is_ascii_digit);
        let is_letter = |offset: usize| {
            rest.get(offset)
                .is_some_and(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
        };
        let length = if is_digit(0)
            || (rest[0] == b'-'
                && is_digit(1)
                && !text[..at].last().is_some_and(u8::is_ascii_alphanumeric))
        {
            (1..).find(|&offset| {
                !(is_digit(offset) || (rest.get(offset) == Some(&b'.') && is_digit(offset + 1)))
            })
        } else if is_letter(0) {
            (1..).find(|&offset| !is_letter(offset))
        } else {
            None
        };
        found.push(&rest[..length.unwrap_or(1)]);
        at += length.unwrap_or(1);
    }
    found
}
