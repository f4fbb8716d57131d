//! Takes the lines of a patched program back to those of the upload.

use std::collections::BTreeMap;

use crate::context::subject::Subject;
use crate::context::suspicion::uploaded_lines;
use crate::failure::defect::Frame;

pub struct Origins<'c>(BTreeMap<&'c str, Vec<u32>>);

impl<'c> Origins<'c> {
    pub fn of(subject: &Subject, changed: &'c BTreeMap<String, Vec<u8>>) -> Self {
        let lines = |(path, text): (&'c String, &Vec<u8>)| {
            let uploaded = &subject.workspace.sources[subject.workspace.source_index(path)?].text;
            Some((path.as_str(), uploaded_lines(uploaded, text)))
        };
        Self(changed.iter().filter_map(lines).collect())
    }

    pub fn frame(&self, frame: &Frame) -> Frame {
        let line = self
            .0
            .get(frame.file.as_str())
            .and_then(|lines| lines.get(frame.line.checked_sub(1)? as usize));
        Frame {
            file: frame.file.clone(),
            line: line.copied().unwrap_or(frame.line),
        }
    }
}
