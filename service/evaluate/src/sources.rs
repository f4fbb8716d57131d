//! A program's source files, and their code without comments and blanks.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// C, and the grammars and scanners that become C.
const EXTENSIONS: [&str; 4] = ["c", "h", "y", "l"];

/// A file, and the number of a line in it.
pub type Line = (PathBuf, u32);

/// Read in advance, so that a path in a job's result is never opened.
pub struct Sources(BTreeMap<PathBuf, Vec<u8>>);

impl Sources {
    /// Links are not followed.
    pub fn read(folder: &Path) -> anyhow::Result<Self> {
        let mut files = BTreeMap::new();
        for entry in WalkDir::new(folder) {
            let entry = entry?;
            let extension = entry.path().extension().unwrap_or_default();
            let is_source = EXTENSIONS
                .iter()
                .any(|each| extension.eq_ignore_ascii_case(each));
            if is_source && entry.file_type().is_file() {
                let name = entry.path().strip_prefix(folder)?;
                files.insert(name.to_owned(), fs::read(entry.path())?);
            }
        }
        Ok(Self(files))
    }

    pub fn get(&self, file: &Path) -> Option<&[u8]> {
        self.0.get(file).map(Vec::as_slice)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.0
            .iter()
            .map(|(file, text)| (file.as_path(), text.as_slice()))
    }

    /// Whether `other` has each of these files, the same but for comments, blanks and line breaks.
    pub fn has_same_code_as(&self, other: &Self) -> bool {
        let code = |text: &[u8]| code_lines(text).1.concat();
        self.iter().all(|(file, ours)| {
            other
                .get(file)
                .is_some_and(|theirs| ours == theirs || code(ours) == code(theirs))
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Code,
    Literal(u8),
    BlockComment,
    LineComment,
}

/// The number and the code of each line that has any, without comments or the blanks outside literals.
pub fn code_lines(text: &[u8]) -> (Vec<u32>, Vec<Vec<u8>>) {
    let mut within = Within::Code;
    let lines = (1..)
        .zip(text.split(|byte| *byte == b'\n'))
        .map(|(number, line)| {
            let (mut code, mut bytes) = (Vec::new(), line.iter().copied().peekable());
            while let Some(byte) = bytes.next() {
                match (within, byte) {
                    (Within::Code, b'/') if bytes.next_if_eq(&b'*').is_some() => {
                        within = Within::BlockComment
                    }
                    (Within::Code, b'/') if bytes.next_if_eq(&b'/').is_some() => {
                        within = Within::LineComment
                    }
                    (Within::BlockComment, b'*') if bytes.next_if_eq(&b'/').is_some() => {
                        within = Within::Code
                    }
                    (Within::BlockComment | Within::LineComment, _) => {}
                    (Within::Code, _) if byte.is_ascii_whitespace() => {}
                    (Within::Literal(_), b'\\') => {
                        code.extend([byte].into_iter().chain(bytes.next()))
                    }
                    (Within::Code, b'"' | b'\'') => {
                        within = Within::Literal(byte);
                        code.push(byte);
                    }
                    _ => {
                        within = if within == Within::Literal(byte) {
                            Within::Code
                        } else {
                            within
                        };
                        code.push(byte);
                    }
                }
            }
            within = if within == Within::BlockComment {
                within
            } else {
                Within::Code
            };
            (number, code)
        });
    lines.filter(|(_, code)| !code.is_empty()).unzip()
}
