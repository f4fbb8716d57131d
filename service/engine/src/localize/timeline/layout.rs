//! What the addresses of one traced executable stand for: lines of the program, and functions of its tests.

use std::collections::BTreeSet;

use super::record::{Offset, Stack};
use crate::build::{ExecutableFile, FunctionName, overwrite};
use crate::localize::line_table::{self, LineTable, Row};
use crate::localize::{Line, Suspects};
use crate::model::paths::{relative, tail};
use crate::project::Workspace;

/// As many as `runtime/timeline.c` has room for.
const RANGES: usize = 4096;
const LIBRARIES: usize = 128;

pub struct Layout {
    /// The executable's file name.
    pub name: String,
    table: LineTable,
    base: u64,
    /// For each file of the table, its index among the program's sources.
    sources: Vec<Option<u32>>,
    /// For each function of the table.
    is_test: Vec<bool>,
    /// Each call between two functions of test code, as caller and callee.
    test_calls: BTreeSet<(usize, usize)>,
    /// Where in the file `minthint_map` is.
    map_at: usize,
    /// How far its own code reaches. That of the libraries follows.
    own_bytes: u32,
    /// Each library that it may load: its index among the executables, its offset and its size.
    libraries: Vec<[u32; 3]>,
}

/// A line of any file in the tree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub file: String,
    pub line: u32,
}

fn sources_of(table: &LineTable, workspace: &Workspace) -> Vec<Option<u32>> {
    let files = table.files.iter();
    files
        .map(|path| Some(workspace.source_index(relative(path)?)? as u32))
        .collect()
}

impl Layout {
    pub fn read(
        name: String,
        bytes: &[u8],
        workspace: &Workspace,
        suspects: &Suspects,
    ) -> Option<Self> {
        let file = ExecutableFile::parse(bytes)?;
        let table = LineTable::read(&file);

        let sources = sources_of(&table, workspace);
        // Code without lines is a framework's or the runtime's. Generated code is the program's.
        let is_test = |start: u64| {
            let row = table.row_at(start);
            row.and_then(|row| Some((relative(&table.files[row.file as usize])?, row.line)))
                .is_none_or(|(path, line)| {
                    workspace.is_test_file(path) || suspects.is_test_code(path, line)
                })
        };
        let is_test: Vec<bool> = table
            .functions
            .iter()
            .map(|function| is_test(function.start))
            .collect();
        let in_tests = |address: u64| {
            table
                .function_at(address)
                .filter(|function| is_test[*function])
        };
        let test_calls = line_table::calls(&file)
            .filter_map(|(site, target)| Some((in_tests(site)?, in_tests(target)?)))
            .collect();
        let mut layout = Self {
            name,
            base: file.base(),
            table,
            sources,
            is_test,
            test_calls,
            map_at: file.offset_of(file.address_of("minthint_map")?)?,
            own_bytes: 0,
            libraries: Vec::new(),
        };
        layout.own_bytes = layout.text_bytes();
        Some(layout)
    }

    /// Gives the code of `library`, which is executable number `index`, offsets after those that this one has.
    pub fn take_in(&mut self, index: usize, library: &Self, workspace: &Workspace) {
        let start = self.text_bytes().checked_next_multiple_of(16);
        let fits = |start: &u32| {
            start.checked_add(library.own_bytes).is_some() && self.libraries.len() < LIBRARIES
        };
        if let Some(start) = start.filter(fits) {
            self.table.append(
                &library.table,
                self.address(start).wrapping_sub(library.base),
            );
            self.is_test.extend(&library.is_test);
            self.sources = sources_of(&self.table, workspace);
            self.libraries
                .push([index as u32, start, library.own_bytes]);
        }
    }

    /// Tells the runtime in `bytes` that it is executable number `index`, and which code is the tests'.
    pub fn write_map(&self, bytes: &mut [u8], index: usize, stall_limit: u32) -> Option<()> {
        overwrite(bytes, Some(self.map_at), &self.map(index, stall_limit))
    }

    fn text_bytes(&self) -> u32 {
        let last = self.table.functions.last();
        last.map_or(0, |last| last.end.wrapping_sub(self.base) as u32)
    }

    /// The contents of `minthint_map`.
    fn map(&self, index: usize, stall_limit: u32) -> Vec<u8> {
        let mut ranges: Vec<[u32; 2]> = Vec::new();
        let mut follows_test = false;
        for (function, is_test) in self.table.functions.iter().zip(&self.is_test) {
            let [start, end] = [function.start, function.end]
                .map(|address| address.wrapping_sub(self.base) as u32);
            match ranges.last_mut() {
                Some(last) if *is_test && follows_test => last[1] = end,
                _ if *is_test => ranges.push([start, end]),
                _ => {}
            }
            follows_test = *is_test;
        }
        ranges.truncate(RANGES);
        let head = [
            index as u32,
            self.text_bytes(),
            stall_limit,
            ranges.len() as u32,
            self.own_bytes,
            self.libraries.len() as u32,
        ];
        let mut libraries = self.libraries.clone();
        libraries.resize(LIBRARIES, [0; 3]);
        head.iter()
            .chain(libraries.as_flattened())
            .chain(ranges.as_flattened())
            .flat_map(|word| word.to_ne_bytes())
            .collect()
    }

    fn address(&self, offset: Offset) -> u64 {
        self.base.wrapping_add(offset.into())
    }

    fn line_of(&self, row: &Row) -> Option<Line> {
        Some(Line {
            source: self.sources[row.file as usize]?,
            number: row.line,
        })
    }

    /// Every line of the program that has code.
    pub fn all_lines(&self) -> impl Iterator<Item = Line> {
        self.table.rows().iter().filter_map(|row| self.line_of(row))
    }

    /// The program's lines in the block at `offset`.
    pub fn lines_of_block(&self, offset: Offset) -> impl Iterator<Item = Line> {
        self.table
            .rows_of_block(self.address(offset))
            .iter()
            .filter_map(|row| self.line_of(row))
    }

    /// The lines of the block at `offset` that come after it.
    pub fn lines_after(&self, offset: Offset) -> Vec<Line> {
        let rows = self.table.rows_of_block(self.address(offset));
        let (reached, rest) =
            rows.split_at(rows.partition_point(|row| row.address <= self.address(offset)));
        let rest = rest
            .iter()
            .filter(|row| reached.iter().all(|earlier| earlier.line != row.line));
        rest.filter_map(|row| self.line_of(row)).collect()
    }

    pub fn line_at(&self, offset: Offset) -> Option<Line> {
        self.line_of(&self.table.row_at(self.address(offset))?)
    }

    /// The line of the program that a place is, unless it is in test code.
    pub fn program_line(&self, place: &Place) -> Option<Line> {
        let file = self
            .table
            .files
            .iter()
            .position(|path| relative(path) == Some(&place.file))?;
        let is_in_tests = self
            .functions_on(place)
            .iter()
            .any(|function| self.is_test[*function]);
        Some(Line {
            source: self.sources[file].filter(|_| !is_in_tests)?,
            number: place.line,
        })
    }

    pub fn place_at(&self, offset: Offset) -> Option<Place> {
        let row = self.table.row_at(self.address(offset))?;
        Some(Place {
            file: relative(&self.table.files[row.file as usize])?.to_owned(),
            line: row.line,
        })
    }

    /// The instruction that each frame was at, innermost first.
    pub fn positions(&self, stack: &Stack) -> Vec<Offset> {
        let innermost = stack
            .frames
            .first()
            .and_then(|(function, _)| self.function_at(*function));
        let is_inside =
            |offset: &Offset| innermost.is_none() || self.function_at(*offset) == innermost;
        let own = [stack.address, stack.last_block, stack.last_return]
            .into_iter()
            .filter(|offset| *offset != 0)
            .find(is_inside);
        own.into_iter()
            .chain(
                stack
                    .frames
                    .iter()
                    .filter_map(|(_, site)| site.checked_sub(1)),
            )
            .collect()
    }

    pub fn function_at(&self, offset: Offset) -> Option<usize> {
        self.table.function_at(self.address(offset))
    }

    pub fn function_name(&self, function: usize) -> &FunctionName {
        &self.table.functions[function].name
    }

    pub fn is_test_function(&self, function: usize) -> bool {
        self.is_test[function]
    }

    /// `function`, and the test functions that it calls by name, directly or not.
    pub fn reached_from(&self, function: usize) -> BTreeSet<usize> {
        let (mut reached, mut open) = (BTreeSet::new(), vec![function]);
        while let Some(caller) = open.pop() {
            if reached.insert(caller) {
                open.extend(
                    self.test_calls
                        .range((caller, 0)..(caller + 1, 0))
                        .map(|(_, callee)| *callee),
                );
            }
        }
        reached
    }

    /// The functions of test code that are defined in the same file as `function`.
    pub fn tests_beside(&self, function: usize) -> impl Iterator<Item = usize> {
        let file_of = |function: usize| {
            self.table
                .row_at(self.table.functions[function].start)
                .map(|row| row.file)
        };
        let file = file_of(function);
        (0..self.is_test.len())
            .filter(move |other| self.is_test[*other] && file.is_some() && file_of(*other) == file)
    }

    /// The file of the tree that a message means by `name`.
    pub fn file_named(&self, name: &str) -> Option<&str> {
        let files = self
            .table
            .files
            .iter()
            .filter(|path| path.ends_with(tail(name)));
        files
            .filter_map(|path| relative(path))
            .min_by_key(|path| path.len())
    }

    /// The functions with code on a line.
    pub fn functions_on(&self, place: &Place) -> BTreeSet<usize> {
        let file = self
            .table
            .files
            .iter()
            .position(|path| relative(path) == Some(&place.file));
        // A statement of several lines may be named by one that has no code.
        let is_near =
            |row: &&Row| Some(row.file as usize) == file && row.line.abs_diff(place.line) <= 3;
        let near: Vec<&Row> = self.table.rows().iter().filter(is_near).collect();
        let least = near.iter().map(|row| row.line.abs_diff(place.line)).min();
        let nearest = near
            .iter()
            .filter(|row| Some(row.line.abs_diff(place.line)) == least);
        nearest
            .filter_map(|row| self.table.function_at(row.address))
            .collect()
    }
}
