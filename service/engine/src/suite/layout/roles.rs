//! What a file's path says about its part in a test: `7.in`, `output7.txt`, `expected/7`, `case7/args`.

use crate::upload::files::{folder_of, has_extension, join, name_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileRole {
    Stdin,
    Arguments,
    Stdout,
    ExitCode,
}

/// Where a test has two files in one role, the earlier word wins: beside `1.ans`, `1.out` is an old run's output.
const WORDS: &[(FileRole, &[&str])] = &[
    (FileRole::Stdin, &["in", "stdin", "input", "inputs", "inp"]),
    (
        FileRole::Arguments,
        &["args", "arg", "argv", "arguments", "params"],
    ),
    (
        FileRole::ExitCode,
        &[
            "code",
            "exitcode",
            "exit",
            "rc",
            "status",
            "returncode",
            "retcode",
            "ret",
        ],
    ),
    (
        FileRole::Stdout,
        &[
            "expected", "expect", "exp", "ans", "answer", "answers", "golden", "good", "correct",
            "ok", "sol", "ref", "gold",
        ],
    ),
    (
        FileRole::Stdout,
        &[
            "out", "stdout", "output", "outputs", "result", "results", "res",
        ],
    ),
];

/// Words that also start ordinary names, and so mark a role only as an extension or as a whole name.
const COMMON_WORDS: &[&str] = &[
    "code", "exit", "status", "exp", "good", "correct", "ok", "sol", "res", "arg", "params",
];

/// Words that mark a role only as an extension, since tests are often named by them.
const EXTENSIONS_ONLY: &[&str] = &["ret", "ref", "gold"];

/// Words that may stand beside a role in a folder's name, as in `test_inputs`.
const FILLERS: &[&str] = &["test", "tests", "sample", "samples", "file", "files"];

/// Extensions that say nothing about a file.
const PLAIN: &[&str] = &["txt", "text", "dat", "data"];

/// Extensions of files that are never part of a test.
const FOREIGN: &[&str] = &[
    "c", "h", "cpp", "o", "d", "md", "sh", "py", "mk", "exe", "pdf", "bak", "orig", "swp",
];

/// Templates that end in `.in`.
const TEMPLATES: &[&str] = &[
    "makefile.in",
    "configure.in",
    "manifest.in",
    ".h.in",
    ".c.in",
    ".pc.in",
    ".cmake.in",
];

/// A file that may be part of a test.
#[derive(Clone, Debug, PartialEq)]
pub struct NamePart<'a> {
    pub path: &'a str,
    /// `None` for a file such as `7.txt`, which is an input only if an expected output matches it.
    pub mark: Option<Mark>,
    /// The test's name: the path without the words that mark roles.
    pub name: String,
    /// The name reduced to its words and numbers. Files of one test share it.
    pub key: String,
}

/// The word that gives a file its role.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark {
    pub role: FileRole,
    /// Lower wins.
    pub precedence: usize,
    pub place: Marker,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Marker {
    Extension,
    Name,
    Folder,
}

impl<'a> NamePart<'a> {
    pub fn of(path: &'a str) -> Option<Self> {
        let lower = name_of(path).to_lowercase();
        let is_foreign =
            has_extension(path, FOREIGN) || TEMPLATES.iter().any(|end| lower.ends_with(end));
        if is_foreign
            || lower.starts_with('.')
            || lower.ends_with('~')
            || ["readme", "readme.txt"].contains(&&*lower)
        {
            return None;
        }
        let (stem, extension) = match name_of(path).rsplit_once('.') {
            Some((stem, extension))
                if extension.starts_with(char::is_alphabetic) && pieces(extension).len() == 1 =>
            {
                (stem, extension)
            }
            _ => (name_of(path), ""),
        };
        // Polygon pairs `01` with `01.a`.
        let by_extension = mark(
            if extension == "a" { "ans" } else { extension },
            Marker::Extension,
        );
        // `input7.in` is test 7, but the `in` of `check_in.out` is part of the name.
        let (by_name, stem) = match (by_extension, without_roles(stem)) {
            (Some(own), (Some(other), rest)) if own.role != other.role && !rest.is_empty() => {
                (None, stem.to_owned())
            }
            (_, found) => found,
        };
        let mut by_folder = None;
        let mut folders = Vec::new();
        for folder in folder_of(path).split('/') {
            match without_roles(folder) {
                (Some(mark), rest) if words(&rest).all(|word| FILLERS.contains(&word.as_str())) => {
                    by_folder = Some(Mark {
                        place: Marker::Folder,
                        ..mark
                    });
                }
                _ => folders.push(folder),
            }
        }
        let mark = by_extension.or(by_name).or(by_folder);
        let name = join(&folders.join("/"), &stem)
            .trim_end_matches('/')
            .to_owned();
        let key = name
            .split('/')
            .map(|part| words(part).collect::<Vec<_>>().join(" "))
            .collect::<Vec<_>>()
            .join("/");
        Some(Self {
            path,
            mark,
            name,
            key,
        })
    }

    /// Whether its extension is a role's, says nothing, or is absent.
    pub fn is_plain(&self) -> bool {
        let extension = name_of(self.path)
            .rsplit_once('.')
            .map(|(_, extension)| extension);
        self.mark
            .is_some_and(|mark| mark.place == Marker::Extension)
            || has_extension(self.path, PLAIN)
            || !extension.is_some_and(|extension| extension.starts_with(char::is_alphabetic))
    }
}

fn mark(word: &str, place: Marker) -> Option<Mark> {
    if place != Marker::Extension && EXTENSIONS_ONLY.contains(&word.to_lowercase().as_str()) {
        return None;
    }
    let precedence = WORDS
        .iter()
        .position(|(_, words)| words.iter().any(|each| each.eq_ignore_ascii_case(word)))?;
    Some(Mark {
        role: WORDS[precedence].0,
        precedence,
        place,
    })
}

/// The role that `stem` marks, and the rest of it.
fn without_roles(stem: &str) -> (Option<Mark>, String) {
    let stem = if has_extension(stem, PLAIN) {
        stem.rsplit_once('.').map_or(stem, |(rest, _)| rest)
    } else {
        stem
    };
    let pieces = pieces(stem);
    let only_roles = pieces.iter().all(|piece| {
        !piece.starts_with(char::is_alphabetic) || mark(piece, Marker::Name).is_some()
    });
    let mark_at = |index: usize| {
        let is_common = COMMON_WORDS
            .iter()
            .any(|word| word.eq_ignore_ascii_case(pieces[index]));
        let is_extension = index > 0 && pieces[index - 1] == ".";
        mark(pieces[index], Marker::Name).filter(|_| !is_common || is_extension || only_roles)
    };
    let marks: Vec<(usize, Mark)> = (0..pieces.len())
        .filter_map(|index| Some((index, mark_at(index)?)))
        .collect();
    // The role leads or ends the name: `input_check_out`, `check_in.out.txt`, `expected_exit_code`.
    let chosen = match marks[..] {
        [] => return (None, stem.to_owned()),
        [.., (last, mark)]
            if mark.role == FileRole::ExitCode || (last > 0 && pieces[last - 1] == ".") =>
        {
            mark
        }
        [(0, mark), ..] | [.., (_, mark)] => mark,
    };
    let is_dropped = |index: usize| {
        let goes_with = |mark: &Mark| {
            mark.role == chosen.role
                || (chosen.role == FileRole::ExitCode && mark.role == FileRole::Stdout)
        };
        marks
            .iter()
            .any(|(at, mark)| *at == index && goes_with(mark))
    };
    let is_separator = |piece: &str| !piece.starts_with(char::is_alphanumeric);
    let kept = (0..pieces.len()).filter(|index| {
        let trails_dropped = *index > 0 && is_dropped(index - 1) && is_separator(pieces[*index]);
        !is_dropped(*index) && !trails_dropped
    });
    let rest: String = kept.map(|index| pieces[index]).collect();
    let strongest = marks
        .iter()
        .map(|(_, mark)| *mark)
        .filter(|mark| mark.role == chosen.role);
    (
        strongest.min_by_key(|mark| mark.precedence),
        rest.trim_matches(['.', '_', '-', ' ']).to_owned(),
    )
}

/// Splits `text` into runs of letters, digits and the rest, and before each capital of `camelCase`.
fn pieces(text: &str) -> Vec<&str> {
    let class = |each: char| (each.is_alphabetic(), each.is_ascii_digit());
    let (mut pieces, mut start, mut previous) = (Vec::new(), 0, None::<char>);
    for (at, each) in text.char_indices() {
        if previous.is_some_and(|previous| {
            class(previous) != class(each) || (previous.is_lowercase() && each.is_uppercase())
        }) {
            pieces.push(&text[start..at]);
            start = at;
        }
        previous = Some(each);
    }
    pieces.extend((start < text.len()).then(|| &text[start..]));
    pieces
}

/// The words of `text` in lower case, and its numbers without leading zeros.
fn words(text: &str) -> impl Iterator<Item = String> {
    let words = pieces(text)
        .into_iter()
        .filter(|piece| piece.starts_with(char::is_alphanumeric));
    words.map(|word| {
        if word.bytes().all(|byte| byte == b'0') {
            "0"
        } else {
            word.trim_start_matches('0')
        }
        .to_lowercase()
    })
}

/// Sorts names as people do: `2` before `10`.
pub fn natural_order(name: &str) -> Vec<(usize, String)> {
    let number_length = |word: &str| {
        if word.starts_with(|each: char| each.is_ascii_digit()) {
            word.len()
        } else {
            usize::MAX
        }
    };
    words(name)
        .map(|word| (number_length(&word), word))
        .collect()
}
