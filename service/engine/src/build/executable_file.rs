//! Reads and changes a linked executable: its functions, and the bytes behind its symbols.

use object::{Architecture, Object, ObjectSegment, ObjectSymbol, SymbolKind};
use rustc_hash::FxHashMap;

/// A function, named so that it can be found in another build of the same executable.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionName {
    pub symbol: String,
    /// How many static functions of that name come before it.
    pub namesakes: usize,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: FunctionName,
    pub start: u64,
    pub end: u64,
}

/// The functions to cut out of a test program, so that it runs only some of its cases.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    pub executable: usize,
    /// These return 0 at once.
    pub skipped: Vec<FunctionName>,
    /// These end the process with status 0.
    pub finishing: Vec<FunctionName>,
}

pub struct ExecutableFile<'a> {
    pub file: object::File<'a>,
}

impl<'a> ExecutableFile<'a> {
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        object::File::parse(bytes).ok().map(|file| Self { file })
    }

    /// In order of address.
    pub fn functions(&self) -> Vec<Function> {
        let defined = self
            .file
            .symbols()
            .filter(|symbol| symbol.kind() == SymbolKind::Text && symbol.size() > 0);
        let mut found: Vec<_> = defined
            .filter_map(|symbol| Some((symbol.address(), symbol.name().ok()?, symbol.size())))
            .collect();
        found.sort_unstable();
        found.dedup_by_key(|(address, ..)| *address);
        let mut seen = FxHashMap::<&str, usize>::default();
        let function = |(start, symbol, size): (u64, &'a str, u64)| {
            let count = seen.entry(symbol).or_default();
            *count += 1;
            Function {
                name: FunctionName {
                    symbol: symbol.to_owned(),
                    namesakes: *count - 1,
                },
                start,
                end: start.saturating_add(size),
            }
        };
        found.into_iter().map(function).collect()
    }

    pub fn address_of(&self, symbol: &str) -> Option<u64> {
        self.file
            .symbol_by_name(symbol)
            .map(|symbol| symbol.address())
    }

    /// The address of its first byte.
    pub fn base(&self) -> u64 {
        self.file
            .segments()
            .map(|segment| segment.address())
            .min()
            .unwrap_or(0)
    }

    /// Where in the file the byte at `address` is.
    pub fn offset_of(&self, address: u64) -> Option<usize> {
        self.file.segments().find_map(|segment| {
            let ((start, length), within) = (
                segment.file_range(),
                address.checked_sub(segment.address())?,
            );
            (within < length).then(|| start.saturating_add(within) as usize)
        })
    }

    pub fn is_arm(&self) -> bool {
        self.file.architecture() == Architecture::Aarch64
    }
}

/// Writes `bytes` at `offset`, if that lies within `file`.
pub fn overwrite(file: &mut [u8], offset: Option<usize>, bytes: &[u8]) -> Option<()> {
    file.get_mut(offset?..)?
        .get_mut(..bytes.len())?
        .copy_from_slice(bytes);
    Some(())
}

impl Selection {
    /// A copy of `executable` with the functions cut out. It was built without inlining.
    pub fn apply(&self, executable: &[u8]) -> Vec<u8> {
        let mut copy = executable.to_vec();
        let Some(parsed) = ExecutableFile::parse(executable) else {
            return copy;
        };
        let finish = parsed.address_of("minthint_finish");
        for function in parsed.functions() {
            let code = if self.skipped.contains(&function.name) {
                return_zero(parsed.is_arm())
            } else if let Some(finish) = finish.filter(|_| self.finishing.contains(&function.name))
            {
                jump(finish.wrapping_sub(function.start) as i32, parsed.is_arm())
            } else {
                continue;
            };
            overwrite(&mut copy, parsed.offset_of(function.start), &code);
        }
        copy
    }
}

fn return_zero(is_arm: bool) -> Vec<u8> {
    const MOV_X0_0: u32 = 0xd280_0000;
    const RET: u32 = 0xd65f_03c0;
    const XOR_EAX_EAX_RET: [u8; 3] = [0x31, 0xc0, 0xc3];
    match is_arm {
        true => [MOV_X0_0, RET].map(u32::to_le_bytes).concat(),
        false => XOR_EAX_EAX_RET.to_vec(),
    }
}

fn jump(distance: i32, is_arm: bool) -> Vec<u8> {
    const B: u32 = 0x1400_0000;
    const JMP: u8 = 0xe9;
    match is_arm {
        true => (B | (distance >> 2) as u32 & 0x03ff_ffff)
            .to_le_bytes()
            .to_vec(),
        false => [&[JMP][..], &distance.wrapping_sub(5).to_le_bytes()].concat(),
    }
}
