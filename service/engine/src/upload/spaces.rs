//! The spaces that come with code copied from a web page or a slide. They look ordinary, but gcc refuses them.

use std::sync::LazyLock;

use regex::bytes::{Captures, Regex};

const LATIN1_NO_BREAK_SPACE: u8 = 0xa0;
const ZERO_WIDTH_SPACES: [char; 3] = ['\u{200b}', '\u{2060}', '\u{feff}'];

/// Comments and literals are matched only to be passed over. The group is a run of bytes outside ASCII.
static PIECE: LazyLock<Regex> = LazyLock::new(|| {
    let kept = r#"//[^\n]*|/\*.*?\*/|"(?:\\\r\n|\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"#;
    Regex::new(&format!(r"(?s-u){kept}|([\x80-\xff]+)")).expect("a valid pattern")
});

/// `code` with such spaces made ordinary, except in comments and literals. `None` if that changes nothing.
pub fn made_ordinary(code: &[u8]) -> Option<Vec<u8>> {
    if code.is_ascii() {
        return None;
    }
    let ordinary = PIECE.replace_all(code, |piece: &Captures| match piece.get(1) {
        Some(run) => in_run(run.as_bytes()),
        None => piece[0].to_vec(),
    });
    (ordinary != code).then(|| ordinary.into_owned())
}

fn in_run(run: &[u8]) -> Vec<u8> {
    let is_space = |each: char| each.is_whitespace() || ZERO_WIDTH_SPACES.contains(&each);
    match str::from_utf8(run) {
        Ok(text) => text.replace(is_space, " ").into_bytes(),
        Err(_) if run.iter().all(|byte| *byte == LATIN1_NO_BREAK_SPACE) => vec![b' '; run.len()],
        Err(_) => run.to_vec(),
    }
}

#[cfg(test)]
mod tests {
    use super::made_ordinary;

    #[test]
    fn only_the_spaces_between_tokens_change() {
        let pasted = "~~int~größe\u{3000}=\u{200b}'\"';~/* it's~so */~puts(\"\\\"~\");~// à~b\n";
        let ordinary = "  int größe = '\"'; /* it's~so */ puts(\"\\\"~\"); // à~b\n";
        let [pasted, ordinary] = [pasted, ordinary].map(|code| code.replace('~', "\u{a0}"));
        assert_eq!(
            made_ordinary(pasted.as_bytes()).unwrap(),
            ordinary.as_bytes()
        );
        assert_eq!(made_ordinary(ordinary.as_bytes()), None);
    }

    #[test]
    fn latin1_has_a_no_break_space_too() {
        assert_eq!(
            made_ordinary(b"\xa0\xa0a; /* \xe4\xa0 */").unwrap(),
            b"  a; /* \xe4\xa0 */"
        );
    }
}
