//! A patched file as replacements of whole lines, for review comments.

use minthint_report::PatchEdit;
use similar::TextDiff;

use crate::syntax::File;
use crate::upload::Source;

/// An insertion takes a neighbouring line with it, because a review comment must stand on a line.
pub fn line_edits(source: &Source, new_text: &[u8]) -> Vec<PatchEdit> {
    let (old, new) = (
        File::new("", &source.text).text,
        File::new("", new_text).text,
    );
    let (old_lines, new_lines): (Vec<&str>, Vec<&str>) = (
        old.split_inclusive('\n').collect(),
        new.split_inclusive('\n').collect(),
    );
    let diff = TextDiff::configure().diff_slices(&old_lines, &new_lines);
    let mut ranges: Vec<(std::ops::Range<usize>, std::ops::Range<usize>)> = Vec::new();
    for operation in diff
        .ops()
        .iter()
        .filter(|operation| operation.tag() != similar::DiffTag::Equal)
    {
        let (mut from, mut to) = (operation.old_range(), operation.new_range());
        if from.is_empty() && from.start > 0 {
            (from.start, to.start) = (from.start - 1, to.start - 1);
        } else if from.is_empty() {
            (from.end, to.end) = (1, to.end + 1);
        }
        match ranges
            .last_mut()
            .filter(|(earlier, _)| earlier.end >= from.start)
        {
            Some(earlier) => (earlier.0.end, earlier.1.end) = (from.end, to.end),
            None => ranges.push((from, to)),
        }
    }
    let edit = |(from, to): (std::ops::Range<usize>, std::ops::Range<usize>)| PatchEdit {
        file: source.path.clone(),
        line: from.start as u32 + 1,
        end_line: from.end as u32,
        replacement: new_lines[to].concat(),
    };
    ranges.into_iter().map(edit).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_inserted_line_is_anchored_on_the_line_before_it() {
        let edits = line_edits(
            &Source::new("a.c", "a;\r\nb;\r\nc;\r\nd;\r\n"),
            b"a;\r\nx;\r\nb;\r\nc;\r\n",
        );
        let edits: Vec<_> = edits
            .iter()
            .map(|edit| (edit.line, edit.end_line, edit.replacement.as_str()))
            .collect();
        assert_eq!(edits, [(1, 1, "a;\r\nx;\r\n"), (4, 4, "")]);
    }
}
