//! Files side by side: `NAME.in`, `NAME.args`, `NAME.out` and `NAME.code`, and their usual other spellings.

use std::collections::BTreeMap;

use minthint_report::Failure;
use rustc_hash::FxHashSet;

use super::roles::{FileRole, Mark, Marker, NamePart, natural_order};
use crate::suite::reading::{Reading, Setting, refusal};
use crate::suite::{Invocation, Test, words};
use crate::upload::encoding::text_of;
use crate::upload::files::{Files, ancestors, is_source, join, name_of, some_of};

/// The files that seem to make up one test.
#[derive(Debug, Default)]
struct Group<'a> {
    name: String,
    parts: Vec<NamePart<'a>>,
}

pub fn read(reading: &mut Reading, setting: &Setting<'_>) -> Result<(), Failure> {
    reading.settle_comparison(None, None, setting.options);
    let files = reading.files.clone();
    let mut groups = tests_among(grouped(&files), &files, setting, &mut reading.warnings)?;
    reading.warnings.extend(unread_warning(&groups, &files));
    groups.sort_by_cached_key(|group| (natural_order(&group.name), group.name.clone()));
    let paths = groups
        .iter()
        .flat_map(|group| &group.parts)
        .map(|part| part.path);
    reading.home = shared_folder(paths).to_owned();
    let prefix = join(
        shared_folder(groups.iter().map(|group| group.name.as_str())),
        "",
    );
    for group in &groups {
        let name = group
            .name
            .strip_prefix(&prefix)
            .filter(|name| !name.is_empty())
            .unwrap_or("test");
        let test = group.read(name, reading)?;
        reading.add(test)?;
    }
    Ok(())
}

/// Groups files that differ only in their extension, and then what is left by the words in their paths.
fn grouped(files: &Files) -> Vec<Group<'_>> {
    let candidates = files.entries.iter().filter(|(_, file)| !file.is_compiled());
    let (mut by_stem, mut rest) = (BTreeMap::<&str, Group<'_>>::new(), Vec::new());
    for part in candidates.filter_map(|(path, _)| NamePart::of(path)) {
        match part.path.rsplit_once('.').filter(|_| {
            part.mark
                .is_some_and(|mark| mark.place == Marker::Extension)
        }) {
            Some((stem, _)) => by_stem.entry(stem).or_default().parts.push(part),
            None => rest.push(part),
        }
    }
    let mut groups = Vec::new();
    for (stem, group) in by_stem {
        if group.has_input() && group.has_expectation() {
            groups.push(Group {
                name: stem.to_owned(),
                ..group
            });
        } else {
            rest.extend(group.parts);
        }
    }
    let mut by_key = BTreeMap::<String, Group<'_>>::new();
    for part in rest {
        by_key
            .entry(part.key.clone())
            .or_insert_with(|| Group {
                name: part.name.clone(),
                parts: Vec::new(),
            })
            .parts
            .push(part);
    }
    groups.extend(by_key.into_values().filter_map(Group::settled));
    groups
}

/// Leaves out data files that only look like tests, and refuses files whose partner is missing.
fn tests_among<'a>(
    groups: Vec<Group<'a>>,
    files: &Files,
    setting: &Setting<'_>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Group<'a>>, Failure> {
    let (mut tests, mut lone): (Vec<_>, Vec<_>) = groups.into_iter().partition(Group::is_paired);
    if lone.is_empty() {
        return Ok(tests);
    }
    let parts = || tests.iter().chain(&lone).flat_map(|group| &group.parts);
    let arguments = parts()
        .filter(|part| is(part, FileRole::Arguments))
        .map(|part| text_of(&files.entries[part.path].bytes));
    let sources = setting
        .program
        .entries
        .iter()
        .filter(|(path, _)| is_source(path));
    let strings = sources.flat_map(|(_, file)| {
        file.bytes
            .split(|byte| *byte == b'"')
            .skip(1)
            .step_by(2)
            .map(<[u8]>::to_vec)
    });
    let texts: Vec<Vec<u8>> = arguments.chain(strings).collect();
    let named: FxHashSet<&[u8]> = texts
        .iter()
        .flat_map(|text| words::file_names(text))
        .collect();
    let spellings: FxHashSet<Mark> = tests
        .iter()
        .flat_map(|group| &group.parts)
        .filter_map(|part| part.mark)
        .collect();
    let is_test_file = |part: &NamePart<'_>| {
        let is_like_others = |mark: Mark| {
            mark.place == Marker::Extension || tests.is_empty() || spellings.contains(&mark)
        };
        let name = name_of(part.path);
        let is_data =
            named.contains(name.as_bytes()) && name.contains(|each: char| !each.is_ascii_digit());
        part.is_plain() && part.mark.is_some_and(is_like_others) && !is_data && name != "a.out"
    };
    lone.retain(|group| group.parts.iter().any(is_test_file));

    let (inputs, outputs): (Vec<_>, Vec<_>) = lone.into_iter().partition(Group::has_input);
    // A test may have no input at all, which is likely where it is the only one or the others take arguments.
    let may_lack_input = outputs.len() == 1
        && inputs.is_empty()
        && (tests.is_empty() || tests.iter().any(|test| test.has(FileRole::Arguments)));
    let paths = |groups: &[Group<'_>]| some_of(groups.iter().map(|group| group.parts[0].path));
    let mut complaints = Vec::new();
    if !inputs.is_empty() && (!setting.has_reference || !outputs.is_empty()) {
        complaints.push(format!(
            "no expected output for {} (add it, or a reference program)",
            paths(&inputs)
        ));
    }
    if !outputs.is_empty() && !may_lack_input {
        complaints.push(format!(
            "no input for {} (add it, even if it is empty)",
            paths(&outputs)
        ));
    }
    if !complaints.is_empty() {
        return Err(refusal(format!(
            "Some test files are unpaired: there is {}.",
            complaints.join(", and ")
        )));
    }
    if !outputs.is_empty() {
        warnings.push(format!(
            "{} has no input file, so its test runs with no input or arguments.",
            paths(&outputs)
        ));
    }
    tests.extend(inputs.into_iter().chain(outputs));
    Ok(tests)
}

/// Names the files such as `1.exitval` beside `1.in`, whose writer may believe that they are checked.
fn unread_warning(tests: &[Group<'_>], files: &Files) -> Option<String> {
    fn stem(path: &str) -> Option<&str> {
        path.rsplit_once('.').map(|(stem, _)| stem)
    }
    let parts = || tests.iter().flat_map(|group| &group.parts);
    let by_extension = parts().filter(|part| {
        part.mark
            .is_some_and(|mark| mark.place == Marker::Extension)
    });
    let stems: FxHashSet<&str> = by_extension.filter_map(|part| stem(part.path)).collect();
    let candidates = files
        .paths()
        .filter(|path| stem(path).is_some_and(|stem| stems.contains(stem)));
    let mut unread: Vec<NamePart<'_>> = candidates.filter_map(NamePart::of).collect();
    unread.retain(|part| part.mark.is_none() && !part.is_plain());
    if unread.is_empty() {
        return None;
    }
    let read: FxHashSet<&str> = parts().map(|part| part.path).collect();
    let inputs = parts().filter(|part| is(part, FileRole::Arguments) || is(part, FileRole::Stdin));
    let named: FxHashSet<&[u8]> = inputs
        .flat_map(|part| words::file_names(&files.entries[part.path].bytes))
        .collect();
    unread
        .retain(|part| !read.contains(part.path) && !named.contains(name_of(part.path).as_bytes()));
    (!unread.is_empty()).then(|| {
        format!(
            "No test is checked against {}, whose extension is not known. Expected output goes in `.out`, \
             and an exit code in `.code`.",
            some_of(unread.iter().map(|part| part.path))
        )
    })
}

fn is(part: &NamePart<'_>, role: FileRole) -> bool {
    part.mark.is_some_and(|mark| mark.role == role)
}

/// The deepest folder that holds all of `paths`.
fn shared_folder<'a>(mut paths: impl Iterator<Item = &'a str>) -> &'a str {
    let mut folders: Vec<&str> = ancestors(paths.next().unwrap_or_default()).collect();
    for path in paths {
        folders.retain(|folder| {
            path.strip_prefix(folder)
                .is_some_and(|rest| rest.starts_with('/'))
        });
    }
    folders.pop().unwrap_or_default()
}

impl<'a> Group<'a> {
    fn has(&self, role: FileRole) -> bool {
        self.parts.iter().any(|part| is(part, role))
    }

    fn has_input(&self) -> bool {
        self.has(FileRole::Stdin) || self.has(FileRole::Arguments)
    }

    fn has_expectation(&self) -> bool {
        self.has(FileRole::Stdout) || self.has(FileRole::ExitCode)
    }

    fn is_paired(&self) -> bool {
        self.has_expectation()
            && (self.has_input() || (self.has(FileRole::Stdout) && self.has(FileRole::ExitCode)))
    }

    /// Takes a file without a role as the input of an output that has none, and drops the others.
    fn settled(mut self) -> Option<Self> {
        if self.has(FileRole::Stdout) && !self.has_input() {
            let unmarked = self.parts.iter_mut().filter(|part| part.mark.is_none());
            if let Some(input) = unmarked.max_by_key(|part| part.is_plain()) {
                input.mark = Some(Mark {
                    role: FileRole::Stdin,
                    precedence: usize::MAX,
                    place: Marker::Name,
                });
            }
        }
        self.parts.retain(|part| part.mark.is_some());
        (!self.parts.is_empty()).then_some(self)
    }

    /// The file that plays `role`.
    fn path(&self, role: FileRole) -> Result<Option<&'a str>, Failure> {
        let standing =
            |part: &NamePart<'_>| (part.mark.map(|mark| mark.precedence), !part.is_plain());
        let best = self
            .parts
            .iter()
            .filter(|part| is(part, role))
            .map(standing)
            .min();
        let rivals: Vec<&str> = self
            .parts
            .iter()
            .filter(|part| is(part, role) && Some(standing(part)) == best)
            .map(|part| part.path)
            .collect();
        match rivals[..] {
            [] | [_] => Ok(rivals.first().copied()),
            _ => Err(refusal(format!(
                "{} play the same part in one test; rename or remove one.",
                some_of(rivals)
            ))),
        }
    }

    fn read(&self, name: &str, reading: &mut Reading) -> Result<Test, Failure> {
        let mut test = Test {
            name: name.to_owned(),
            ..Test::default()
        };
        if let Some(path) = self.path(FileRole::Stdin)? {
            test.stdin = reading.take_stdin(path);
        }
        if let Some(path) = self.path(FileRole::Arguments)? {
            let text =
                crate::upload::encoding::with_unix_line_ends(&reading.take_description(path));
            test.invocation = Invocation::Direct(
                words::arguments(&text).map_err(|why| refusal(format!("`{path}` {why}.")))?,
            );
        }
        if let Some(path) = self.path(FileRole::ExitCode)? {
            let code = super::exit_code(&String::from_utf8_lossy(&reading.take_description(path)));
            test.exit_code = Some(code.ok_or_else(|| {
                refusal(format!("`{path}` must hold an exit code from 0 to 255."))
            })?);
        }
        test.stdout = self
            .path(FileRole::Stdout)?
            .map(|path| reading.take_expected(path));
        let outputs = self.parts.iter().filter(|part| is(part, FileRole::Stdout));
        reading
            .private
            .extend(outputs.map(|part| part.path.to_owned()));
        Ok(test)
    }
}
