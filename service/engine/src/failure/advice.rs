//! How to mend a program that does not compile, where the compiler's message makes that evident.

use super::headers;
use crate::model::paths::tail;

const MOST_ADVICE: usize = 4;

const FOREIGN_HEADERS: [(&str, &str); 6] = [
    (
        "conio.h",
        "`conio.h` exists only on DOS and Windows. Remove its `#include`, and the calls of `getch` and `clrscr`.",
    ),
    (
        "windows.h",
        "`windows.h` exists only on Windows. Remove its `#include`; `unistd.h` has `sleep` and `usleep`.",
    ),
    (
        "stdafx.h",
        "`stdafx.h` belongs to a Visual Studio project. Remove its `#include`.",
    ),
    (
        "process.h",
        "`process.h` exists only on DOS and Windows. Include `stdlib.h` in its place.",
    ),
    (
        "iostream",
        "`iostream` is C++. In C, include `stdio.h`, and use `scanf` and `printf`.",
    ),
    (
        "bits/stdc++.h",
        "`bits/stdc++.h` is C++. In C, include `stdio.h` and `stdlib.h`.",
    ),
];

const FOREIGN_FUNCTIONS: [(&str, &str); 15] = [
    (
        "scanf_s",
        "Use `scanf`, without the size after each string.",
    ),
    (
        "fscanf_s",
        "Use `fscanf`, without the size after each string.",
    ),
    (
        "sscanf_s",
        "Use `sscanf`, without the size after each string.",
    ),
    ("printf_s", "Use `printf`."),
    ("sprintf_s", "Use `snprintf`."),
    ("gets_s", "Use `fgets`, which keeps the line end."),
    ("strcpy_s", "Use `snprintf(to, size, \"%s\", from)`."),
    ("strcat_s", "Use `strcat`, without the size."),
    ("fopen_s", "Use `fopen`, which returns the file."),
    ("getch", "Remove the call, or use `getchar`."),
    ("clrscr", "Remove the call."),
    ("itoa", "Use `sprintf`."),
    ("strrev", "Reverse the string with a loop."),
    ("stricmp", "Use `strcasecmp`, from `strings.h`."),
    ("_stricmp", "Use `strcasecmp`, from `strings.h`."),
];

/// Sentences about the errors in `log`. `text_of` gives a file of the tree.
pub fn for_errors(log: &str, text_of: impl Fn(&str) -> Option<String>) -> Vec<String> {
    let mut advice = Vec::new();
    for line in log.lines() {
        let found = for_unknown_name(line).or_else(|| for_syntax(line, &text_of));
        // Stop at a syntax error, since the errors after it may only be its effects.
        let is_last = found.is_some() && line.contains("error: expected");
        advice.extend(found.filter(|found| !advice.contains(found)));
        if is_last || advice.len() == MOST_ADVICE {
            break;
        }
    }
    advice
}

fn for_unknown_name(line: &str) -> Option<String> {
    if let Some((_, rest)) = line.split_once("fatal error: ") {
        let header = rest.split(':').next()?;
        let (_, advice) = FOREIGN_HEADERS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(header))?;
        return Some((*advice).to_owned());
    }
    let (place, message) = line
        .split_once(": error: ")
        .or_else(|| line.split_once(": undefined reference to "))?;
    let name = message.split(['`', '\'']).nth(1)?;
    if let Some((_, advice)) = FOREIGN_FUNCTIONS
        .iter()
        .find(|(foreign, _)| *foreign == name)
    {
        return Some(format!(
            "`{name}` exists only with some compilers for DOS and Windows. {advice}"
        ));
    }
    let header = headers::declaring(name)?;
    if line.contains("undefined reference") && header == "math.h" {
        return Some("Link with `-lm`, after the program's own files.".to_owned());
    }
    let is_undeclared = [
        "undeclared",
        "unknown type name",
        "implicit declaration",
        "undefined reference",
    ];
    let file = tail(place.split(':').next()?);
    is_undeclared
        .iter()
        .any(|words| line.contains(words))
        .then(|| format!("Add `#include <{header}>` to {file}."))
}

fn for_syntax(line: &str, text_of: &impl Fn(&str) -> Option<String>) -> Option<String> {
    let (place, message) = line.split_once(": error: ")?;
    let mut parts = place.rsplitn(3, ':');
    let (column, number): (usize, usize) =
        (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let file = tail(parts.next()?);
    if message.starts_with("stray '\\3") {
        return Some(format!(
            "Retype the quotes, dashes and blanks of {file}:{number}: some are typographic ones, as word processors make."
        ));
    }
    let wanted = message
        .strip_prefix("expected ")?
        .split(" before ")
        .next()?;
    if !wanted.contains("';'") {
        return None;
    }
    // gcc points either just past the statement, or at whatever comes next.
    let text = text_of(file)?;
    let lines: Vec<&str> = text.lines().take(number).collect();
    let starts_line = lines
        .last()?
        .replace('\t', "        ")
        .chars()
        .take(column.saturating_sub(1))
        .all(char::is_whitespace);
    let has_code =
        |line: &&str| !line.trim().is_empty() && !line.trim_start().starts_with(['/', '*', '#']);
    let unended = match starts_line {
        true => lines[..lines.len() - 1].iter().rposition(has_code)? + 1,
        false if wanted == "';'" => number,
        false => return None,
    };
    Some(format!("Add the missing `;` at {file}:{unended}."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(log: &str, expected: &[&str]) {
        let source = "int main(void) {\n    int a = 1\n\n    a++\n    return a;\n}\n";
        assert_eq!(for_errors(log, |_| Some(source.to_owned())), expected);
    }

    #[test]
    fn a_missing_semicolon_is_placed_where_the_statement_ends() {
        check(
            "a.c:4:5: error: expected ',' or ';' before 'a'",
            &["Add the missing `;` at a.c:2."],
        );
        check(
            "a.c:4:8: error: expected ';' before 'return'",
            &["Add the missing `;` at a.c:4."],
        );
        check("a.c:2:11: error: expected ',' or ';' before '1'", &[]);
    }

    #[test]
    fn a_standard_name_gets_its_header_once_and_an_own_name_nothing() {
        check(
            "a.c:2:5: error: unknown type name 'bool'\na.c:2:14: error: 'true' undeclared (first use in this function)",
            &["Add `#include <stdbool.h>` to a.c."],
        );
        check(
            "a.c:2:5: error: 'total' undeclared (first use in this function)",
            &[],
        );
        check(
            "a.c:2:5: error: too few arguments to function 'strcmp'",
            &[],
        );
    }
}
