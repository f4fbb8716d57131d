//! Finds a file's function definitions from its tokens alone, so that it needs no compiler and no valid C.

use std::collections::BTreeSet;
use std::ops::{Range, RangeInclusive};

use super::lexer::{Token, TokenKind, tokenize};

/// Words that are followed by parentheses and are not the function's name.
const DECORATIONS: [&str; 4] = ["__attribute__", "__declspec", "_Alignas", "__asm__"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: String,
    /// From the name to the closing brace.
    pub lines: RangeInclusive<u32>,
    /// The line of the opening brace.
    pub body_line: u32,
    /// In bytes, with the braces.
    pub body: Range<usize>,
    pub has_parameters: bool,
}

/// The functions that `text` defines, in order.
pub fn definitions(text: &str) -> Vec<Definition> {
    let tokens = tokenize(text);
    let spelling = |token: &Token| &text[token.start..token.end];
    let line_ends: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
    let line_of = |token: &Token| line_ends.partition_point(|end| *end < token.start) as u32 + 1;

    let mut directives = tokens.directives.iter().peekable();
    // Each branch of an `#if` restarts at the depth of the `#if`, so a block that both branches open counts once.
    let mut depths_at_if = Vec::new();
    let (mut depth, mut head_start, mut found) = (0usize, 0, Vec::new());
    let mut open: Option<Definition> = None;
    for (index, token) in tokens.code.iter().enumerate() {
        while let Some(directive) = directives.next_if(|words| words[0].start < token.start) {
            match directive.get(1).map(spelling) {
                Some("if" | "ifdef" | "ifndef") => depths_at_if.push(depth),
                Some("else" | "elif") => depth = depths_at_if.last().copied().unwrap_or(depth),
                Some("endif") => drop(depths_at_if.pop()),
                _ => {}
            }
        }
        let head = &tokens.code[head_start..index];
        match spelling(token) {
            // `extern "C" {` encloses definitions without being one.
            "{" if depth == 0 && head.last().is_some_and(|last| last.kind == TokenKind::Text) => {
                head_start = index + 1;
            }
            "{" => {
                if depth == 0 {
                    open = name_in(head, text).map(|at| Definition {
                        name: spelling(&head[at]).to_owned(),
                        lines: line_of(&head[at])..=0,
                        body_line: line_of(token),
                        body: token.start..0,
                        has_parameters: !matches!(
                            head[at + 2..]
                                .iter()
                                .take(2)
                                .map(spelling)
                                .collect::<Vec<_>>()[..],
                            [")", ..] | ["void", ")"]
                        ),
                    });
                }
                depth += 1;
            }
            "}" => {
                depth = depth.saturating_sub(1);
                if depth == 0 {
                    head_start = index + 1;
                    found.extend(open.take().map(|started| Definition {
                        lines: *started.lines.start()..=line_of(token),
                        body: started.body.start..token.end,
                        ..started
                    }));
                }
            }
            _ => {}
        }
    }
    found
}

/// Where the function's name is among the tokens before a brace, if the brace opens a body.
fn name_in(head: &[Token], text: &str) -> Option<usize> {
    let spelling = |at: usize| &text[head[at].start..head[at].end];
    // Old-style parameters end with a semicolon.
    if !matches!(spelling(head.len().checked_sub(1)?), ")" | ";") {
        return None;
    }
    let (mut nesting, mut name) = (0usize, None);
    for at in 0..head.len() {
        match spelling(at) {
            "(" => {
                let returns_function = at + 1 < head.len() && spelling(at + 1) == "*";
                let before = at.checked_sub(1).filter(|before| {
                    head[*before].kind == TokenKind::Word
                        && !DECORATIONS.contains(&spelling(*before))
                });
                if nesting == 0 && !returns_function {
                    // `int (name)(void)` keeps a macro of that name from expanding.
                    let wrapped = at
                        .checked_sub(3)
                        .filter(|start| spelling(*start) == "(" && spelling(at - 1) == ")");
                    name = before.or(wrapped.map(|start| start + 1)).or(name);
                }
                nesting += usize::from(nesting > 0 || !returns_function);
            }
            ")" => nesting = nesting.saturating_sub(1),
            "=" if nesting == 0 => name = None,
            _ => {}
        }
    }
    name.filter(|at| at + 2 < head.len())
}

/// The definition that holds `line`.
pub fn around(definitions: &[Definition], line: u32) -> Option<&Definition> {
    let after = definitions.partition_point(|each| *each.lines.start() <= line);
    definitions[..after]
        .last()
        .filter(|each| each.lines.contains(&line))
}

/// The identifiers and keywords in some code.
pub fn names_in(code: &str) -> BTreeSet<&str> {
    let tokens = tokenize(code).code;
    let words = tokens.iter().filter(|token| token.kind == TokenKind::Word);
    words.map(|token| &code[token.start..token.end]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &str, expected: &[(&str, u32, u32)]) {
        let found = definitions(text);
        let found: Vec<_> = found
            .iter()
            .map(|each| (each.name.as_str(), *each.lines.start(), *each.lines.end()))
            .collect();
        assert_eq!(found, expected);
    }

    #[test]
    fn functions_are_told_from_types_tables_and_prototypes() {
        check(
            "int f(int);\nstruct s { int (*g)(void); };\nint t[] = { 1 };\nstatic int\nh(void)\n{ if (1) { } }\n",
            &[("h", 5, 6)],
        );
    }

    #[test]
    fn macros_attributes_and_old_styles_leave_the_name() {
        check(
            "API(char *) one(int a) __attribute__((cold)) {}\nint two(a) int a; {}\nvoid (*three(int n))(int) {}\nint (four)(void) {}\n",
            &[
                ("one", 1, 1),
                ("two", 2, 2),
                ("three", 3, 3),
                ("four", 4, 4),
            ],
        );
    }

    #[test]
    fn branches_that_open_the_same_block_count_once() {
        check(
            "extern \"C\" {\nvoid f(void) {\n#if A\nif (a) {\n#else\nif (b) {\n#endif\n}\n}\nvoid g(void) {}\n}\n",
            &[("f", 2, 9), ("g", 10, 10)],
        );
    }
}
