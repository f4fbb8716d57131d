//! The C files that a build compiles, and the flags that it takes to parse them alike.

use std::path::{Path, PathBuf};

use super::paths::{has_extension, in_tree, normalize, relative};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unit {
    /// Relative to the tree.
    pub source: String,
    /// Where the compiler ran, as an absolute path in a lane.
    pub directory: PathBuf,
    /// Those that matter to a parser and that clang knows too. They go before the source.
    pub flags: Vec<String>,
}

/// Flags for a parser whose value may be the next word.
const PARSER_OPTIONS: &[&str] = &[
    "-I",
    "-D",
    "-U",
    "-include",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
];

/// The starts of its other flags.
const PARSER_SWITCHES: &[&str] = &[
    "-std=",
    "-ansi",
    "-nostdinc",
    "-pthread",
    "-trigraphs",
    "-fcommon",
    "-ffreestanding",
    "-fgnu89-inline",
    "-fms-extensions",
    "-fno-builtin",
    "-fno-signed-char",
    "-fno-unsigned-char",
    "-fpack-struct",
    "-fshort-enums",
    "-fsigned-char",
    "-funsigned-char",
    "-fwrapv",
];

/// Other flags whose value is the next word.
const OTHER_OPTIONS: &[&str] = &["-o", "-x", "-MF", "-MT", "-MQ", "-L", "-l", "-Xlinker"];

impl Unit {
    /// The source's absolute path in a lane.
    pub fn path(&self) -> PathBuf {
        in_tree(&self.source)
    }

    /// The units in the tree that one call of the compiler compiles.
    pub(crate) fn of_call(directory: &Path, arguments: &[String]) -> Vec<Self> {
        let (mut flags, mut sources) = (Vec::new(), Vec::new());
        let mut words = arguments.iter();
        while let Some(word) = words.next() {
            if PARSER_OPTIONS.contains(&word.as_str()) {
                flags.extend(std::iter::once(word).chain(words.next()).cloned());
            } else if PARSER_OPTIONS
                .iter()
                .chain(PARSER_SWITCHES)
                .any(|start| word.starts_with(start))
            {
                flags.push(word.clone());
            } else if OTHER_OPTIONS.contains(&word.as_str()) {
                words.next();
            } else if !word.starts_with('-') && has_extension(Path::new(word), &["c"]) {
                sources.push(normalize(&directory.join(word)));
            }
        }
        let unit = |path: &PathBuf| {
            let source = relative(path)?.to_owned();
            let language = ["-x", "c"]
                .into_iter()
                .filter(|_| source.ends_with('C'))
                .map(String::from);
            Some(Self {
                flags: flags.iter().cloned().chain(language).collect(),
                source,
                directory: directory.into(),
            })
        };
        sources.iter().filter_map(unit).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_gives_its_sources_in_the_tree_with_the_flags_that_a_parser_needs() {
        let call = "-O2 -Wall -I ../include -DN=3 -std=c99 -fPIC -o out.c ../src/a.c ./b.c /tmp/c.c d.o -lm";
        let arguments: Vec<_> = call.split(' ').map(String::from).collect();
        let units = Unit::of_call(Path::new("/job/tree/build"), &arguments);
        assert_eq!(
            units.iter().map(|unit| &unit.source).collect::<Vec<_>>(),
            ["src/a.c", "build/b.c"]
        );
        assert_eq!(units[0].flags, ["-I", "../include", "-DN=3", "-std=c99"]);
    }
}
