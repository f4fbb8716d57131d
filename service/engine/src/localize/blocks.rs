//! Where the coverage build's functions, blocks and lines lie, for the tests that gcov cannot account for.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::Line;
use super::line_table::{CALLBACK, LineTable, Row};
use super::locator::Locator;
use super::trace::{Address, Edge, Pattern, origin};
use crate::build::{Built, ExecutableFile};

/// How the constructors and destructors that gcc adds for gcov start. They claim a file's last line.
const ADDED_FUNCTIONS: &str = "_sub_";

/// The executables that some tests ran.
pub struct Executables(Vec<Executable>);

struct Executable {
    origin: Address,
    /// The address of the coverage callback, from which a trace counts.
    callback: u64,
    table: LineTable,
    /// How many functions the executables before it have.
    functions_before: usize,
}

impl Executables {
    pub fn read(built: &Built, patterns: &[Pattern]) -> Self {
        let paths: BTreeSet<&PathBuf> = patterns
            .iter()
            .flat_map(|pattern| &pattern.executables)
            .collect();
        let mut functions = 0;
        let read = |path: &PathBuf| {
            let file = ExecutableFile::parse(built.file(path)?)?;
            let (callback, table) = (file.address_of(CALLBACK)?, LineTable::read(&file));
            functions += table.functions.len();
            Some(Executable {
                origin: origin(path),
                callback,
                functions_before: functions - table.functions.len(),
                table,
            })
        };
        Self(paths.into_iter().filter_map(read).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|each| each.table.rows().is_empty())
    }

    fn locate(&self, address: Address) -> Option<(&Executable, u64)> {
        let executable = self
            .0
            .iter()
            .find(|each| address.abs_diff(each.origin) < 1 << 31)?;
        Some((
            executable,
            executable
                .callback
                .wrapping_add_signed(address - executable.origin),
        ))
    }

    /// A number for the function that holds `address`. Code without symbols counts as one nameless function, 0.
    pub fn function_at(&self, address: Address) -> usize {
        let number = |(executable, address): (&Executable, u64)| {
            Some(1 + executable.functions_before + executable.table.function_at(address)?)
        };
        self.locate(address).and_then(number).unwrap_or(0)
    }

    pub fn function_name(&self, function: usize) -> Option<&str> {
        let executable = self
            .0
            .iter()
            .rfind(|each| each.functions_before < function)?;
        Some(
            &executable
                .table
                .functions
                .get(function - 1 - executable.functions_before)?
                .name
                .symbol,
        )
    }

    /// The lines that `pattern` ran, in order.
    pub fn lines(&self, pattern: &Pattern, locator: &Locator) -> Vec<Line> {
        let mut lines: Vec<Line> = pattern
            .edges
            .iter()
            .filter_map(|edge| self.lines_of_edge(edge, locator))
            .flatten()
            .collect();
        lines.sort_unstable();
        lines.dedup();
        lines
    }

    /// A block that never ran to its end counts up to where it stopped.
    fn lines_of_edge(&self, edge: &Edge, locator: &Locator) -> Option<Vec<Line>> {
        let (Executable { table, .. }, address) = self.locate(edge.to)?;
        if table.functions[table.function_at(address)?]
            .name
            .symbol
            .starts_with(ADDED_FUNCTIONS)
        {
            return None;
        }
        let reached = edge.cut.map_or(u64::MAX, |cut| {
            address.saturating_add_signed((cut - edge.to).max(0))
        });
        let rows = table
            .rows_of_block(address)
            .iter()
            .filter(|row| row.address <= reached);
        let line = |row: &Row| {
            Some(Line {
                source: locator.source_at(&table.files[row.file as usize])?,
                number: row.line,
            })
        };
        Some(rows.filter_map(line).collect())
    }
}
