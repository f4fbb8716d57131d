//! Names the tool or library whose absence stopped a build or a test.

use regex::Regex;

/// What is missing, and a message that says so, with the name as its group.
const MESSAGES: &[(&str, &str)] = &[
    (
        "command",
        r"(?m)^\S+: (?:\d+: |line \d+: )?(?:exec: )?([\w.+/-]+): (?:command )?not found",
    ),
    (
        "command",
        r"(?m)^g?make(?:\[\d+\])?: ([\w.+/-]+): (?:No such file or directory|Command not found)",
    ),
    (
        "command",
        r"env: (?u:['‘])?([\w.+-]+)(?u:['’])?: No such file",
    ),
    ("command", r#"Can't exec "([\w.+-]+)""#),
    ("command", r"ERROR: Program '([\w.+ -]+)' not found"),
    ("header", r"fatal error: ([\w.+/-]+): No such file"),
    ("library", r"cannot find -l([\w.+-]+)"),
    ("library", r"Could NOT find ([\w.+-]+)"),
    (
        "library",
        r#"configuration file provided by\s+"([\w.+-]+)""#,
    ),
    (
        "library",
        r#"ERROR: (?:Dependency|C shared or static library) ["']([\w.+-]+)["'] not found"#,
    ),
    (
        "library",
        r"[Pp]ackage '([\w.+-]+)'(?:, required by '[\w:.-]+',)? (?:not )?found",
    ),
    ("autoconf macro", r"possibly undefined macro: (\w+)"),
    ("Python module", r"No module named '([\w.]+)'"),
];

/// A sentence about the first thing that `log` finds missing.
pub fn named_in(log: &str) -> Option<String> {
    let found = MESSAGES.iter().filter_map(|(kind, pattern)| {
        let name = Regex::new(&format!("(?-u){}", pattern.replace(r"\S+", r"[\w./-]+")))
            .expect("a valid pattern")
            .captures(log)?
            .get(1)?;
        Some((name.start(), kind, name.as_str()))
    });
    let (_, kind, name) = found.min()?;
    Some(
        if *kind == "command" && name.contains('/') && !name.starts_with('/') {
            format!("`{name}` does not exist in the built tree")
        } else {
            format!("the {kind} `{name}` was not found")
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_missing_thing_is_named() {
        for (log, expected) in [
            (
                "sh: 1: scons: not found\n",
                "the command `scons` was not found",
            ),
            (
                "/bin/sh: 1: ./run: not found\n",
                "`./run` does not exist in the built tree",
            ),
            (
                "make: yacc: No such file or directory\nt.c:1:10: fatal error: y.tab.h: No such file",
                "the command `yacc` was not found",
            ),
            (
                "t.c:1:10: fatal error: ffi/ffi.h: No such file or directory",
                "the header `ffi/ffi.h` was not found",
            ),
            (
                "/usr/bin/ld: cannot find -lyaml: No such file",
                "the library `yaml` was not found",
            ),
            (
                "  Could NOT find ZLIB (missing: ZLIB_LIBRARY)",
                "the library `ZLIB` was not found",
            ),
            (
                "meson.build:3:0: ERROR: Dependency \"glib-2.0\" not found",
                "the library `glib-2.0` was not found",
            ),
        ] {
            assert_eq!(named_in(log).as_deref(), Some(expected));
        }
        assert_eq!(named_in("a.c:3:1: error: expected ';'"), None);
    }
}
