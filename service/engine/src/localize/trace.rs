//! Reads the record that runtime/coverage.c leaves.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::hash::BuildHasher;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::{FxBuildHasher, FxHashMap};

const PROCESS: u8 = 1;
const EDGE: u8 = 2;
const DATA_FILE: u8 = 3;

const HEAD_BYTES: usize = 8;
const PROCESS_BYTES: usize = 512;
const EDGE_BYTES: usize = 24;

/// A place in one of the build's executables: its [`origin`], plus the distance from its coverage callback.
pub type Address = i64;

/// A number that keeps the addresses of `executable` far from those of the others.
pub fn origin(executable: &Path) -> Address {
    Address::from(FxBuildHasher.hash_one(executable) as u32 >> 1 | 1) << 32
}

/// A step from one basic block to the next within a call. A block is known by the address after its callback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub to: Address,
    /// `None` where `to` starts a call.
    pub from: Option<Address>,
    /// How far into `to` the test came, if it is known never to have reached the end.
    pub cut: Option<Address>,
}

/// The way that a test took through the program. Tests with equal patterns run the same lines.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    /// In order, without repeats.
    pub edges: Vec<Edge>,
    pub executables: BTreeSet<PathBuf>,
    /// Whether a process died or skipped `exit`, which leaves gcov's counters unwritten or wrong.
    pub cut_short: bool,
}

/// A `.gcda` file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DataFile {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

#[derive(Debug, Default)]
pub struct Trace {
    pub pattern: Pattern,
    /// gcov's data, if it was asked for and every process gave it.
    pub data: Option<Vec<DataFile>>,
}

impl Trace {
    /// Reads as much of `record` as makes sense: a wild program may have written over it.
    pub fn read(mut record: &[u8]) -> Self {
        let (mut pattern, mut data, mut is_dumped) = (Pattern::default(), Vec::new(), true);
        let mut origins = FxHashMap::default();
        while let Some(&[kind, flag, low, high, ..]) = record.first_chunk::<HEAD_BYTES>() {
            let short = u16::from_ne_bytes([low, high]);
            let word = |index: usize| {
                record
                    .as_chunks()
                    .0
                    .get(index)
                    .map_or(0, |bytes| i32::from_ne_bytes(*bytes))
            };
            let length = match kind {
                PROCESS => PROCESS_BYTES,
                EDGE => EDGE_BYTES,
                DATA_FILE => HEAD_BYTES + usize::from(short) + word(1) as u32 as usize,
                // Space that a process reserved just before it was killed.
                0 => HEAD_BYTES,
                _ => break,
            };
            let Some(body) = record.get(HEAD_BYTES..length) else {
                break;
            };
            match kind {
                PROCESS => {
                    let executable = path(body.split(|byte| *byte == 0).next().unwrap_or_default());
                    origins.insert(short, origin(&executable));
                    pattern.executables.insert(executable);
                    pattern.cut_short |= word(1) != 0;
                    is_dumped &= flag == 1;
                }
                EDGE => {
                    let origin = origins.get(&short).copied().unwrap_or(0);
                    let address =
                        |index| (word(index) != 0).then(|| origin + Address::from(word(index)));
                    let cut = address(3).filter(|_| flag == 0);
                    pattern.edges.extend(address(2).map(|to| Edge {
                        to,
                        from: address(1),
                        cut,
                    }));
                }
                DATA_FILE => {
                    let (name, bytes) = body.split_at(short.into());
                    data.push(DataFile {
                        path: path(name),
                        bytes: bytes.to_vec(),
                    });
                }
                _ => {}
            }
            record = record.get(length.next_multiple_of(8)..).unwrap_or_default();
        }
        pattern.edges.sort_unstable();
        pattern.edges.dedup();
        Self {
            data: (is_dumped && !pattern.cut_short && !data.is_empty()).then_some(data),
            pattern,
        }
    }
}

fn path(bytes: &[u8]) -> PathBuf {
    OsStr::from_bytes(bytes).into()
}
