//! Files that are sources only because another source includes them, such as a table in `opcodes.tbl`.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use regex::bytes::Regex;
use rustc_hash::FxHashMap;

use super::test_files::is_named_like_a_test;
use crate::upload::files::{Files, folder_of, is_code, name_of, resolve};

static INCLUDE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?m-u)^[ \t]*#[ \t]*include[ \t]*"([^"\n]+)""#).expect("a valid pattern")
});

/// The files of `program` that `sources` include, directly or not, and that are not named like code or like tests.
pub fn by<'a>(sources: &'a [String], program: &'a Files) -> BTreeSet<&'a str> {
    let mut others = FxHashMap::<&str, Vec<&str>>::default();
    for path in program
        .paths()
        .filter(|path| !is_code(path) && !is_named_like_a_test(path))
    {
        others.entry(name_of(path)).or_default().push(path);
    }
    let mut open: Vec<&str> = sources.iter().map(String::as_str).collect();
    let mut found = BTreeSet::new();
    while let Some(includer) = open.pop() {
        for include in INCLUDE.captures_iter(&program.entries[includer].bytes) {
            let name = String::from_utf8_lossy(&include[1]);
            let beside = resolve(folder_of(includer), &name);
            // The include path is not known yet, so the name may start from any folder.
            let is_named = |path: &&str| {
                Some(*path) == beside.as_deref()
                    || format!("/{path}").ends_with(&format!("/{name}"))
            };
            let namesakes = others.get(name_of(&name)).into_iter().flatten().copied();
            open.extend(
                namesakes
                    .filter(is_named)
                    .filter(|path| found.insert(*path)),
            );
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_a_source_whatever_its_name() {
        let program = Files::of(&[
            ("src/a.c", "#include \"a.h\"\n  # include \"ops.tbl\"\n"),
            ("src/a.h", ""),
            (
                "data/ops.tbl",
                "#include \"../more.txt\"\n#include \"ops.tbl\"\n",
            ),
            ("more.txt", ""),
            ("notes.txt", ""),
        ]);
        let sources = ["src/a.c".to_owned()];
        let found = by(&sources, &program);
        assert_eq!(Vec::from_iter(found), ["data/ops.tbl", "more.txt"]);
    }
}
