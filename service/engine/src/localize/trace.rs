//! Reads the record that runtime/coverage.c leaves.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

const PROCESS: u16 = 1;
const EDGE: u16 = 2;
const DATA_FILE: u16 = 3;

/// An address in the program, counted from the coverage callback's.
pub type Address = i32;

/// A step from one basic block to the next within a call. A block is known by the address after its callback.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub to: Address,
    /// 0 where `to` starts a call.
    pub from: Address,
    /// How far into `to` the test came, if it is known never to have reached the end.
    pub cut: Option<Address>,
}

/// The way that a test took through the program. Tests with equal patterns run the same lines.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pattern {
    /// In order, without repeats.
    pub edges: Vec<Edge>,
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
        while let Some(&[k0, k1, s0, s1, w0, w1, w2, w3]) = record.first_chunk() {
            let (small, word) = (u16::from_ne_bytes([s0, s1]), i32::from_ne_bytes([w0, w1, w2, w3]));
            let word_at = |at: usize| {
                record.get(at..).and_then(<[u8]>::first_chunk).map(|bytes| i32::from_ne_bytes(*bytes))
            };
            let length = match u16::from_ne_bytes([k0, k1]) {
                PROCESS => {
                    is_dumped &= small == 1;
                    pattern.cut_short |= word != 0;
                    8
                }
                EDGE => {
                    let (Some(to), Some(reached)) = (word_at(8), word_at(12)) else { break };
                    pattern.edges.push(Edge {
                        to,
                        from: word,
                        cut: (small == 0 && reached != 0).then_some(reached),
                    });
                    24
                }
                DATA_FILE => {
                    let length = 8 + usize::from(small) + word as u32 as usize;
                    let Some((path, bytes)) = record.get(8..length).map(|rest| rest.split_at(small.into()))
                    else {
                        break;
                    };
                    data.push(DataFile { path: OsStr::from_bytes(path).into(), bytes: bytes.to_vec() });
                    length.next_multiple_of(8)
                }
                // Space that a process reserved just before it was killed.
                0 => 8,
                _ => break,
            };
            record = record.get(length..).unwrap_or_default();
        }
        pattern.edges.sort_unstable();
        pattern.edges.dedup();
        Self { data: (is_dumped && !pattern.cut_short && !data.is_empty()).then_some(data), pattern }
    }
}
