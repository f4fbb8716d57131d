//! The parts of a patch, each told as a hint.

use minthint_report::HintKind;

use super::line_edits::line_edits;
use super::location::Location;
use crate::job::revision::Revision;
use crate::model::Change;
use crate::patch::candidate::Candidate;
use crate::project::Workspace;
use crate::syntax::{File, Span, one_line};

/// One change of a patch, in terms of the upload.
#[derive(Clone)]
pub struct Step {
    pub location: Location,
    pub kind: HintKind,
    pub text: String,
    /// The code that it is about, unless an earlier step has moved it.
    pub focus: Option<Span>,
    pub fingerprint: u64,
}

impl Step {
    /// A step that changes a line again would quote code that the user never wrote, so the two are told as one.
    pub(in crate::patch) fn joined(
        earlier: &[Self],
        later: Vec<Self>,
        workspace: &Workspace,
        changed: &Change,
    ) -> Vec<Self> {
        let mut steps = earlier.to_vec();
        for step in later {
            let source = &workspace.sources[step.location.file];
            let retold = || {
                let edits = line_edits(source, changed.text(&source.path)?);
                let edit = edits
                    .into_iter()
                    .find(|edit| edit.line == step.location.line && edit.end_line == edit.line)?;
                let old = File::new("", &source.text)
                    .text
                    .lines()
                    .nth(edit.line as usize - 1)
                    .map(one_line)?;
                Some(format!(
                    "Replace `{old}` with `{}`",
                    one_line(&edit.replacement)
                ))
            };
            let same_line = steps[..earlier.len()]
                .iter_mut()
                .find(|known| known.location.shares_a_line_with(&step.location));
            match same_line.and_then(|known| Some((known, retold()?))) {
                Some((known, text)) => (known.kind, known.text) = (HintKind::Replace, text),
                None => steps.push(step),
            }
        }
        steps
    }

    pub(in crate::patch) fn all_of(revision: &Revision, candidate: &Candidate) -> Vec<Self> {
        let fingerprint = candidate.fingerprint(&revision.program);
        let step = |part: &Candidate| Self {
            location: Location::of(revision, part.focus),
            kind: part.kind,
            text: part.text(&revision.program),
            focus: Some(part.focus).filter(|_| revision.changed.is_empty()),
            fingerprint,
        };
        if candidate.parts.is_empty() {
            vec![step(candidate)]
        } else {
            candidate.parts.iter().map(step).collect()
        }
    }
}
