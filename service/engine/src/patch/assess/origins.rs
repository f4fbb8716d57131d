//! Takes the lines of a changed program back to those of the upload.

use std::collections::BTreeMap;

use crate::failure::defect::Frame;
use crate::job::Job;
use crate::job::suspicion::uploaded_lines;
use crate::model::Change;

pub struct Origins<'a> {
    /// For each line of each edited file, its number in the upload and whether its text is new.
    lines: BTreeMap<&'a str, Vec<(u32, bool)>>,
}

impl<'a> Origins<'a> {
    pub fn of(job: &Job, change: &'a Change) -> Self {
        let lines_of = |(path, text): (&'a str, &[u8])| {
            let uploaded = job.workspace.read(path).unwrap_or_default();
            let old: Vec<&[u8]> = uploaded.split(|byte| *byte == b'\n').collect();
            let both = uploaded_lines(&uploaded, text)
                .into_iter()
                .zip(text.split(|byte| *byte == b'\n'));
            let lines =
                both.map(|(number, line)| (number, old.get(number as usize - 1) != Some(&line)));
            (path, lines.collect())
        };
        Self {
            lines: change.written().map(lines_of).collect(),
        }
    }

    fn line(&self, frame: &Frame) -> Option<(u32, bool)> {
        let lines = self.lines.get(frame.file.as_str())?;
        lines.get(frame.line.checked_sub(1)? as usize).copied()
    }

    pub fn frame(&self, frame: &Frame) -> Frame {
        Frame {
            file: frame.file.clone(),
            line: self.line(frame).map_or(frame.line, |(number, _)| number),
        }
    }

    pub fn stack(&self, stack: &[Frame]) -> Vec<Frame> {
        stack.iter().map(|frame| self.frame(frame)).collect()
    }

    /// Whether the change wrote this line of the changed program.
    pub fn is_new(&self, frame: &Frame) -> bool {
        self.line(frame).is_some_and(|(_, is_new)| is_new)
    }
}
