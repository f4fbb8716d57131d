//! Where the coverage build's functions, blocks and lines lie, according to binutils.

use std::path::Path;

use minthint_report::Failure;

use super::Line;
use super::coverage::Locator;
use super::trace::{Address, Pattern};
use crate::build::Built;
use crate::run::{Lane, Tool};

const CALLBACK: &str = "__sanitizer_cov_trace_pc";

/// The functions of an executable, in order of address.
#[derive(Debug, Default)]
pub struct Functions(Vec<(Address, String)>);

impl Functions {
    pub fn read(lane: &mut Lane, built: &Built) -> Result<Self, Failure> {
        let listing = inspect(lane, built, "nm", &["--numeric-sort", "--defined-only"])?;
        let symbols = listing.lines().filter_map(|line| {
            let (address, rest) = line.split_once(' ')?;
            let name = rest.strip_prefix(['t', 'T', 'w', 'W'])?.trim();
            Some((u64::from_str_radix(address, 16).ok()?, name))
        });
        let symbols: Vec<(u64, &str)> = symbols.collect();
        let Some((origin, _)) = symbols.iter().find(|(_, name)| *name == CALLBACK) else {
            return Ok(Self::default());
        };
        Ok(Self(
            symbols.iter().map(|(address, name)| (offset(*address, *origin), name.to_string())).collect(),
        ))
    }

    /// A number for the function that holds `address`. Code outside the executable counts as one nameless function.
    pub fn at(&self, address: Address) -> usize {
        let after = self.0.partition_point(|(start, _)| *start <= address);
        if after == self.0.len() { 0 } else { after }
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
    pub fn read(lane: &mut Lane, built: &Built, locator: &Locator<'_>) -> Result<Self, Failure> {
        let listing =
            inspect(lane, built, "objdump", &["--disassemble", "--line-numbers", "--no-show-raw-insn"])?;
        Ok(Self::parse(&listing, |path| locator.source_at(path)))
    }

    fn parse(listing: &str, source_at: impl Fn(&Path) -> Option<u32>) -> Self {
        let label = format!(" <{CALLBACK}>:");
        let origin =
            listing.lines().find_map(|text| u64::from_str_radix(text.strip_suffix(&label)?, 16).ok());
        let Some(origin) = origin else { return Self::default() };
        let mut reader = Reader::default();
        for text in listing.lines() {
            if let Some((address, instruction)) = instruction(text) {
                reader.take(offset(address, origin), instruction);
            } else if text.ends_with(">:") {
                reader = Reader { blocks: reader.blocks, prologue: Some(Vec::new()), ..Reader::default() };
            } else if let Some((path, number)) = place(text) {
                reader.line = source_at(Path::new(path)).map(|source| Line { source, number });
                reader.is_new_line = true;
            }
        }
        Self { blocks: reader.blocks }
    }

    /// The lines that `pattern` ran, in order. A block that never ran to its end counts up to where it stopped.
    pub fn lines(&self, pattern: &Pattern) -> Vec<Line> {
        let mut lines = Vec::new();
        for edge in &pattern.edges {
            let Ok(index) = self.blocks.binary_search_by_key(&edge.to, |(start, _)| *start) else { continue };
            let reached = edge.cut.unwrap_or(Address::MAX).max(edge.to);
            lines.extend(
                self.blocks[index].1.iter().filter(|(start, _)| *start <= reached).map(|(_, line)| *line),
            );
        }
        lines.sort_unstable();
        lines.dedup();
        lines
    }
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
            self.blocks.push((address, self.prologue.take().unwrap_or_default()));
        }
        self.follows_callback = instruction.strip_suffix('>').is_some_and(|rest| rest.ends_with(CALLBACK));
        let is_counter = instruction.contains("<__gcov");
        let follows_counter = std::mem::replace(&mut self.follows_counter, is_counter);
        // What instrumentation adds has no line, so it is listed under whichever came before it.
        let is_added = is_counter
            || (follows_counter && instruction.starts_with("add "))
            || ["jmp", "nop"].iter().any(|filler| instruction.starts_with(filler));
        if self.follows_callback || (is_added && !self.is_new_line) {
            return;
        }
        self.is_new_line = false;
        let lines = self.prologue.as_mut().or(self.blocks.last_mut().map(|(_, lines)| lines));
        if let (Some(lines), Some(line)) = (lines, self.line)
            && lines.last().is_none_or(|(_, last)| *last != line)
        {
            lines.push((address, line));
        }
    }
}

fn instruction(text: &str) -> Option<(u64, &str)> {
    let (address, instruction) = text.split_once(":\t")?;
    Some((u64::from_str_radix(address.trim(), 16).ok()?, instruction))
}

/// Reads `/path/a.c:12` or `/path/a.c:12 (discriminator 2)`.
fn place(text: &str) -> Option<(&str, u32)> {
    let (path, rest) = text.rsplit_once(':')?;
    Some((path, rest.split(' ').next()?.parse().ok()?))
}

fn offset(address: u64, origin: u64) -> Address {
    address.wrapping_sub(origin) as Address
}

/// What `program` prints about the executable; nothing if there is no single one.
fn inspect(lane: &mut Lane, built: &Built, program: &str, flags: &[&str]) -> Result<String, Failure> {
    let Some(executable) = built.executable() else { return Ok(String::new()) };
    let mut tool = Tool { built: Some(built), ..Tool::new(program) };
    tool.arguments.extend(flags.iter().map(Into::into).chain([executable.into()]));
    Ok(String::from_utf8_lossy(&lane.tool(&tool)?.stdout).into_owned())
}
