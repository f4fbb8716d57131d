//! The hunks that a script prints when it compares a program's output with the expected one.

use super::signature::Sign;

/// The first difference of a hunk. Which side is the program's is not known, though it is usually the new one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hunk {
    /// Where the hunk starts in the output.
    pub offset: usize,
    pub old: Side,
    pub new: Side,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Side {
    /// The line of this side at which they first differ, from 1.
    pub number: usize,
    /// The lines from there on that only this side has.
    pub lines: Vec<String>,
}

/// The first hunk of each diff in `output`, unified or plain.
pub fn first_hunks(output: &[u8]) -> Vec<Hunk> {
    let mut lines = super::lines(output).peekable();
    let (mut hunks, mut is_in_diff) = (Vec::new(), false);
    while let Some((offset, text)) = lines.next() {
        let Some((mut hunk, [old_mark, new_mark])) = header(&text, offset) else {
            is_in_diff &= text.is_empty()
                || (text.starts_with([' ', '+', '-', '<', '>', '\\']) && !text.starts_with("+++ "));
            continue;
        };
        while lines
            .next_if(|(_, text)| text.is_empty() || text.starts_with(' '))
            .is_some()
        {
            hunk.old.number += 1;
            hunk.new.number += 1;
        }
        while let Some((_, text)) = lines.next_if(|(_, text)| {
            text.starts_with([old_mark, new_mark, '-', '\\']) && !text.starts_with("--- ")
        }) {
            let content = |mark: char| text.strip_prefix(mark).map(|rest| rest.trim().to_owned());
            hunk.old.lines.extend(content(old_mark));
            hunk.new.lines.extend(content(new_mark));
        }
        let has_lines = !hunk.old.lines.is_empty() || !hunk.new.lines.is_empty();
        if has_lines && !std::mem::replace(&mut is_in_diff, true) {
            hunks.push(hunk);
        }
    }
    hunks
}

/// Reads `@@ -3,7 +3,6 @@` or `3,4c3`, and gives the marks of the two sides' lines.
fn header(text: &str, offset: usize) -> Option<(Hunk, [char; 2])> {
    let side = |range: &str, past: usize| {
        let number: usize = range.split(',').next()?.parse().ok()?;
        Some(Side {
            number: number
                .checked_add(past)
                .filter(|number| *number < 1 << 40)?
                .max(1),
            lines: Vec::new(),
        })
    };
    if let Some(ranges) = text.strip_prefix("@@ -") {
        let (old, new) = ranges.split(" @@").next()?.split_once(" +")?;
        return Some((
            Hunk {
                offset,
                old: side(old, 0)?,
                new: side(new, 0)?,
            },
            ['-', '+'],
        ));
    }
    let (old, new) = text.split_once(['a', 'c', 'd'])?;
    let (old, new) = (
        side(old, text.contains('a').into())?,
        side(new, text.contains('d').into())?,
    );
    Some((Hunk { offset, old, new }, ['<', '>']))
}

impl Hunk {
    /// A line by which the same difference is known in another run.
    pub fn sign(&self) -> Sign {
        let line = self.old.lines.first().or(self.new.lines.first());
        line.cloned().map_or(Sign::Silent, Sign::Line)
    }

    /// The difference in words, where the new side is the program's.
    pub fn describe(expected: &Side, actual: &Side) -> String {
        match (expected.lines.first(), actual.lines.first()) {
            (Some(wanted), Some(printed)) => format!(
                "line {} of the output is {printed:?}, expected {wanted:?}",
                actual.number
            ),
            (Some(wanted), None) => {
                format!("the output lacks {wanted:?} at line {}", actual.number)
            }
            (None, printed) => format!(
                "line {} of the output, {:?}, is not expected",
                actual.number,
                printed.map_or("", String::as_str)
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(output: &str) -> Vec<String> {
        first_hunks(output.as_bytes())
            .iter()
            .map(|hunk| Hunk::describe(&hunk.old, &hunk.new))
            .collect()
    }

    #[test]
    fn each_diff_gives_its_first_difference() {
        let unified = "--- a\n+++ b\n@@ -1,3 +1,3 @@\n same\n-two\n+2\n@@ -9 +9 @@\n-x\n+y\n--- c\n+++ d\n@@ -4 +3,0 @@\n-gone\n";
        assert_eq!(
            summary(unified),
            [
                "line 2 of the output is \"2\", expected \"two\"",
                "the output lacks \"gone\" at line 3"
            ]
        );
        assert_eq!(
            summary("5c5\n< five\n---\n> 5\nnext test\n7a8\n> extra\n"),
            [
                "line 5 of the output is \"5\", expected \"five\"",
                "line 8 of the output, \"extra\", is not expected"
            ]
        );
    }
}
