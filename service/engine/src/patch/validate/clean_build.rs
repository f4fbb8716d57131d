//! The program with one candidate applied, built without instrumentation.

use std::collections::BTreeMap;

use minthint_report::Failure;

use crate::build::{Built, Variant};
use crate::context::revision::Revision;
use crate::patch::candidate::Candidate;
use crate::run::Lane;
use crate::syntax::rewrite;

#[derive(Clone)]
pub struct CleanBuild {
    pub built: Built,
    /// The files that differ from the upload.
    pub changed: BTreeMap<String, Vec<u8>>,
}

impl CleanBuild {
    /// None if the candidate does not compile.
    pub fn of(
        lane: &mut Lane,
        revision: &Revision,
        candidate: &Candidate,
    ) -> Result<Option<Self>, Failure> {
        let variant = Variant {
            sources: patched_sources(revision, candidate),
            instrumentation: None,
        };
        let built = revision.subject.builder.rebuild(lane, &variant)?.ok();
        Ok(built.map(|built| Self {
            built,
            changed: variant.sources,
        }))
    }
}

/// The files that differ from the upload once the candidate is applied.
pub fn patched_sources(revision: &Revision, candidate: &Candidate) -> BTreeMap<String, Vec<u8>> {
    let mut sources = revision.changed.clone();
    sources.extend(rewrite::edited_files(&revision.program, &candidate.edits));
    sources
}
