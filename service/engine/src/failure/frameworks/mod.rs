//! The forms in which runners and frameworks report their cases: lines that they print, and records that they write.

mod automake;
mod check;
mod cmocka;
mod cpputest;
mod criterion;
mod ctest;
mod cunit;
mod googletest;
mod home_made;
mod junit;
mod meson;
mod tap;
mod unity;

use std::collections::BTreeMap;

use minthint_sandbox::inner::Layer;

pub use self::home_made::is_command;
use crate::model::paths::relative;

/// The order matters: a line belongs to the first framework that can read it.
pub const ALL: [&Framework; 13] = [
    &ctest::FRAMEWORK,
    &meson::FRAMEWORK,
    &automake::FRAMEWORK,
    &tap::FRAMEWORK,
    &unity::FRAMEWORK,
    &googletest::FRAMEWORK,
    &cmocka::FRAMEWORK,
    &criterion::FRAMEWORK,
    &check::FRAMEWORK,
    &cpputest::FRAMEWORK,
    &cunit::FRAMEWORK,
    &junit::FRAMEWORK,
    &home_made::FRAMEWORK,
];

pub struct Framework {
    /// As it stands in "a failure in the form of ...".
    pub name: &'static str,
    /// Whether it starts test programs, and holds the output of each back until that has ended.
    pub is_runner: bool,
    /// A text that only this framework's output holds. It is needed where other programs print similar lines.
    marker: Option<&'static str>,
    read: fn(&str) -> Option<Statement>,
    records: fn(&Written) -> Vec<Record>,
    /// The arguments with which a test program runs only the case of that name.
    pub filter: fn(&str) -> Option<Vec<String>>,
}

/// The defaults for the fields that a framework's file leaves out.
const SILENT: Framework = Framework {
    name: "",
    is_runner: false,
    marker: None,
    read: |_| None,
    records: |_| Vec::new(),
    filter: |_| None,
};

/// What one line states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Statement {
    /// A case's name and verdict, from a framework that lists those that pass too.
    Case(String, Verdict),
    /// A failed check, perhaps with the name of its case.
    Failure(Option<String>),
    Crash,
    Tally {
        total: Option<u64>,
        failed: u64,
    },
    /// How many cases have passed. Another line may count those that have not.
    Passes(u64),
    /// How many cases are to come.
    Announced(u64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Passed,
    /// Also a case that is expected to fail, and does.
    Skipped,
    Failed,
    Crashed,
    TimedOut,
    NotRun,
}

impl Verdict {
    pub fn is_failure(self) -> bool {
        !matches!(self, Self::Passed | Self::Skipped)
    }

    /// GoogleTest's word for it, which cmocka has taken over.
    fn in_brackets(word: &str) -> Self {
        match word {
            "OK" => Self::Passed,
            "FAILED" => Self::Failed,
            _ => Self::Skipped,
        }
    }
}

/// The files that a run wrote, by their paths from the root.
pub type Written<'a> = BTreeMap<&'a str, &'a [u8]>;

/// What a runner or a framework has written down about one case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub name: String,
    pub verdict: Verdict,
    /// What the case printed. Only that of a failure is kept.
    pub output: Vec<u8>,
    /// A shell command that runs it alone, from the root.
    pub rerun: Option<String>,
    /// The file that holds the record.
    pub path: String,
}

/// What a line states, read without the rest of the output.
pub fn read(line: &str) -> Option<(&'static Framework, Statement)> {
    read_among(ALL.into_iter().filter(|each| each.marker.is_none()), line)
}

/// Reads the lines of one output.
pub fn reader(output: &[u8]) -> impl Fn(&str) -> Option<(&'static Framework, Statement)> + use<> {
    let holds = |marker: &str| memchr::memmem::find(output, marker.as_bytes()).is_some();
    let present: Vec<_> = ALL
        .into_iter()
        .filter(|each| each.marker.is_none_or(holds))
        .collect();
    move |line| read_among(present.iter().copied(), line)
}

fn read_among(
    mut frameworks: impl Iterator<Item = &'static Framework>,
    line: &str,
) -> Option<(&'static Framework, Statement)> {
    frameworks.find_map(|framework| Some((framework, (framework.read)(line)?)))
}

/// The records among the files that a run wrote.
pub fn records_in(written: Option<&Layer>) -> Vec<Record> {
    let files = written.into_iter().flat_map(Layer::files);
    records_among(
        &files
            .filter_map(|(path, content)| Some((relative(path)?, content)))
            .collect(),
    )
}

/// The runners' records or, if there are none, the frameworks'. A framework only records cases within a runner's tests.
fn records_among(written: &Written) -> Vec<Record> {
    let of = |is_runner: bool| -> Vec<Record> {
        let frameworks = ALL.iter().filter(|each| each.is_runner == is_runner);
        frameworks
            .flat_map(|each| (each.records)(written))
            .collect()
    };
    let mut records = of(true);
    if records.is_empty() {
        records = of(false);
    }
    for record in records.iter_mut().filter(|each| !each.verdict.is_failure()) {
        record.output = Vec::new();
    }
    records
}

/// The folder of `path`, where `path` ends with `rest`.
fn folder_above<'a>(path: &'a str, rest: &str) -> Option<&'a str> {
    match path.strip_suffix(rest)? {
        "" => Some("."),
        folder => folder.strip_suffix('/'),
    }
}

/// A pattern that is compiled once, and reads only ASCII unless it says `(?u:...)`.
macro_rules! pattern {
    ($text:literal) => {{
        static PATTERN: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
            regex::Regex::new(concat!("(?-u)", $text)).expect("a valid pattern")
        });
        &*PATTERN
    }};
}
use pattern;

#[cfg(test)]
mod testing {
    use super::*;

    pub fn case(name: &str, verdict: Verdict) -> Option<Statement> {
        Some(Statement::Case(name.to_owned(), verdict))
    }

    pub fn tally(total: u64, failed: u64) -> Option<Statement> {
        Some(Statement::Tally {
            total: Some(total),
            failed,
        })
    }

    /// Each record's name, verdict, output and command.
    pub fn records(files: &[(&str, &str)]) -> Vec<(String, Verdict, String, String)> {
        let written = files
            .iter()
            .map(|(path, text)| (*path, text.as_bytes()))
            .collect();
        let plain = |each: Record| {
            let output = String::from_utf8(each.output).unwrap().trim().to_owned();
            (
                each.name,
                each.verdict,
                output,
                each.rerun.unwrap_or_default(),
            )
        };
        records_among(&written).into_iter().map(plain).collect()
    }
}
