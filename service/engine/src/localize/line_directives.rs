//! Takes `#line` out of the sources for coverage builds, whose lines must be those of the files as uploaded.

use std::sync::LazyLock;

use regex::bytes::{Captures, Regex};

use crate::model::Change;
use crate::upload::Source;
use crate::upload::files::{has_extension, name_of};

static DIRECTIVE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?m-u)^[ \t]*#[ \t]*(?:line[ \t]+\w+|\d+)(?:[ \t]+"([^"\n]*)")?[ \t\d]*"#)
        .expect("a valid pattern")
});

/// The sources that have such directives, without them. A generated file's keep pointing to its grammar or
/// template, where that is among the sources.
pub fn without(sources: &[Source]) -> Change {
    let names_grammar = |directive: Captures| {
        let name = String::from_utf8_lossy(directive.get(1).map_or(&[], |name| name.as_bytes()));
        !has_extension(&name, &["c", "h", "inc", "def"])
            && sources
                .iter()
                .any(|source| name_of(&source.path) == name_of(&name))
    };
    let is_misleading = |source: &&Source| {
        let may_have_one = [&b"line "[..], b"# "]
            .iter()
            .any(|word| memchr::memmem::find(&source.text, word).is_some());
        may_have_one
            && DIRECTIVE.is_match(&source.text)
            && !DIRECTIVE.captures_iter(&source.text).any(names_grammar)
    };
    let stripped = |source: &Source| {
        (
            source.path.clone(),
            DIRECTIVE.replace_all(&source.text, &b""[..]).into_owned(),
        )
    };
    sources.iter().filter(is_misleading).map(stripped).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn directives_go_and_their_lines_stay() {
        let sources = [
            Source::new(
                "a.c",
                "#line 100 \"a.tmpl\"\nint a;\n # 7 \"b\" 2\n#line 3\n",
            ),
            Source::new("plain.c", "# define line 1\n"),
            Source::new("parse.c", "#line 3 \"src/parse.y\"\n#line 9 \"parse.c\"\n"),
            Source::new("parse.y", ""),
        ];
        assert_eq!(
            without(&sources),
            Change::from_iter([("a.c".to_owned(), b"\nint a;\n\n\n".to_vec())])
        );
    }
}
