//! A source file, and diffs against it as it was uploaded.

use std::io::Write;
use std::sync::Arc;

use similar::{Algorithm, DiffTag, capture_diff_slices, group_diff_ops};

use super::encoding::Encoding;
use super::files::File;

const CONTEXT_LINES: usize = 3;

/// A C file or header that came with the program.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// Relative to the program's root.
    pub path: String,
    /// As it is in the tree: without a byte-order mark, never UTF-16, and with its own line ends.
    pub text: Vec<u8>,
    encoding: Encoding,
    as_pasted: Option<Arc<[u8]>>,
    latin1_name: bool,
}

impl Source {
    /// A source that needed no decoding: `text` is exactly what was uploaded.
    pub fn new(path: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        Self {
            path: path.into(),
            text: text.into(),
            encoding: Encoding::Plain,
            as_pasted: None,
            latin1_name: false,
        }
    }

    pub(crate) fn of(path: &str, file: &File) -> Self {
        Self {
            encoding: file.encoding,
            as_pasted: file.as_pasted.clone(),
            latin1_name: file.latin1_name,
            ..Self::new(path, &*file.bytes)
        }
    }

    /// The unified diff that turns the file as uploaded into `new_text`, saved the same way.
    /// It is empty when nothing changed. It replaces no-break spaces too, since the file cannot build with them.
    pub fn diff(&self, new_text: &[u8]) -> Vec<u8> {
        let (old, new) = (
            self.encoding
                .encode(self.as_pasted.as_deref().unwrap_or(&self.text)),
            self.encoding.encode(new_text),
        );
        if old == new {
            return Vec::new();
        }
        let (old, new) = (lines(&old), lines(&new));
        let mut diff = format!(
            "--- {}\n+++ {}\n",
            self.header_name("a"),
            self.header_name("b")
        )
        .into_bytes();
        for hunk in group_diff_ops(
            capture_diff_slices(Algorithm::Myers, &old, &new),
            CONTEXT_LINES,
        ) {
            let (old_start, new_start) = (hunk[0].old_range().start, hunk[0].new_range().start);
            let old_count = hunk.iter().map(|step| step.old_range().len()).sum();
            let new_count = hunk.iter().map(|step| step.new_range().len()).sum();
            _ = writeln!(
                diff,
                "@@ -{} +{} @@",
                span(old_start, old_count),
                span(new_start, new_count)
            );
            for step in hunk {
                if step.tag() == DiffTag::Equal {
                    push_lines(&mut diff, b' ', &old[step.old_range()]);
                } else {
                    push_lines(&mut diff, b'-', &old[step.old_range()]);
                    push_lines(&mut diff, b'+', &new[step.new_range()]);
                }
            }
        }
        diff
    }

    /// The name as git writes it, which patch reads too.
    fn header_name(&self, side: &str) -> String {
        let name = format!("{side}/{}", self.path);
        let needs_escape = |each: char| {
            each.is_ascii_control()
                || matches!(each, '"' | '\\')
                || (self.latin1_name && !each.is_ascii())
        };
        if name.contains(needs_escape) || name.ends_with(' ') || name.contains("  ") {
            let escaped = |each| {
                if needs_escape(each) {
                    format!("\\{:03o}", each as u32)
                } else {
                    each.to_string()
                }
            };
            format!("\"{}\"", name.chars().map(escaped).collect::<String>())
        } else if name.contains(' ') {
            name + "\t"
        } else {
            name
        }
    }
}

fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|byte| *byte == b'\n').collect()
}

fn span(start: usize, count: usize) -> String {
    format!("{},{count}", start + usize::from(count > 0))
}

fn push_lines(diff: &mut Vec<u8>, sign: u8, lines: &[&[u8]]) {
    for line in lines {
        diff.push(sign);
        diff.extend_from_slice(line);
        if !line.ends_with(b"\n") {
            diff.extend_from_slice(b"\n\\ No newline at end of file\n");
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::OsStr;
    use std::fs;
    use std::os::unix::ffi::OsStrExt;
    use std::process::Command;

    use super::*;

    const TOOLS: [&[&str]; 2] = [
        &[
            "patch", "-p1", "--binary", "--batch", "--fuzz=0", "-i", "change",
        ],
        &["git", "apply", "change"],
    ];

    /// Checks that both tools turn the file called `name` into `new_text`, saved as `source` was.
    fn check(source: &Source, name: &[u8], new_text: &[u8]) {
        for tool in TOOLS {
            let folder = tempfile::tempdir().unwrap();
            let file = folder.path().join(OsStr::from_bytes(name));
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(&file, source.encoding.encode(&source.text)).unwrap();
            fs::write(folder.path().join("change"), source.diff(new_text)).unwrap();
            let run = Command::new(tool[0])
                .args(&tool[1..])
                .current_dir(&folder)
                .output()
                .unwrap();
            assert!(run.status.success(), "{tool:?} on {source:?}: {run:?}");
            assert_eq!(
                fs::read(&file).unwrap(),
                source.encoding.encode(new_text),
                "{tool:?} on {source:?}"
            );
        }
    }

    #[test]
    fn diffs_apply_however_the_file_was_saved() {
        let utf16 = |big_endian, marked| Encoding::Utf16 { big_endian, marked };
        let encodings = [
            Encoding::Plain,
            Encoding::MarkedUtf8,
            utf16(false, true),
            utf16(true, true),
            utf16(false, false),
        ];
        for encoding in encodings {
            for (line_end, last) in [("\n", "\n"), ("\r\n", "\r\n"), ("\n", "")] {
                let old: Vec<_> = (0..20)
                    .map(|number| format!("\tint v{number}; /* größer, 上 */"))
                    .collect();
                let mut new = old.clone();
                new[0] = "long first;".to_owned();
                new.insert(10, String::new());
                new[20] = "long last;".to_owned();
                let source = Source {
                    encoding,
                    ..Source::new("main.c", old.join(line_end) + last)
                };
                check(&source, b"main.c", (new.join(line_end) + last).as_bytes());
            }
        }
    }

    #[test]
    fn diffs_keep_latin1_and_mixed_line_ends() {
        check(
            &Source::new("a.c", *b"/* \xe4 */\r\nint a;\nint b;\r\n"),
            b"a.c",
            b"/* \xe4 */\r\nlong a;\nint b;\r\n",
        );
        check(&Source::new("a.c", "int a;"), b"a.c", b"int a;\nint b;\n");
        check(&Source::new("a.h", ""), b"a.h", b"int a;\n");
    }

    #[test]
    fn diffs_keep_lone_returns() {
        let mut file = File::new(*b"int a;\rint b;\r");
        file.decode(Encoding::of_text(&file.bytes));
        assert_eq!(&*file.bytes, b"int a;\nint b;\n");
        check(&Source::of("a.c", &file), b"a.c", b"int a;\nlong b;\n");
    }

    #[test]
    fn diffs_apply_whatever_the_file_is_called() {
        for name in [
            "Übung 1 (final).c",
            "src/a b/c.c",
            "say \"hi\".c",
            "back\\slash.c",
            "tab\t.c",
            "-x.c",
            " a  b.c",
        ] {
            check(&Source::new(name, "int a;\n"), name.as_bytes(), b"int b;\n");
        }
        check(
            &Source {
                latin1_name: true,
                ..Source::new("Übung.c", "int a;\n")
            },
            b"\xdcbung.c",
            b"int b;\n",
        );
    }

    #[test]
    fn an_unchanged_file_has_an_empty_diff() {
        assert_eq!(Source::new("a.c", "int a;\n").diff(b"int a;\n"), b"");
    }
}
