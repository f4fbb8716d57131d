//! Where a fault is: the lines whose code differs from the fixed program's.

use std::collections::BTreeSet;
use std::path::Path;

use minthint_report::{Hint, HintKind};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::sources::{Line, Sources, code_lines};

/// A hint that spans more lines than this points at nothing in particular.
const WIDEST_HINT: u32 = 6;

/// A retain hint misleads unless one of this many leading hints asks for a change at the fault.
const LEADING_HINTS: usize = 10;

type Lines = BTreeSet<Line>;

#[derive(Debug, Default)]
pub struct FaultSite {
    wrong: Lines,
    /// The lines before and after code that is missing.
    beside: Lines,
}

impl FaultSite {
    pub fn between(faulty: &Sources, fixed: &Sources) -> Self {
        let mut site = Self::default();
        for (file, text) in faulty.iter() {
            if let Some(right) = fixed.get(file).filter(|right| *right != text) {
                site.add(file, text, right);
            }
        }
        site
    }

    /// The lines that are wrong or beside missing code.
    pub fn lines(&self) -> impl Iterator<Item = &Line> {
        self.wrong.union(&self.beside)
    }

    fn add(&mut self, file: &Path, faulty: &[u8], fixed: &[u8]) {
        let ((numbers, faulty), (_, fixed)) = (code_lines(faulty), code_lines(fixed));
        for step in capture_diff_slices(Algorithm::Myers, &faulty, &fixed) {
            let range = step.old_range();
            let (lines, range) = match step.tag() {
                DiffTag::Equal => continue,
                DiffTag::Insert => (
                    &mut self.beside,
                    range.start.saturating_sub(1)..numbers.len().min(range.start + 1),
                ),
                DiffTag::Delete | DiffTag::Replace => (&mut self.wrong, range),
            };
            lines.extend(
                numbers[range]
                    .iter()
                    .map(|number| (file.to_owned(), *number)),
            );
        }
    }

    pub fn is_known(&self) -> bool {
        !self.wrong.is_empty() || !self.beside.is_empty()
    }

    /// The rank of the first hint that asks for a change at the fault. Hints name files from `root`.
    pub fn rank_in(&self, hints: &[Hint], root: &Path) -> Option<usize> {
        let is_at_fault =
            |hint: &Hint| touches(hint, root, &self.wrong) || touches(hint, root, &self.beside);
        hints
            .iter()
            .position(|hint| hint.kind != HintKind::Retain && is_at_fault(hint))
            .map(|index| index + 1)
    }

    /// Whether `hints` would lead the user away from the fault.
    pub fn is_cleared_by(&self, hints: &[Hint], root: &Path) -> bool {
        let is_retained = hints
            .iter()
            .any(|hint| hint.kind == HintKind::Retain && touches(hint, root, &self.wrong));
        is_retained
            && self
                .rank_in(hints, root)
                .is_none_or(|rank| rank > LEADING_HINTS)
    }
}

fn touches(hint: &Hint, root: &Path, lines: &Lines) -> bool {
    let file = root.join(&hint.file);
    hint.end_line.saturating_sub(hint.line) < WIDEST_HINT
        && (hint.line..=hint.end_line).any(|number| lines.contains(&(file.clone(), number)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn site(faulty: &str, fixed: &str) -> FaultSite {
        let mut site = FaultSite::default();
        site.add(Path::new("a.c"), faulty.as_bytes(), fixed.as_bytes());
        site
    }

    fn hint(kind: HintKind, line: u32, end_line: u32) -> Hint {
        let hint = serde_json::json!({
            "rank": 1, "file": "a.c", "line": line, "end_line": end_line, "column": 1, "end_column": 2,
            "kind": kind, "text": "", "score": 1.0,
        });
        serde_json::from_value(hint).unwrap()
    }

    #[test]
    fn only_changes_of_code_are_faults() {
        let numbers = |lines: &Lines| lines.iter().map(|(_, number)| *number).collect::<Vec<_>>();
        let site = site(
            "/* a\n b */ a = 1; // c\nputs(\"/* x\");\n\nb;\n\nd;\n",
            "a=1;\nputs(\"/*  x\");\nb;\nc;\nd;\n",
        );
        assert_eq!(
            (numbers(&site.wrong), numbers(&site.beside)),
            (vec![3], vec![5, 7])
        );
    }

    #[test]
    fn wide_and_retain_hints_do_not_find_a_fault() {
        let (site, root) = (site("a;\nb;\n", "a;\nc;\n"), Path::new(""));
        let hints = [
            hint(HintKind::Replace, 1, 7),
            hint(HintKind::Retain, 2, 2),
            hint(HintKind::Insert, 1, 2),
        ];
        assert_eq!(
            (site.rank_in(&hints, root), site.is_cleared_by(&hints, root)),
            (Some(3), false)
        );
        assert_eq!(
            (
                site.rank_in(&hints[..2], root),
                site.is_cleared_by(&hints[..2], root)
            ),
            (None, true)
        );
    }
}
