//! Tells what a fix changes, in words that do not depend on its author's variable names or layout.

use similar::{Algorithm, DiffTag};

use super::Mistake;
use crate::{Analysis, Patch};

/// Comparing words takes quadratic time, and nobody shares a change larger than this.
const MAX_EDIT_BYTES: usize = 2000;
/// How many lines after an edit its statement may go on.
const FOLLOWING_LINES: usize = 3;

const KEYWORDS: &str = "break case char const continue default do double else float for if int long \
                        return short signed sizeof static struct switch unsigned void while NULL EOF";
const OPERATORS: [&str; 16] = [
    "<=", ">=", "==", "!=", "&&", "||", "++", "--", "+=", "-=", "*=", "/=", "%=", "->", "<<", ">>",
];
const PLACEHOLDERS: [&str; 4] = ["x", "y", "z", "w"];

/// In the order of their texts. `None` if the patch is too large to be described.
pub fn of(patch: &Patch, analysis: &Analysis) -> Option<Vec<Mistake>> {
    let mut changes = Vec::new();
    for edit in &patch.edits {
        let source = analysis
            .sources
            .iter()
            .find(|source| source.file == edit.file)?;
        let mut lines = source
            .text
            .split_inclusive('\n')
            .skip(edit.line.checked_sub(1)? as usize);
        let length = edit.end_line.checked_sub(edit.line)? as usize + 1;
        let old: String = lines.by_ref().take(length).collect();
        let following: String = lines.take(FOLLOWING_LINES).collect();
        if old.len().max(edit.replacement.len()) > MAX_EDIT_BYTES {
            return None;
        }
        changes.extend(describe(&old, &edit.replacement, &following));
    }
    // The same slip made twice is still one mistake.
    changes.sort_by(|one, other| (&one.text, &one.id).cmp(&(&other.text, &other.id)));
    changes.dedup();
    Some(changes)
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

/// One change for each place where two pieces of code differ. `following` is the code after them.
fn describe(old: &str, new: &str, following: &str) -> Vec<Mistake> {
    let (old, new) = (words(old), words(new));
    let mut changes = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Myers, &old, &new) {
        let (tag, old_range, new_range) = operation.as_tag_tuple();
        let (removed, added) = (&old[old_range], &new[new_range.clone()]);
        if tag != DiffTag::Equal && !only_closes(removed, added) {
            let text = phrase(removed, added);
            let mut after = [&new[new_range.end..], &words(following)].concat();
            if is_text(removed, added) {
                // The rest of the string says enough about the place.
                after.truncate(
                    after
                        .iter()
                        .take_while(|word| word.kind == Kind::Quoted)
                        .count(),
                );
            }
            let setting = rest_of_statement(&new[..new_range.end], &after);
            changes.push(Mistake::new(&format!("{text}\n{setting}"), &text));
        }
    }
    changes
}

/// What follows a change up to the end of its statement or declarator. This tells `i < n` in the loop that reads
/// from `i < n` in the loop that prints.
fn rest_of_statement(before: &[Word], after: &[Word]) -> String {
    let nesting = |word: &Word| match (word.kind, word.text) {
        (Kind::Other, "(") => 1,
        (Kind::Other, ")") => -1,
        _ => 0,
    };
    let mut depth: i32 = before.iter().map(nesting).sum();
    let mut rest = Vec::new();
    for word in after {
        depth += nesting(word);
        match (word.kind, word.text) {
            (Kind::Other, ";" | ",") if depth <= 0 => break,
            (Kind::Other, "{" | "}") => {}
            _ => rest.push(*word),
        }
    }
    quote(&rest, &mut Vec::new())
}

/// A closing bracket is told with the one that it closes.
fn only_closes(removed: &[Word], added: &[Word]) -> bool {
    let is_closing = |word: &Word| word.kind == Kind::Other && matches!(word.text, ")" | "}");
    removed.iter().chain(added).all(is_closing)
}

fn is_text(removed: &[Word], added: &[Word]) -> bool {
    removed
        .iter()
        .chain(added)
        .all(|word| word.kind == Kind::Quoted)
}

fn phrase(removed: &[Word], added: &[Word]) -> String {
    let mut variables = Vec::new();
    let (wrong, right) = (quote(removed, &mut variables), quote(added, &mut variables));
    let is_text = is_text(removed, added);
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
        let texts = describe(old, new, "").into_iter().map(|change| change.text);
        assert_eq!(Vec::from_iter(texts), expected);
    }

    #[test]
    fn a_change_has_one_id_only_in_like_code() {
        let bound = |header: &str, body| describe(header, &header.replace("<=", "<"), body);
        let summing = bound("for (i = 0; i <= n; i++)", "sum += a[i];");
        assert_eq!(
            summing,
            bound("for(int k=0;k<=size;k++){", "total += v[k]; }")
        );
        assert_ne!(summing, bound("for (i = 0; i <= n; i++)", "print(a[i]);"));
        assert_eq!(
            describe("int sum, i;", "int sum = 0, i;", "read();"),
            describe("int n, total;", "int n, total = 0;", "")
        );
        let capital = |print: &str| describe(print, &print.replace("sum:", "Sum:"), "");
        assert_eq!(
            capital(r#"printf("sum: %d", s);"#),
            capital(r#"printf("sum: %d", add(a));"#)
        );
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
