//! What the compiler, the sanitizers, the failed checks and a pull request say about a failure.

use std::collections::BTreeSet;

use minthint_report::Removal;

use crate::failure::defect::{Defect, DefectKind};
use crate::failure::warning::Warning;
use crate::job::suspicion::Line;
use crate::patch::cost::{Feature, Features};
use crate::syntax::Program;
use crate::syntax::rewrite::Edit;

#[derive(Default)]
pub struct Clues {
    pub warnings: Vec<Warning>,
    pub defects: Vec<Defect>,
    /// The constants and fields that the failed checks mention.
    pub checked_names: BTreeSet<String>,
    pub changed_lines: BTreeSet<Line>,
    /// Each with its file's index.
    pub removals: Vec<(usize, Removal)>,
}

impl Clues {
    pub fn of_kind(&self, kind: DefectKind) -> impl Iterator<Item = &Defect> {
        self.defects
            .iter()
            .filter(move |defect| defect.kind == kind)
    }

    pub fn is_checked_in(&self, code: &str) -> bool {
        !self.checked_names.is_empty() && names(code).any(|name| self.checked_names.contains(name))
    }

    /// Whether the edits bring in a name that a failed check mentions.
    pub fn fit(&self, program: &Program, edits: &[Edit]) -> Features {
        let brings_in = |edit: &Edit| {
            self.is_checked_in(&edit.text) && !self.is_checked_in(program.text(edit.span))
        };
        Feature::NamedByCheck.when(edits.iter().any(brings_in))
    }
}

fn names(code: &str) -> impl Iterator<Item = &str> {
    code.split(|each: char| !each.is_alphanumeric() && each != '_')
}
