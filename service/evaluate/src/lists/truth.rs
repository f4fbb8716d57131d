//! Compares a job's ranking and patch with the true fix.

use std::collections::BTreeSet;
use std::path::Path;

use minthint_report::{PatchEdit, SuspiciousLine};

use super::functions::Functions;
use super::score::PatchKind;
use crate::fault_site::FaultSite;
use crate::sources::{Line, Sources};

const TEST_FRAMEWORKS: [&str; 3] = ["unity", "minunit", "tap"];

/// Its methods take the `root` that the job's paths start from.
pub struct Truth {
    pub site: FaultSite,
    fixed: Sources,
    functions: Functions,
    faulty_functions: BTreeSet<Line>,
}

impl Truth {
    pub fn new(faulty: &Sources, fixed: Sources) -> Self {
        let (site, functions) = (FaultSite::between(faulty, &fixed), Functions::of(faulty));
        let faulty_functions = site
            .lines()
            .map(|(file, line)| functions.around(file, *line))
            .collect();
        Self {
            site,
            fixed,
            functions,
            faulty_functions,
        }
    }

    pub fn line_rank(&self, ranked: &[SuspiciousLine], root: &Path) -> Option<usize> {
        let faulty: BTreeSet<&Line> = self.site.lines().collect();
        let is_faulty =
            |each: &SuspiciousLine| faulty.contains(&(root.join(&each.file), each.line));
        ranked.iter().position(is_faulty).map(|index| index + 1)
    }

    /// Functions are in the order of their best lines.
    pub fn function_rank(&self, ranked: &[SuspiciousLine], root: &Path) -> Option<usize> {
        let mut ahead = BTreeSet::new();
        for each in ranked {
            let function = self.functions.around(&root.join(&each.file), each.line);
            if self.faulty_functions.contains(&function) {
                return Some(ahead.len() + 1);
            }
            ahead.insert(function);
        }
        None
    }

    /// `patched` is what `edits` made of the program, if they applied.
    pub fn kind_of(
        &self,
        edits: &[PatchEdit],
        patched: Option<&Sources>,
        root: &Path,
    ) -> PatchKind {
        if patched.is_some_and(|patched| self.fixed.has_same_code_as(patched)) {
            return PatchKind::Same;
        }
        if edits.iter().any(|edit| is_test_code(&edit.file)) {
            return PatchKind::Tests;
        }
        let (mut in_bodies, mut others) = (BTreeSet::new(), BTreeSet::new());
        for edit in edits {
            for line in edit.line..=edit.end_line {
                let function = self.functions.around(&root.join(&edit.file), line);
                let set = if function.1 == line {
                    &mut others
                } else {
                    &mut in_bodies
                };
                set.insert(function);
            }
        }
        // An `#include` or a blank line that goes with an edit of a function does not make it another's.
        let edited = if in_bodies.is_empty() {
            others
        } else {
            in_bodies
        };
        match edited.is_subset(&self.faulty_functions) {
            true => PatchKind::Near,
            false => PatchKind::Elsewhere,
        }
    }
}

fn is_test_code(file: &str) -> bool {
    let file = file.to_ascii_lowercase();
    file.split(['/', '_', '.', '-']).any(|word| {
        word.ends_with("test") || word.ends_with("tests") || TEST_FRAMEWORKS.contains(&word)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const FAULTY: &str =
        "#include <a.h>\nint f() {\n  a();\n  b();\n}\nint g() {\n  c();\n  return 1;\n}\n";

    fn sources(text: &str) -> Sources {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.c"), text).unwrap();
        Sources::read(folder.path()).unwrap()
    }

    /// The fault is on line 8.
    fn truth() -> Truth {
        Truth::new(&sources(FAULTY), sources(&FAULTY.replace('1', "2")))
    }

    #[test]
    fn a_function_is_ranked_once_by_its_best_line() {
        let ranked = [3, 4, 7, 8].map(|line| SuspiciousLine {
            file: "a.c".to_owned(),
            line,
            score: 1.0,
            failing: 1,
            passing: 0,
        });
        let (truth, root) = (truth(), Path::new(""));
        let ranks = |ranked| {
            (
                truth.line_rank(ranked, root),
                truth.function_rank(ranked, root),
            )
        };
        assert_eq!(ranks(&ranked), (Some(4), Some(2)));
        assert_eq!(ranks(&ranked[..2]), (None, None));
    }

    #[test]
    fn a_patch_is_judged_by_its_code_and_then_by_its_place() {
        let kind = |file: &str, lines: &[u32], value: &str| {
            let edit = |line: &u32| PatchEdit {
                file: file.to_owned(),
                line: *line,
                end_line: *line,
                replacement: String::new(),
            };
            let edits: Vec<_> = lines.iter().map(edit).collect();
            truth().kind_of(
                &edits,
                Some(&sources(&FAULTY.replace('1', value))),
                Path::new(""),
            )
        };
        assert_eq!(kind("a.c", &[8], "\n2 /* two */"), PatchKind::Same);
        assert_eq!(kind("a.c", &[1, 7], "3"), PatchKind::Near);
        assert_eq!(kind("a.c", &[3, 8], "3"), PatchKind::Elsewhere);
        assert_eq!(kind("a.c", &[1], "3"), PatchKind::Elsewhere);
        assert_eq!(kind("bytestrings.c", &[8], "3"), PatchKind::Elsewhere);
        assert_eq!(kind("UnitTests/a.c", &[8], "3"), PatchKind::Tests);
    }
}
