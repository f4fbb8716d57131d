//! Where an instrumented executable's basic blocks lie, and which source lines each holds.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use gimli::{Dwarf, EndianSlice, LittleEndian};
use object::{Object, ObjectSection};

use crate::build::{ExecutableFile, Function};
use crate::model::paths::normalize;

/// What gcc calls at the start of each block.
pub const CALLBACK: &str = "__sanitizer_cov_trace_pc";

/// What a library calls in its place: see `runtime/library.c`.
const CALLBACK_IN_LIBRARY: &str = "__wrap___sanitizer_cov_trace_pc";

/// Where the code of a line starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub address: u64,
    /// An index into [`LineTable::files`].
    pub file: u32,
    pub line: u32,
}

#[derive(Debug, Default)]
pub struct LineTable {
    /// Absolute paths.
    pub files: Vec<PathBuf>,
    /// In order of address, as are the others.
    pub functions: Vec<Function>,
    rows: Vec<Row>,
    /// The address after each call of the callback, by which its block is known.
    blocks: Vec<u64>,
    call_bytes: u64,
}

impl LineTable {
    pub fn read(executable: &ExecutableFile) -> Self {
        let mut table = Self {
            functions: executable.functions(),
            call_bytes: if executable.is_arm() { 4 } else { 5 },
            ..Self::default()
        };
        // The executable is the user's, and what cannot be read of it is left out.
        let _ = table.read_rows(&executable.file);
        table.rows.sort_by_key(|row| row.address);
        let callback = executable.address_of(CALLBACK_IN_LIBRARY);
        if let Some(callback) = callback.or_else(|| executable.address_of(CALLBACK)) {
            table.blocks = calls(executable)
                .filter(|(_, target)| *target == callback)
                .map(|(after, _)| after)
                .collect();
        }
        table
    }

    /// Adds a library's table, with `shift` added to its addresses. They must then lie above all of this one's.
    pub fn append(&mut self, library: &Self, shift: u64) {
        let files: Vec<u32> = library
            .files
            .iter()
            .map(|path| self.index_of(path))
            .collect();
        self.functions
            .extend(library.functions.iter().map(|function| Function {
                start: function.start.wrapping_add(shift),
                end: function.end.wrapping_add(shift),
                name: function.name.clone(),
            }));
        self.rows.extend(library.rows.iter().map(|row| Row {
            address: row.address.wrapping_add(shift),
            file: files[row.file as usize],
            line: row.line,
        }));
        self.blocks
            .extend(library.blocks.iter().map(|block| block.wrapping_add(shift)));
    }

    fn read_rows(&mut self, file: &object::File) -> gimli::Result<()> {
        let dwarf = Dwarf::load(|id| {
            let data = file
                .section_by_name(id.name())
                .and_then(|section| section.data().ok());
            Ok::<_, gimli::Error>(EndianSlice::new(data.unwrap_or_default(), LittleEndian))
        })?;
        let mut headers = dwarf.units();
        while let Some(header) = headers.next()? {
            let unit = dwarf.unit(header)?;
            let Some(program) = unit.line_program.clone() else {
                continue;
            };
            let text = |value| {
                dwarf
                    .attr_string(&unit, value)
                    .map_or(Cow::from(""), |name| name.to_string_lossy())
            };
            let folder = PathBuf::from(
                &*unit
                    .comp_dir
                    .map_or(Cow::from(""), |name| name.to_string_lossy()),
            );
            let (mut rows, mut last_file) = (program.rows(), None);
            while let Some((header, row)) = rows.next_row()? {
                let (Some(entry), Some(line), false) =
                    (row.file(header), row.line(), row.end_sequence())
                else {
                    continue;
                };
                let file = match last_file {
                    Some((index, file)) if index == row.file_index() => file,
                    _ => {
                        let within = entry.directory(header).map(text).unwrap_or_default();
                        self.index_of(&normalize(
                            &folder.join(&*within).join(&*text(entry.path_name())),
                        ))
                    }
                };
                last_file = Some((row.file_index(), file));
                self.rows.push(Row {
                    address: row.address(),
                    file,
                    line: line.get() as u32,
                });
            }
        }
        Ok(())
    }

    fn index_of(&mut self, path: &Path) -> u32 {
        let known = self.files.iter().position(|file| file == path);
        known.unwrap_or_else(|| {
            self.files.push(path.to_owned());
            self.files.len() - 1
        }) as u32
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The index of the function that holds `address`.
    pub fn function_at(&self, address: u64) -> Option<usize> {
        let index = self
            .functions
            .partition_point(|function| function.start <= address)
            .checked_sub(1)?;
        (address < self.functions[index].end).then_some(index)
    }

    /// The line that the instruction at `address` belongs to.
    pub fn row_at(&self, address: u64) -> Option<Row> {
        let row = *self.rows[..self.rows.partition_point(|row| row.address <= address)].last()?;
        (row.address >= self.functions[self.function_at(address)?].start).then_some(row)
    }

    /// The lines that start in the block that holds `address`. A function's first block takes in its prologue.
    ///
    /// A line that only goes on in the block ran in an earlier one. What has no line of its own is listed under
    /// whichever came before it, which need not have run at all.
    pub fn rows_of_block(&self, address: u64) -> &[Row] {
        let next = self.blocks.partition_point(|block| *block <= address);
        let Some(function) = self
            .function_at(address)
            .map(|index| &self.functions[index])
        else {
            return &[];
        };
        let start_of = |block: Option<usize>| {
            let after = self
                .blocks
                .get(block?)
                .filter(|after| (function.start..function.end).contains(after))?;
            Some(after - self.call_bytes)
        };
        let start = start_of(next.checked_sub(2))
            .and(start_of(next.checked_sub(1)))
            .unwrap_or(function.start);
        let end = start_of(Some(next)).unwrap_or(function.end);
        let index = |address: u64| self.rows.partition_point(|row| row.address < address);
        &self.rows[index(start)..index(end.max(start))]
    }
}

/// Each direct call's return address and target. A byte that only looks like a call has a target that is no function.
pub fn calls<'a>(executable: &'a ExecutableFile) -> impl Iterator<Item = (u64, u64)> + 'a {
    const CALL: u8 = 0xe8;
    const BL: u32 = 0x25;
    let section = executable.file.section_by_name(".text");
    let (start, code) = section.map_or((0, &[][..]), |text| {
        (text.address(), text.data().unwrap_or_default())
    });
    let is_arm = executable.is_arm();
    let word = move |at: usize| {
        code.get(at..)?
            .first_chunk()
            .map(|bytes| u32::from_le_bytes(*bytes))
    };
    (0..code.len())
        .step_by(if is_arm { 4 } else { 1 })
        .filter_map(move |at| {
            let address = start.wrapping_add(at as u64);
            if is_arm {
                let distance = word(at)
                    .filter(|word| word >> 26 == BL)
                    .map(|word| (word << 6) as i32 >> 4)?;
                return Some((
                    address.wrapping_add(4),
                    address.wrapping_add_signed(distance.into()),
                ));
            }
            let distance = (code[at] == CALL).then(|| word(at + 1))?? as i32;
            let after = address.wrapping_add(5);
            Some((after, after.wrapping_add_signed(distance.into())))
        })
}
