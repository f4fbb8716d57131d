//! The `changes` input: which lines a unified diff, such as a pull request's, touches and shows.

mod apply;

use std::collections::BTreeSet;

use crate::Failure;

/// A unified diff, seen from its new side.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Changes {
    files: Vec<ChangedFile>,
    /// Whether the entries have the paths of a known tree, so that only equal paths match.
    is_anchored: bool,
}

/// A file as it was before a diff.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Before {
    /// None for a file that the diff adds.
    pub text: Option<Vec<u8>>,
    /// For each line of the file as it is now, its number before. None for a line that the diff adds.
    pub lines: Vec<Option<u32>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ChangedFile {
    /// As the diff names it, without git's `b/`.
    pub path: String,
    /// The same of its old side.
    old_path: String,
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
    /// The lines of both sides, each with its mark.
    marked: Vec<String>,
}

/// What a diff names in the place of a file that one side lacks.
const ABSENT: &str = "/dev/null";

impl Changes {
    /// Reads a diff by git, diff or Subversion. Blank text is a diff that changes nothing.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let text = text.trim_start_matches('\u{feff}');
        let mut changes = Self::default();
        let mut recognized = text.trim().is_empty();
        let mut lines = text.lines().zip(1..).peekable();
        let mut old_path = String::new();
        while let Some((line, number)) = lines.next() {
            if line.starts_with("diff --git ") || line.starts_with("Binary files ") {
                recognized = true;
            } else if let Some(name) = line.strip_prefix("--- ") {
                old_path = path_in(name, "a/");
            } else if let Some(name) = line.strip_prefix("+++ ") {
                recognized = true;
                changes.files.push(ChangedFile {
                    path: path_in(name, "b/"),
                    old_path: std::mem::take(&mut old_path),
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

    /// The same diff, with each entry given to the one file of a tree that it means.
    ///
    /// A diff's paths may start above or below the tree's root, so `tests/util.c` could mean `util.c`. It does only
    /// if it fits no file better and its hunks are lines of that one. `root` is the name of the tree's own folder.
    pub fn within(
        mut self,
        root: &str,
        paths: &[String],
        read: impl Fn(&str) -> Option<Vec<u8>>,
    ) -> Self {
        for changed in &mut self.files {
            let below_root =
                (changed.path.strip_prefix(root)).and_then(|rest| rest.strip_prefix('/'));
            let fit = |path: &String| {
                let text = String::from_utf8_lossy(&read(path)?).into_owned();
                let agrees = changed.agrees_with(&Vec::from_iter(text.lines()));
                let is_exact = *path == changed.path || Some(path.as_str()) == below_root;
                (agrees || is_exact).then(|| {
                    (
                        !agrees,
                        path.len().abs_diff(changed.path.len()),
                        path.clone(),
                    )
                })
            };
            let similar = paths.iter().filter(|path| changed.may_be(path));
            if let Some((.., path)) = similar.filter_map(fit).min() {
                changed.path = path;
            }
        }
        self.is_anchored = true;
        self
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

    /// The files that the diff adds or alters, as it names them.
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.files
            .iter()
            .map(|changed| changed.path.as_str())
            .filter(|path| *path != ABSENT)
    }

    /// Whether the diff has an entry that may be this file's.
    pub fn names(&self, file: &str) -> bool {
        !self.named(file).is_empty()
    }

    /// Undoes the diff in one file. None if it has no entry whose hunks are lines of `source`.
    pub fn before(&self, file: &str, source: &[u8]) -> Option<Before> {
        Some(
            self.locate(file, &String::from_utf8_lossy(source))?
                .undone(source),
        )
    }

    /// The path and the text of each file that the diff deletes.
    pub fn deleted(&self) -> impl Iterator<Item = (&str, Vec<u8>)> {
        let deleted = self.files.iter().filter(|changed| changed.path == ABSENT);
        deleted.filter_map(|changed| Some((changed.old_path.as_str(), changed.undone(b"").text?)))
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
        let mut found: Vec<_> = (self.files.iter())
            .filter(|changed| changed.path == file || (!self.is_anchored && changed.may_be(file)))
            .collect();
        found.sort_by_key(|changed| changed.path.len().abs_diff(file.len()));
        found
    }
}

impl ChangedFile {
    /// Whether its path and `file` are the same, but for the folders that one of them starts with.
    fn may_be(&self, file: &str) -> bool {
        let ends_with = |long: &str, short| {
            long.strip_suffix(short)
                .is_some_and(|rest| rest.ends_with('/'))
        };
        self.path == file || ends_with(&self.path, file) || ends_with(file, &self.path)
    }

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

    fn undone(&self, source: &[u8]) -> Before {
        let mut present = source.split_inclusive(|byte| *byte == b'\n');
        let has_returns = present
            .clone()
            .next()
            .is_some_and(|line| line.ends_with(b"\r\n"));
        let end = if has_returns { "\r\n" } else { "\n" };
        let (mut old, mut lines): (Vec<Vec<u8>>, Vec<Option<u32>>) = Default::default();
        let keep = |line: &[u8], old: &mut Vec<Vec<u8>>| {
            old.push(line.to_vec());
            Some(old.len() as u32)
        };
        for hunk in &self.hunks {
            let skipped = (hunk.start as usize).saturating_sub(lines.len() + 1);
            lines.extend(
                present
                    .by_ref()
                    .take(skipped)
                    .map(|line| keep(line, &mut old)),
            );
            for marked in &hunk.marked {
                match marked.strip_prefix('-') {
                    Some(removed) => old.push(format!("{removed}{end}").into_bytes()),
                    None if marked.starts_with('+') => lines.extend(present.next().map(|_| None)),
                    None => lines.extend(present.next().map(|line| keep(line, &mut old))),
                }
            }
        }
        lines.extend(present.map(|line| keep(line, &mut old)));
        Before {
            text: (self.old_path != ABSENT).then(|| old.concat()),
            lines,
        }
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
            marked: Vec::new(),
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
            hunk.marked.push(line.to_owned());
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

/// The path in a `---` or `+++` line, which may be quoted and may have a time after a tab.
fn path_in(name: &str, side: &str) -> String {
    let path = match name.strip_prefix('"') {
        Some(quoted) => unquote(quoted),
        None => name.split('\t').next().unwrap_or(name).to_owned(),
    };
    path.strip_prefix(side)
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
