//! Where the coverage build's functions, blocks and lines lie, according to binutils.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use minthint_report::Failure;

use super::Line;
use super::coverage::Locator;
use super::trace::{Address, Pattern, origin};
use crate::build::Built;
use crate::run::{Lanes, TREE, Tool};

const CALLBACK: &str = "__sanitizer_cov_trace_pc";

/// How the constructors and destructors that gcc adds for gcov start. They claim a file's last line.
const ADDED_FUNCTIONS: &str = " <_sub_";

/// The functions of some executables, in order of address.
#[derive(Debug, Default)]
pub struct Functions(Vec<(Address, String)>);

impl Functions {
    /// Reads the executables that `patterns` ran.
    pub fn read(lanes: &Lanes, built: &Built, patterns: &[&Pattern]) -> Result<Self, Failure> {
        inspect(
            lanes,
            built,
            patterns,
            &["nm", "--defined-only"],
            |listing, origin| {
                let symbols = listing.lines().filter_map(|line| {
                    let (address, rest) = line.split_once(' ')?;
                    let name = rest.strip_prefix(['t', 'T', 'w', 'W'])?.trim();
                    Some((Address::from_str_radix(address, 16).ok()?, name))
                });
                let Some((callback, _)) = symbols.clone().find(|(_, name)| *name == CALLBACK)
                else {
                    return Vec::new();
                };
                symbols
                    .map(|(address, name)| {
                        (origin.wrapping_add(address - callback), name.to_owned())
                    })
                    .collect()
            },
        )
        .map(Self)
    }

    /// A number for the function that holds `address`. Code without symbols counts as one nameless function.
    pub fn at(&self, address: Address) -> usize {
        let after = self.0.partition_point(|(start, _)| *start <= address);
        let is_near = |(start, _): &(Address, String)| address.abs_diff(*start) < 1 << 31;
        if self.0[..after].last().is_some_and(is_near) {
            after
        } else {
            0
        }
    }

    pub fn name(&self, function: usize) -> Option<&str> {
        Some(&self.0[function.checked_sub(1)?].1)
    }
}

/// The lines of each basic block, for tests that gcov cannot account for.
#[derive(Debug, Default)]
pub struct Blocks {
    /// In order of address.
    blocks: Vec<(Address, Lines)>,
}

/// A block's lines, each with the address at which it starts.
type Lines = Vec<(Address, Line)>;

impl Blocks {
    /// Reads the executables that `patterns` ran.
    pub fn read(
        lanes: &Lanes,
        built: &Built,
        patterns: &[&Pattern],
        locator: &Locator<'_>,
    ) -> Result<Self, Failure> {
        let command = [
            "objdump",
            "--disassemble",
            "--line-numbers",
            "--no-show-raw-insn",
        ];
        let blocks = inspect(lanes, built, patterns, &command, |listing, origin| {
            parse(listing, origin, locator)
        })?;
        Ok(Self { blocks })
    }

    pub fn is_empty(&self) -> bool {
        self.blocks.iter().all(|(_, lines)| lines.is_empty())
    }

    /// The lines that `pattern` ran, in order. A block that never ran to its end counts up to where it stopped.
    pub fn lines(&self, pattern: &Pattern) -> Vec<Line> {
        let mut lines = Vec::new();
        for edge in &pattern.edges {
            let Ok(index) = self
                .blocks
                .binary_search_by_key(&edge.to, |(start, _)| *start)
            else {
                continue;
            };
            let reached = edge.cut.unwrap_or(Address::MAX).max(edge.to);
            lines.extend(
                self.blocks[index]
                    .1
                    .iter()
                    .filter(|(start, _)| *start <= reached)
                    .map(|(_, line)| *line),
            );
        }
        lines.sort_unstable();
        lines.dedup();
        lines
    }
}

fn parse(listing: &str, origin: Address, locator: &Locator<'_>) -> Vec<(Address, Lines)> {
    let label = format!(" <{CALLBACK}>:");
    let callback = listing
        .lines()
        .find_map(|text| Address::from_str_radix(text.strip_suffix(&label)?, 16).ok());
    let Some(callback) = callback else {
        return Vec::new();
    };
    let (mut reader, mut is_added) = (Reader::default(), false);
    for text in listing.lines() {
        if let Some((address, instruction)) = instruction(text) {
            reader.take(origin.wrapping_add(address - callback), instruction);
        } else if text.ends_with(">:") {
            reader = Reader {
                blocks: reader.blocks,
                prologue: Some(Vec::new()),
                ..Reader::default()
            };
            is_added = text.contains(ADDED_FUNCTIONS);
        } else if let Some((path, number)) = place(text).filter(|_| !is_added) {
            reader.line = locator
                .source_at(Path::new(path))
                .map(|source| Line { source, number });
            reader.is_new_line = true;
        }
    }
    reader.blocks
}

/// Cuts a disassembly into blocks at each call of the callback.
#[derive(Default)]
struct Reader {
    blocks: Vec<(Address, Lines)>,
    /// The code before a function's first callback, which its first block takes in.
    prologue: Option<Lines>,
    line: Option<Line>,
    /// Whether no instruction has been credited to `line` yet.
    is_new_line: bool,
    follows_callback: bool,
    follows_counter: bool,
}

impl Reader {
    fn take(&mut self, address: Address, instruction: &str) {
        if self.follows_callback {
            self.blocks
                .push((address, self.prologue.take().unwrap_or_default()));
        }
        self.follows_callback = instruction
            .strip_suffix('>')
            .is_some_and(|rest| rest.ends_with(CALLBACK));
        let is_counter = instruction.contains("<__gcov");
        let follows_counter = std::mem::replace(&mut self.follows_counter, is_counter);
        // What instrumentation adds has no line, so it is listed under whichever came before it.
        let is_added = is_counter
            || (follows_counter && instruction.starts_with("add "))
            || ["jmp", "nop"]
                .iter()
                .any(|filler| instruction.starts_with(filler));
        if self.follows_callback || (is_added && !self.is_new_line) {
            return;
        }
        self.is_new_line = false;
        let lines = self
            .prologue
            .as_mut()
            .or(self.blocks.last_mut().map(|(_, lines)| lines));
        if let (Some(lines), Some(line)) = (lines, self.line)
            && lines.last().is_none_or(|(_, last)| *last != line)
        {
            lines.push((address, line));
        }
    }
}

fn instruction(text: &str) -> Option<(Address, &str)> {
    let (address, instruction) = text.split_once(":\t")?;
    Some((
        Address::from_str_radix(address.trim(), 16).ok()?,
        instruction,
    ))
}

/// Reads `/path/a.c:12` or `/path/a.c:12 (discriminator 2)`.
fn place(text: &str) -> Option<(&str, u32)> {
    let (path, rest) = text.rsplit_once(':')?;
    Some((path, rest.split(' ').next()?.parse().ok()?))
}

/// What `read` makes of `command`'s listing of each executable that `patterns` ran, in order of address.
fn inspect<T: Send>(
    lanes: &Lanes,
    built: &Built,
    patterns: &[&Pattern],
    command: &[&str],
    read: impl Fn(&str, Address) -> Vec<(Address, T)> + Sync,
) -> Result<Vec<(Address, T)>, Failure> {
    let executables: BTreeSet<&PathBuf> = patterns
        .iter()
        .flat_map(|pattern| &pattern.executables)
        .collect();
    let executables: Vec<&PathBuf> = executables
        .into_iter()
        .filter(|path| built.file(path).is_some())
        .collect();
    let found = lanes.map(&executables, |lane, executable| {
        let mut tool = Tool {
            built: Some(built),
            ..Tool::new(command[0])
        };
        tool.arguments.extend(
            command[1..]
                .iter()
                .map(Into::into)
                .chain([Path::new(TREE).join(executable).into()]),
        );
        Ok(read(
            &String::from_utf8_lossy(&lane.tool(&tool)?.stdout),
            origin(executable),
        ))
    })?;
    let mut found: Vec<(Address, T)> = found.into_iter().flatten().collect();
    found.sort_by_key(|(address, _)| *address);
    Ok(found)
}
