//! Reads the arguments of one compiler call.

use std::path::Path;

use super::paths::has_extension;

/// Flags whose value may be the next word. `runtime/shim.sh` is given this list too.
pub const OPTIONS_WITH_A_VALUE: &[&str] = &[
    "-o",
    "-x",
    "-I",
    "-D",
    "-U",
    "-L",
    "-l",
    "-MF",
    "-MT",
    "-MQ",
    "-include",
    "--include",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-isysroot",
    "--sysroot",
    "-Xassembler",
    "-Xclang",
    "-Xlinker",
    "-Xpreprocessor",
    "-T",
    "-u",
    "-z",
    "--param",
];

const SOURCE_EXTENSIONS: [&str; 6] = ["c", "cc", "cpp", "cxx", "c++", "s"];

/// What a call makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Assembly,
    Objects,
    /// One object out of several, by `-r`.
    JoinedObject,
    SharedLibrary,
    Executable,
}

/// An input file, or a flag with its value.
#[derive(Clone, Copy, Debug)]
pub struct Argument<'a> {
    pub words: &'a [String],
}

impl<'a> Argument<'a> {
    pub fn first(&self) -> &'a str {
        &self.words[0]
    }

    pub fn starts_with_any(&self, starts: &[&str]) -> bool {
        starts.iter().any(|start| self.first().starts_with(start))
    }

    /// Its value, if it is the option `name`.
    pub fn value(&self, name: &str) -> Option<&'a str> {
        let attached = self.first().strip_prefix(name)?;
        Some(self.words.get(1).map_or(attached, String::as_str))
    }

    pub fn input(&self) -> Option<&'a str> {
        Some(self.first()).filter(|word| !word.starts_with('-'))
    }

    pub fn source(&self) -> Option<&'a str> {
        self.input()
            .filter(|path| has_extension(Path::new(path), &SOURCE_EXTENSIONS))
    }
}

#[derive(Clone, Debug)]
pub struct Arguments<'a> {
    pub all: Vec<Argument<'a>>,
}

impl<'a> Arguments<'a> {
    pub fn read(mut words: &'a [String]) -> Self {
        let mut all = Vec::new();
        while let Some(first) = words.first() {
            let has_value = OPTIONS_WITH_A_VALUE.contains(&first.as_str()) && words.len() > 1;
            let (own, rest) = words.split_at(1 + usize::from(has_value));
            all.push(Argument { words: own });
            words = rest;
        }
        Self { all }
    }

    pub fn action(&self) -> Action {
        let actions = [
            ("-S", Action::Assembly),
            ("-c", Action::Objects),
            ("-r", Action::JoinedObject),
            ("-shared", Action::SharedLibrary),
        ];
        let has = |flag: &str| self.all.iter().any(|each| each.first() == flag);
        let mut named = actions.into_iter().filter(|(flag, _)| has(flag));
        named
            .next()
            .map_or(Action::Executable, |(_, action)| action)
    }

    pub fn output(&self) -> Option<&'a str> {
        self.all.iter().rev().find_map(|each| each.value("-o"))
    }

    pub fn sources(&self) -> impl Iterator<Item = &'a str> {
        self.all.iter().filter_map(Argument::source)
    }

    /// Each source of a call with `-c`, and the object that is made of it.
    pub fn objects(&self) -> Vec<(&'a str, String)> {
        let object = |source: &'a str| {
            let beside = Path::new(source).with_extension("o");
            let beside = beside.file_name().unwrap_or_default().to_string_lossy();
            (source, self.output().unwrap_or(&beside).to_owned())
        };
        match self.action() {
            Action::Objects => self.sources().map(object).collect(),
            _ => Vec::new(),
        }
    }

    /// The words of the flags that are `wanted`.
    pub fn flags(&self, wanted: impl Fn(&Argument) -> bool) -> Vec<String> {
        let flags = self
            .all
            .iter()
            .filter(|each| each.input().is_none() && wanted(each));
        flags.flat_map(|each| each.words.iter().cloned()).collect()
    }
}
