//! Decides whether a folder that wraps a whole upload is its root, or part of its paths.

use memchr::memmem;
use minthint_report::Options;

use crate::suite::Suite;
use crate::upload::archive::Kind;
use crate::upload::files::{Files, ancestors, has_extension, is_recipe, is_source, join, name_of};

/// What comes before a bare folder name in a build, as in `make -C src` or `SRCDIR = src`.
const FOLDER_CUES: &[&str] = &[
    "-c",
    "cd",
    "-i",
    "-s",
    "path",
    "dir",
    "dirs",
    "directory",
    "directories",
    "find",
];

/// The text in which a job can name its folders.
pub struct Mentions {
    text: Vec<u8>,
}

impl Mentions {
    /// Gathers the build's options and recipes, the sources' includes and strings, and the tests' words.
    pub fn gather(options: &Options, suite: &Suite, uploads: [&Files; 2]) -> Self {
        let mut text = Vec::new();
        let mut push = |line: &[u8]| text.extend(line.iter().chain(b"\n"));
        options
            .build
            .iter()
            .chain(&options.executable)
            .chain(&options.test)
            .for_each(|each| push(each.as_bytes()));
        push(options.cflags.join(" ").as_bytes());
        suite
            .tests
            .iter()
            .flat_map(|test| test.invocation.words())
            .for_each(&mut push);
        for (path, file) in uploads.iter().flat_map(|files| &files.entries) {
            if is_recipe(path) || has_extension(path, &["mk", "sh"]) {
                let lines = file.bytes.split(|byte| *byte == b'\n');
                lines
                    .filter(|line| !line.trim_ascii_start().starts_with(b"#"))
                    .for_each(&mut push);
            } else if is_source(path) {
                for line in file.bytes.split(|byte| *byte == b'\n') {
                    line.split(|byte| *byte == b'"')
                        .skip(1)
                        .step_by(2)
                        .for_each(&mut push);
                }
            }
        }
        Self { text }
    }

    /// Whether something names `folder`, which holds `content`, from the folder above it.
    pub fn name(&self, folder: &str, content: &Files) -> bool {
        memmem::find_iter(&self.text, folder).any(|start| {
            let (before, after) = (&self.text[..start], &self.text[start + folder.len()..]);
            let before = [&b"./"[..], b")/", b"}/"]
                .iter()
                .find_map(|here| before.strip_suffix(*here))
                .unwrap_or(before);
            if before.last().is_some_and(|byte| is_in_path(*byte)) && !before.ends_with(b"-I") {
                return false;
            }
            match after {
                [b'/', rest @ ..] => leads_into(rest, content),
                [next, ..] if is_in_path(*next) => false,
                _ => follows_cue(before),
            }
        })
    }
}

fn is_in_path(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-./".contains(&byte)
}

/// Whether the path that starts `text` is a pattern, or starts with one of `content`'s names.
fn leads_into(text: &[u8], content: &Files) -> bool {
    let length = text
        .iter()
        .take_while(|byte| is_in_path(**byte) && **byte != b'/')
        .count();
    let name = String::from_utf8_lossy(&text[..length]);
    let stem = name.strip_suffix(".o").unwrap_or(&name);
    content
        .entries
        .range(stem.to_owned()..)
        .next()
        .is_some_and(|(path, _)| path.starts_with(stem))
}

fn follows_cue(before: &[u8]) -> bool {
    let end = before
        .iter()
        .rposition(|byte| !b" \t=:+?(".contains(byte))
        .map_or(0, |last| last + 1);
    let word = before[..end]
        .rsplit(|byte| !is_in_path(*byte))
        .next()
        .unwrap_or_default()
        .to_ascii_lowercase();
    FOLDER_CUES
        .iter()
        .any(|cue| word == cue.as_bytes() || (cue.len() > 2 && word.ends_with(cue.as_bytes())))
}

/// The folder of a program's upload that is its root; empty for the upload itself.
///
/// For an archive, the root is the one folder that wraps it, as in `project-1.0/`. A folder that the user named on the
/// command line is the root already. In both cases the root lies deeper only if the build runs there.
pub fn of_program(
    files: &Files,
    kind: Kind,
    mentions: &Mentions,
    built_from_outside: bool,
) -> String {
    let mut wrappers = unnamed_wrappers(files, mentions);
    if built_from_outside
        || wrappers
            .last()
            .is_some_and(|innermost| files.inside(innermost).has_recipe())
    {
        return wrappers.pop().unwrap_or_default();
    }
    wrappers
        .into_iter()
        .next()
        .filter(|_| kind != Kind::Folder)
        .unwrap_or_default()
}

/// The folder of the tests' upload that is laid over the program.
pub fn of_tests(files: &Files, mentions: &Mentions) -> String {
    unnamed_wrappers(files, mentions).pop().unwrap_or_default()
}

/// The folders that hold every file, outermost first, down to the first that something names.
fn unnamed_wrappers(files: &Files, mentions: &Mentions) -> Vec<String> {
    let path = join(files.innermost_wrapper(), "");
    let is_unnamed = |wrapper: &&str| {
        let (name, content) = (name_of(wrapper), files.inside(wrapper));
        let has_namesake = content.below(name).next().is_some();
        has_namesake || !mentions.name(name, &content)
    };
    ancestors(&path)
        .take_while(is_unnamed)
        .map(str::to_owned)
        .collect()
}
