//! Names a program's mistake in words that do not depend on its author's variable names or layout.

use std::fmt::Write;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use similar::{Algorithm, DiffTag};
use utoipa::ToSchema;

use super::shortened;
use crate::{Analysis, Patch, PatchEdit, Verdict};

const MAX_TEXT_BYTES: usize = 300;
/// Comparing words takes quadratic time, and nobody shares a change larger than this.
const MAX_PATCH_BYTES: usize = 2000;
const NAMED_TESTS: usize = 3;
const ID_BYTES: usize = 8;

const KEYWORDS: &str = "break case char const continue default do double else float for if int long \
                        return short signed sizeof static struct switch unsigned void while NULL EOF";
const OPERATORS: [&str; 16] = [
    "<=", ">=", "==", "!=", "&&", "||", "++", "--", "+=", "-=", "*=", "/=", "%=", "->", "<<", ">>",
];
const PLACEHOLDERS: [&str; 4] = ["x", "y", "z", "w"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Mistake {
    /// The same for programs that the same change mends or, with no fix, that fail the same tests with
    /// the same output.
    pub id: String,
    /// One sentence, with code between backticks. `x`, `y` and `z` stand for any variable.
    pub text: String,
}

impl Mistake {
    pub(super) fn of(analysis: &Analysis, best_patch: Option<&Patch>) -> Option<Self> {
        best_patch
            .filter(|patch| patch.complete)
            .and_then(|patch| Self::mended_by(patch, analysis))
            .or_else(|| Self::shown_by_tests(analysis))
    }

    fn mended_by(patch: &Patch, analysis: &Analysis) -> Option<Self> {
        if patch.diff.len() > MAX_PATCH_BYTES {
            return None;
        }
        let mut changes = Vec::new();
        for edit in &patch.edits {
            changes.extend(describe(&replaced_by(edit, analysis)?, &edit.replacement));
        }
        // The same slip made twice is still one mistake.
        changes.sort();
        changes.dedup();
        let text = changes.join("; ");
        (!text.is_empty()).then(|| Self::new(&text, &text))
    }

    fn shown_by_tests(analysis: &Analysis) -> Option<Self> {
        let tests = analysis.tests.iter();
        let failing: Vec<_> = tests
            .filter(|test| test.verdict == Verdict::Failed)
            .collect();
        let symptoms: Vec<_> = failing
            .iter()
            .map(|test| (&test.name, &test.reason, &test.actual))
            .collect();
        let names: Vec<_> = failing
            .iter()
            .take(NAMED_TESTS)
            .map(|test| format!("`{}`", test.name))
            .collect();
        let mut text = format!(
            "The same failure ({}) on {}",
            failing.first()?.reason.as_deref().unwrap_or("failed"),
            names.join(", ")
        );
        if failing.len() > NAMED_TESTS {
            text += &format!(" and {} more", failing.len() - NAMED_TESTS);
        }
        Some(Self::new(&serde_json::json!(symptoms).to_string(), &text))
    }

    fn new(identity: &str, text: &str) -> Self {
        let mut id = String::new();
        for byte in &Sha256::digest(identity)[..ID_BYTES] {
            write!(id, "{byte:02x}").expect("writing to memory cannot fail");
        }
        Self {
            id,
            text: shortened(text, MAX_TEXT_BYTES),
        }
    }
}

fn replaced_by(edit: &PatchEdit, analysis: &Analysis) -> Option<String> {
    let mut sources = analysis.sources.iter();
    let source = sources.find(|source| source.file == edit.file)?;
    let lines = source.text.split_inclusive('\n');
    let lines = lines
        .take(edit.end_line as usize)
        .skip(edit.line.checked_sub(1)? as usize);
    Some(lines.collect::<String>()).filter(|text| text.len() <= MAX_PATCH_BYTES)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Word<'a> {
    text: &'a str,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Kind {
    Variable,
    /// A piece of a string or character literal, where blanks count.
    Quoted,
    Other,
}

/// One phrase for each place where two pieces of code differ.
fn describe(old: &str, new: &str) -> Vec<String> {
    let (old, new) = (words(old), words(new));
    let mut phrases = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Myers, &old, &new) {
        let (tag, removed, added) = operation.as_tag_tuple();
        let (removed, added) = (&old[removed], &new[added]);
        if tag != DiffTag::Equal && !only_closes(removed, added) {
            phrases.push(phrase(removed, added));
        }
    }
    phrases
}

/// A closing bracket is told with the one that it closes.
fn only_closes(removed: &[Word], added: &[Word]) -> bool {
    let is_closing = |word: &Word| word.kind == Kind::Other && matches!(word.text, ")" | "}");
    removed.iter().chain(added).all(is_closing)
}

fn phrase(removed: &[Word], added: &[Word]) -> String {
    let mut variables = Vec::new();
    let (wrong, right) = (quote(removed, &mut variables), quote(added, &mut variables));
    let is_text = removed
        .iter()
        .chain(added)
        .all(|word| word.kind == Kind::Quoted);
    let place = if is_text { " in a string" } else { "" };
    match (wrong.as_str(), right.as_str()) {
        ("``", "` `") => "A space is missing in a string".to_owned(),
        ("` `", "``") => "A string has a space too many".to_owned(),
        ("``", _) => format!("{right} is missing{place}"),
        (_, "``") => format!("{wrong} is not needed{place}"),
        ("`x`", "`y`") if !is_text => "The wrong variable is used".to_owned(),
        _ => format!("{wrong} should be {right}{place}"),
    }
}

/// The words as code, with a placeholder for each variable.
fn quote<'a>(words: &[Word<'a>], variables: &mut Vec<&'a str>) -> String {
    let mut code = String::new();
    let mut previous: Option<Word> = None;
    for &word in words {
        if previous.is_some_and(|previous| stand_apart(previous, word)) {
            code.push(' ');
        }
        code += match word.kind {
            Kind::Variable => placeholder(word.text, variables),
            Kind::Quoted | Kind::Other => word.text,
        };
        previous = Some(word);
    }
    code += match previous.map(|last| (last.kind, last.text)) {
        Some((Kind::Other, "(")) => "…)",
        Some((Kind::Other, "{")) => "…}",
        _ => "",
    };
    format!("`{code}`")
}

fn placeholder<'a>(name: &'a str, variables: &mut Vec<&'a str>) -> &'static str {
    let known = variables.iter().position(|known| *known == name);
    let position = known.unwrap_or_else(|| {
        variables.push(name);
        variables.len() - 1
    });
    PLACEHOLDERS[position.min(PLACEHOLDERS.len() - 1)]
}

fn stand_apart(left: Word, right: Word) -> bool {
    let is_call = right.text == "(" && left.text.ends_with(is_name_part) && !is_keyword(left.text);
    let is_tight = left.kind == Kind::Quoted
        || right.kind == Kind::Quoted
        || matches!(left.text, "(" | "[" | "!" | "." | "->")
        || matches!(right.text, ")" | "[" | "]" | "," | ";" | "." | "->");
    !(is_call || is_tight)
}

/// Splits text for comparison. It need not be C, and nothing is made of its structure.
fn words(code: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    let mut open_quote = None;
    let mut rest = code;
    while let Some(first) = rest.chars().next() {
        let text;
        (text, rest) = rest.split_at(word_length(rest, first, open_quote.is_some()));
        let kind = match (open_quote, first) {
            (None, '"' | '\'') => {
                open_quote = Some(first);
                Kind::Other
            }
            (Some(open), _) if first == open || first == '\n' => {
                open_quote = None;
                Kind::Other
            }
            (Some(_), _) => Kind::Quoted,
            (None, _) if first.is_whitespace() => continue,
            (None, _) if is_variable(text, rest) => Kind::Variable,
            (None, _) => Kind::Other,
        };
        words.push(Word { text, kind });
    }
    words
}

fn word_length(text: &str, first: char, is_quoted: bool) -> usize {
    let after_first = &text[first.len_utf8()..];
    let run_of = |belongs: fn(char) -> bool| {
        let end = after_first.find(|next| !belongs(next));
        first.len_utf8() + end.unwrap_or(after_first.len())
    };
    match first {
        '\\' => 1 + after_first.chars().next().map_or(0, char::len_utf8),
        // A number with its fraction, and a conversion such as `%.2f`.
        '0'..='9' => run_of(|next| is_name_part(next) || next == '.'),
        '%' if is_quoted => {
            let flags = run_of(|next| matches!(next, '0'..='9' | '.' | '-' | 'l' | 'h' | 'L'));
            flags + usize::from(text[flags..].starts_with(|next: char| next.is_ascii_alphabetic()))
        }
        _ if is_name_part(first) => run_of(is_name_part),
        _ if OPERATORS.iter().any(|pair| text.starts_with(pair)) => 2,
        _ => first.len_utf8(),
    }
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn is_keyword(word: &str) -> bool {
    KEYWORDS.split(' ').any(|keyword| keyword == word)
}

fn is_variable(word: &str, following: &str) -> bool {
    let is_name = word.starts_with(|first: char| first.is_alphabetic() || first == '_');
    is_name && !is_keyword(word) && !following.trim_start().starts_with('(')
}

#[cfg(test)]
mod tests {
    use super::describe;

    #[track_caller]
    fn check(old: &str, new: &str, expected: &[&str]) {
        assert_eq!(describe(old, new), expected);
    }

    #[test]
    fn names_and_layout_do_not_change_the_description() {
        let bound = ["`<=` should be `<`"];
        check(
            "for (i = 0; i <= n; i++)",
            "for (i = 0; i < n; i++)",
            &bound,
        );
        check("\twhile(k<=größe){", "\twhile(k < größe){", &bound);
        let clause = ["`&& x[y] > 0` is missing"];
        check("if (ok)", "if (ok && marks[i]>0)", &clause);
        check("if(p)", "if(p&&a[j] > 0)", &clause);
        check("s += a;", "s += b;", &["The wrong variable is used"]);
        check("int sum;", "int sum = 0;", &["`= 0` is missing"]);
        check("r = a * b;", "r = fabs(a * b);", &["`fabs(…)` is missing"]);
        check("r = abs(d);", "r = fabs(d);", &["`abs` should be `fabs`"]);
    }

    #[test]
    fn a_string_is_compared_by_its_words_blanks_and_conversions() {
        check(
            r#"printf("area is %f", a);"#,
            r#"printf("Area is %.2f\n", a);"#,
            &[
                "`area` should be `Area` in a string",
                r"`%f` should be `%.2f\n` in a string",
            ],
        );
        check(
            r#"puts("a , b");"#,
            r#"puts("a, b");"#,
            &["A string has a space too many"],
        );
    }

    #[test]
    fn text_that_breaks_off_is_still_described() {
        check("\"é%", "\"é\\", &[r"`%` should be `\` in a string"]);
    }
}
