//! What `runtime/sanitized.c` recorded of one run, in terms of the sources.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use crate::build::ExecutableFile;
use crate::failure::defect::{Defect, Frame};
use crate::localize::LineTable;
use crate::model::paths::{relative, tail};
use crate::model::{Built, Ending, Execution};
use crate::project::Workspace;

const REPORT: u32 = 1;
const UNDEFINED: u32 = 2;
const BLOCKS: u32 = 3;
const SITES: u32 = 4;
const SITE_FRAMES: usize = 3;
const PATH_BYTES: usize = 256;
const BYTES_PER_PLACE: u64 = 4;
const MOST_DEFECTS: usize = 64;

#[derive(Debug, Default)]
pub struct Observation {
    pub passed: bool,
    /// Whether it ended by itself, and not at a limit.
    pub has_ended: bool,
    /// In the order in which they showed.
    pub defects: Vec<Defect>,
    /// Known only of a project's suite, as is the next.
    pub lines: BTreeSet<Frame>,
    /// Where processes called `exit`.
    pub exits: Vec<Frame>,
    pub allocations: Vec<AllocationSite>,
}

/// A place at which the program allocated memory during a run.
#[derive(Debug)]
pub struct AllocationSite {
    /// The innermost few frames.
    pub stack: Vec<Frame>,
    /// How many of its blocks were freed.
    pub released: u32,
}

impl AllocationSite {
    /// Whether a block that was allocated under `stack` comes from here.
    pub fn is_at(&self, stack: &[Frame]) -> bool {
        !stack.is_empty()
            && self
                .stack
                .iter()
                .zip(stack)
                .all(|(own, other)| own == other)
    }
}

/// An executable's line table, and the address at which its file starts.
type Lines = Arc<(LineTable, u64)>;

/// Those of a build's executables, by path.
#[derive(Default)]
pub(super) struct LineTables(Mutex<FxHashMap<String, Option<Lines>>>);

impl LineTables {
    fn of(&self, built: &Built, path: &str) -> Option<Lines> {
        let read = || {
            let executable = ExecutableFile::parse(built.file(Path::new(path))?)?;
            Some(Arc::new((LineTable::read(&executable), executable.base())))
        };
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(path.to_owned()).or_insert_with(read).clone()
    }
}

fn frame(table: &LineTable, file: u32, line: u32) -> Option<Frame> {
    Some(Frame {
        file: relative(&table.files[file as usize])?.to_owned(),
        line,
    })
}

fn text(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    String::from_utf8_lossy(bytes.split(|byte| *byte == 0).next().unwrap_or_default())
}

/// Each entry's kind and content, as far as the program has left them readable.
fn entries(mut record: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, rest) = record.split_first_chunk()?;
        let (size, rest) = rest.split_first_chunk()?;
        let size = u32::from_ne_bytes(*size) as usize;
        record = rest.get(size.next_multiple_of(8)..)?;
        Some((u32::from_ne_bytes(*kind), &rest[..size]))
    })
}

impl Observation {
    pub(super) fn read(
        execution: &Execution,
        passed: bool,
        built: &Built,
        tables: &LineTables,
        workspace: &Workspace,
    ) -> Self {
        let has_ended = matches!(execution.ending, Ending::Exited(_) | Ending::Signalled(_));
        let mut observation = Self {
            passed,
            has_ended,
            ..Self::default()
        };
        let frame_at = |module: &str, address: u64| {
            let (table, _) = &*tables.of(built, module)?;
            table
                .row_at(address)
                .and_then(|row| frame(table, row.file, row.line))
        };
        for (kind, content) in entries(&execution.record) {
            match kind {
                BLOCKS => _ = observation.add_blocks(content, built, tables),
                SITES => _ = observation.add_sites(content, built, tables),
                _ if observation.defects.len() >= MOST_DEFECTS => {}
                REPORT => Defect::all_in(&text(content), frame_at)
                    .into_iter()
                    .for_each(|each| observation.add(each)),
                UNDEFINED => observation.defects.extend(undefined(content, workspace)),
                _ => {}
            }
        }
        observation
    }

    /// A bad access is first undefined behaviour, with a column, and then an error, with a stack.
    fn add(&mut self, mut defect: Defect) {
        let is_same = |earlier: &mut Defect| {
            defect.is_fatal && !earlier.is_fatal && earlier.stack.first() == defect.stack.first()
        };
        if let Some(earlier) = self.defects.pop_if(is_same) {
            defect.column = earlier.column;
        }
        self.defects.push(defect);
    }

    fn add_sites(&mut self, content: &[u8], built: &Built, tables: &LineTables) -> Option<()> {
        let (path, slots) = content.split_at_checked(PATH_BYTES)?;
        let (table, base) = &*tables.of(built, &text(path))?;
        let words: Vec<u32> = slots
            .as_chunks()
            .0
            .iter()
            .map(|word| u32::from_ne_bytes(*word))
            .collect();
        for [offsets @ .., released] in words.as_chunks::<{ SITE_FRAMES + 1 }>().0 {
            let addresses = offsets.iter().filter(|offset| **offset != 0);
            let rows =
                addresses.filter_map(|offset| table.row_at(base.wrapping_add((*offset).into())));
            let stack: Vec<Frame> = rows
                .filter_map(|row| frame(table, row.file, row.line))
                .collect();
            if !stack.is_empty() {
                self.allocations.push(AllocationSite {
                    stack,
                    released: *released,
                });
            }
        }
        Some(())
    }

    fn add_blocks(&mut self, content: &[u8], built: &Built, tables: &LineTables) -> Option<()> {
        let (path, rest) = content.split_at_checked(PATH_BYTES)?;
        let (exit, has_run) = rest.split_first_chunk()?;
        let (table, base) = &*tables.of(built, &text(path))?;
        // A place is up to 4 bytes before the address that its block is known by.
        let lines = |place: u64| {
            let rows = table.rows_of_block(
                base.wrapping_add(place.wrapping_add(1).wrapping_mul(BYTES_PER_PLACE)),
            );
            rows.iter()
                .filter_map(|row| frame(table, row.file, row.line))
        };
        for (index, byte) in (0..).zip(has_run).filter(|(_, byte)| **byte != 0) {
            let places = (0..8).filter(|bit| byte >> bit & 1 == 1);
            self.lines
                .extend(places.flat_map(|bit| lines(8 * index + bit)));
        }
        let exit = table.row_at(base.wrapping_add(u64::from_ne_bytes(*exit)));
        self.exits
            .extend(exit.and_then(|row| frame(table, row.file, row.line)));
        Some(())
    }
}

/// None for what is not in the program's own files.
fn undefined(content: &[u8], workspace: &Workspace) -> Option<Defect> {
    let (line, rest) = content.split_first_chunk()?;
    let (column, texts) = rest.split_first_chunk()?;
    let name = text(texts);
    let message = text(texts.get(memchr::memchr(0, texts)? + 1..)?);
    let paths = workspace.sources.iter().map(|source| &source.path);
    let file = paths
        .filter(|path| Path::new(path).ends_with(tail(&name)))
        .min_by_key(|path| path.len())?;
    let frame = Frame {
        file: file.clone(),
        line: u32::from_ne_bytes(*line),
    };
    Some(Defect::undefined(
        frame,
        u32::from_ne_bytes(*column),
        &message,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(kind: u32, size: u32, content: &[u8]) -> Vec<u8> {
        [&kind.to_ne_bytes(), &size.to_ne_bytes(), content].concat()
    }

    fn at(line: u32) -> Frame {
        Frame {
            file: "a.c".to_owned(),
            line,
        }
    }

    #[test]
    fn entries_are_padded_and_end_at_one_that_overruns_the_record() {
        let record = [
            entry(REPORT, 3, b"abc\0\0\0\0\0"),
            entry(BLOCKS, 0, b""),
            entry(SITES, 900, b"short"),
        ];
        assert_eq!(
            Vec::from_iter(entries(&record.concat())),
            [(REPORT, &b"abc"[..]), (BLOCKS, b"")]
        );
    }

    #[test]
    fn a_bad_access_that_both_sanitizers_report_is_one_defect_with_a_column() {
        let mut observation = Observation::default();
        let defect = |line, is_fatal, column| Defect {
            stack: vec![at(line)],
            is_fatal,
            column,
            ..Defect::default()
        };
        for each in [
            defect(2, false, Some(1)),
            defect(5, false, Some(9)),
            defect(5, true, None),
        ] {
            observation.add(each);
        }
        assert_eq!(
            observation.defects,
            [defect(2, false, Some(1)), defect(5, true, Some(9))]
        );
    }

    #[test]
    fn blocks_from_one_wrapper_are_told_apart_by_its_callers() {
        let site = AllocationSite {
            stack: vec![at(3), at(20)],
            released: 0,
        };
        assert!(site.is_at(&[at(3), at(20), at(40)]));
        assert!(!site.is_at(&[at(3), at(21)]) && !site.is_at(&[]));
    }
}
