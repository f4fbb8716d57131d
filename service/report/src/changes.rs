//! The `changes` input: which lines a unified diff, such as a pull request's, touches and shows.

use std::collections::BTreeSet;

use crate::Failure;

/// A unified diff, seen from its new side.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Changes {
    files: Vec<ChangedFile>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ChangedFile {
    /// As the diff names it, without git's `b/`.
    pub path: String,
    hunks: Vec<Hunk>,
    pub added: BTreeSet<u32>,
    /// Added lines, and the neighbours of lines that were removed and not replaced.
    touched: BTreeSet<u32>,
    removals: Vec<Removal>,
}

/// Lines that a diff removes, and where the lines are that took their place.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Removal {
    pub old: String,
    /// Empty where nothing did. It then starts at the line that follows.
    pub lines: std::ops::Range<u32>,
}

#[derive(Clone, Debug, PartialEq)]
struct Hunk {
    start: u32,
    lines: Vec<String>,
}

impl Changes {
    /// Reads a diff by git, diff or Subversion. Blank text is a diff that changes nothing.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let text = text.trim_start_matches('\u{feff}');
        let mut changes = Self::default();
        let mut recognized = text.trim().is_empty();
        let mut lines = text.lines().zip(1..).peekable();
        while let Some((line, number)) = lines.next() {
            if line.starts_with("diff --git ") || line.starts_with("Binary files ") {
                recognized = true;
            } else if let Some(name) = line.strip_prefix("+++ ") {
                recognized = true;
                changes.files.push(ChangedFile {
                    path: path_in(name),
                    hunks: Vec::new(),
                    added: BTreeSet::new(),
                    touched: BTreeSet::new(),
                    removals: Vec::new(),
                });
            } else if line.starts_with("@@ ") {
                let problem = |what| bad(format!("line {number} of the changes: {what}"));
                let file = changes
                    .files
                    .last_mut()
                    .ok_or_else(|| problem("a hunk comes before any file name"))?;
                file.read_hunk(line, &mut lines.by_ref().map(|(line, _)| line))
                    .map_err(problem)?;
            }
        }
        if !recognized {
            return Err(bad(
                "the changes are not a unified diff; make one with `git diff` or `diff -u`".into(),
            ));
        }
        Ok(changes)
    }

    /// Whether the diff adds or alters this line, or removes lines next to it.
    pub fn touches(&self, file: &str, line: u32) -> bool {
        self.named(file)
            .first()
            .is_some_and(|changed| changed.touched.contains(&line))
    }

    /// The lines of this file that [`Self::touches`] accepts, in order.
    pub fn touched(&self, file: &str) -> Vec<u32> {
        self.named(file).first().map_or(Vec::new(), |changed| {
            changed.touched.iter().copied().collect()
        })
    }

    pub fn removals(&self, file: &str) -> &[Removal] {
        self.named(file)
            .first()
            .map_or(&[], |changed| &changed.removals)
    }

    /// Whether the diff shows this line, as a change or as context.
    pub fn in_hunk(&self, file: &str, line: u32) -> bool {
        self.named(file)
            .first()
            .is_some_and(|changed| changed.shows(line, line))
    }

    /// The entry for `file` whose hunks really are lines of `source`.
    pub(crate) fn locate(&self, file: &str, source: &str) -> Option<&ChangedFile> {
        let lines: Vec<&str> = source.lines().collect();
        self.named(file)
            .into_iter()
            .find(|changed| changed.agrees_with(&lines))
    }

    /// The entries that may be `file`, likeliest first. The diff's root is often above or below the program's.
    fn named(&self, file: &str) -> Vec<&ChangedFile> {
        let ends_with = |long: &str, short| {
            long.strip_suffix(short)
                .is_some_and(|rest| rest.ends_with('/'))
        };
        let mut found: Vec<_> = (self.files.iter())
            .filter(|changed| {
                changed.path == file
                    || ends_with(&changed.path, file)
                    || ends_with(file, &changed.path)
            })
            .collect();
        found.sort_by_key(|changed| changed.path.len().abs_diff(file.len()));
        found
    }
}

impl ChangedFile {
    /// Whether one hunk shows all of these lines, which GitHub requires of a comment.
    pub fn shows(&self, first: u32, last: u32) -> bool {
        self.hunks.iter().any(|hunk| {
            hunk.start <= first && (last.saturating_sub(hunk.start) as usize) < hunk.lines.len()
        })
    }

    /// Only visible ASCII counts, since the diff and the source may have been decoded differently.
    fn agrees_with(&self, source: &[&str]) -> bool {
        let same = |a: &str, b: &str| {
            a.bytes()
                .filter(u8::is_ascii_graphic)
                .eq(b.bytes().filter(u8::is_ascii_graphic))
        };
        self.hunks.iter().all(|hunk| {
            let actual = source
                .get((hunk.start as usize).saturating_sub(1)..)
                .unwrap_or_default();
            hunk.lines.len() <= actual.len()
                && hunk.lines.iter().zip(actual).all(|(a, b)| same(a, b))
        })
    }

    fn read_hunk<'a>(
        &mut self,
        header: &str,
        body: &mut impl Iterator<Item = &'a str>,
    ) -> Result<(), &'static str> {
        let ((_, mut old_left), (start, mut new_left)) =
            ranges(header).ok_or("the hunk's header is malformed")?;
        // An empty range names the line before it.
        let mut next = start.saturating_add(u32::from(new_left == 0));
        let mut hunk = Hunk {
            start: next,
            lines: Vec::new(),
        };
        let mut removed = false;
        while old_left > 0 || new_left > 0 {
            // Editors and shells drop blank context lines from the end of a diff.
            let Some(line) = body.next() else { break };
            let (old, new) = match line.bytes().next() {
                Some(b'\\') => continue,
                Some(b' ') | None => (1, 1),
                Some(b'-') => (1, 0),
                Some(b'+') => (0, 1),
                Some(_) => return Err("the hunk has fewer lines than its header says"),
            };
            let left = old_left.checked_sub(old).zip(new_left.checked_sub(new));
            (old_left, new_left) = left.ok_or("the hunk's lines do not match its header")?;
            self.note_removal(line, next);
            if old == 0 {
                self.added.insert(next);
                self.touched.insert(next);
            } else if removed && new == 1 {
                self.touch_gap_before(next);
            }
            removed = new == 0;
            if new == 1 {
                hunk.lines
                    .push(line.get(1..).unwrap_or_default().to_owned());
                next = next.saturating_add(1);
            }
        }
        if removed {
            self.touch_gap_before(next);
        }
        self.hunks.push(hunk);
        Ok(())
    }

    /// Follows one line of a hunk, where the new side has come to `next`.
    fn note_removal(&mut self, line: &str, next: u32) {
        let open = self
            .removals
            .last_mut()
            .filter(|last| last.lines.end == next);
        match (line.strip_prefix('-'), open) {
            (Some(old), Some(open)) if open.lines.is_empty() => open.old.extend([old, "\n"]),
            (Some(old), _) => self.removals.push(Removal {
                old: format!("{old}\n"),
                lines: next..next,
            }),
            (None, Some(open)) if line.starts_with('+') => open.lines.end = next.saturating_add(1),
            (None, _) => {}
        }
    }

    fn touch_gap_before(&mut self, line: u32) {
        self.touched.extend([line.saturating_sub(1), line]);
    }
}

fn bad(message: String) -> Failure {
    Failure::new(Failure::BAD_CHANGES, message)
}

/// The start and length of each side in `@@ -3,7 +3,8 @@`.
fn ranges(header: &str) -> Option<((u32, u32), (u32, u32))> {
    let mut words = header.split(' ').skip(1);
    let mut side = |sign| {
        let range = words.next()?.strip_prefix(sign)?;
        let (start, length) = range.split_once(',').unwrap_or((range, "1"));
        Some((start.parse().ok()?, length.parse().ok()?))
    };
    Some((side('-')?, side('+')?))
}

/// The path in a `+++` line, which may be quoted and may have a time after a tab.
fn path_in(name: &str) -> String {
    let path = match name.strip_prefix('"') {
        Some(quoted) => unquote(quoted),
        None => name.split('\t').next().unwrap_or(name).to_owned(),
    };
    path.strip_prefix("b/")
        .unwrap_or(&path)
        .trim_start_matches("./")
        .to_owned()
}

/// Undoes git's C-style quoting, up to the closing quote.
fn unquote(quoted: &str) -> String {
    let mut path = Vec::new();
    let mut bytes = quoted.bytes();
    while let Some(byte) = bytes.next().filter(|byte| *byte != b'"') {
        if byte != b'\\' {
            path.push(byte);
            continue;
        }
        match bytes.next() {
            Some(first @ b'0'..=b'3') => {
                path.push(
                    bytes
                        .by_ref()
                        .take(2)
                        .fold(first & 7, |value, digit| value << 3 | digit & 7),
                );
            }
            Some(b't') => path.push(b'\t'),
            Some(b'n') => path.push(b'\n'),
            Some(b'r') => path.push(b'\r'),
            other => path.extend(other),
        }
    }
    String::from_utf8_lossy(&path).into_owned()
}
