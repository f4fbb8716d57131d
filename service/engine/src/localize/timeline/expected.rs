//! Finds the file with which a script compares a process's output, which tells where that output went wrong.

use std::path::{Path, PathBuf};

use minthint_report::FailureReason;
use minthint_sandbox::inner::Layer;

use super::blame::Blame;
use super::recording::TracedProcess;
use crate::failure::diff::{Hunk, Side};
use crate::failure::{self, message_of};
use crate::model::Built;
use crate::model::paths::has_extension;

const EXTENSIONS: [&str; 9] = [
    "ok", "expected", "exp", "ref", "gold", "golden", "good", "ans", "right",
];

/// How many right lines are quoted before the wrong one.
const LEADING_LINES: usize = 4;

/// The processes whose output is not that of their file, in a test that failed without saying why.
pub fn mismatches(processes: &[TracedProcess], tree: &Built) -> Vec<Blame> {
    let blame = |(index, process): (usize, &TracedProcess)| {
        let mut blame = Blame::of_process(index, FailureReason::WrongOutput, String::new());
        sharpen(&mut blame, process, tree);
        blame.moment.map(|_| blame)
    };
    processes.iter().enumerate().filter_map(blame).collect()
}

/// Sharpens the blame of a process that a script has judged, if a file is named after its input or after itself.
pub fn sharpen(blame: &mut Blame, process: &TracedProcess, tree: &Built) {
    let Some(expected) = file_for(process, tree) else {
        return;
    };
    let printed: Vec<(usize, u32, &str)> = process.record.lines().collect();
    let wanted: Vec<String> = failure::lines(expected).map(|(_, text)| text).collect();
    // The script may have sent both streams to one file.
    let own_stream: Vec<_> = printed
        .iter()
        .copied()
        .filter(|(_, descriptor, _)| *descriptor == 1)
        .collect();
    let shared = |lines: &[(usize, u32, &str)]| {
        lines
            .iter()
            .zip(&wanted)
            .take_while(|((.., text), wanted)| text == wanted)
            .count()
    };
    let is_one_stream = own_stream.len() == printed.len();
    let lines = if shared(&own_stream) > shared(&printed) {
        own_stream
    } else {
        printed
    };
    let same = shared(&lines);
    if same == lines.len() && same == wanted.len() {
        return;
    }
    let side = |line: Option<&str>| Side {
        number: same + 1,
        lines: line.into_iter().map(str::to_owned).collect(),
    };
    let (right, wrong) = (
        side(wanted.get(same).map(String::as_str)),
        side(lines.get(same).map(|(.., text)| *text)),
    );
    let moment = lines
        .get(same)
        .map_or(process.record.events.len(), |(event, ..)| *event);
    (blame.moment, blame.span) = (Some(moment), Some(process.span_at(moment)));
    blame.message = message_of([Hunk::describe(&right, &wrong).as_str()]);
    if blame.output.is_empty() {
        let printed = &lines[same.saturating_sub(LEADING_LINES)..lines.len().min(same + 1)];
        blame.output = failure::quoted(&printed.iter().map(|(.., text)| *text).collect::<Vec<_>>());
    }
    blame.expected = is_one_stream.then(|| expected.to_vec());
}

fn file_for<'a>(process: &TracedProcess, tree: &'a Built) -> Option<&'a [u8]> {
    let command = process.record.commands.first()?;
    let named = command
        .arguments
        .iter()
        .rev()
        .map(PathBuf::from)
        .chain([command.input.clone()]);
    let stems: Vec<PathBuf> = named
        .filter_map(|path| Some(path.file_stem()?.into()))
        .collect();
    let candidates: Vec<(&Path, &[u8])> = tree
        .layers()
        .first()
        .into_iter()
        .flat_map(Layer::files)
        .filter(|(path, _)| has_extension(path, &EXTENSIONS))
        .collect();
    stems.iter().find_map(|stem| {
        let mut found = candidates
            .iter()
            .filter(|(path, _)| path.file_stem() == Some(stem.as_os_str()));
        // Where several have the name, there is no telling which is meant.
        found
            .next()
            .filter(|_| found.next().is_none())
            .map(|(_, content)| *content)
    })
}
