//! The C files that a build compiles, and the flags that it takes to parse them alike.

use std::path::{Path, PathBuf};

use super::arguments::Arguments;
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

/// The starts of the flags that matter to a parser.
const PARSER_FLAGS: &[&str] = &[
    "-I",
    "-D",
    "-U",
    "-include",
    "--include",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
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

impl Unit {
    /// The source's absolute path in a lane.
    pub fn path(&self) -> PathBuf {
        in_tree(&self.source)
    }

    /// The units in the tree that one call of the compiler compiles.
    pub(crate) fn of_call(directory: &Path, arguments: &[String]) -> Vec<Self> {
        let arguments = Arguments::read(arguments);
        let flags = arguments.flags(|each| each.starts_with_any(PARSER_FLAGS));
        let sources = arguments
            .sources()
            .map(|source| normalize(&directory.join(source)));
        let sources: Vec<PathBuf> = sources.filter(|path| has_extension(path, &["c"])).collect();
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
