//! The memory that a lane shares with instrumented programs. Its layout mirrors `runtime/base.c`.

use std::fs::File;
use std::io;

use minthint_sandbox::Mapping;

use super::Request;

pub const CONTROL_BYTES: usize = 1 << 20;
pub const RECORD_BYTES: usize = 32 << 20;
pub(super) const ARGUMENT_BYTES: usize = (64 << 10) + 1024;

const COUNTS_AT: usize = CONTROL_BYTES + ARGUMENT_BYTES;
const RECORD_AT: usize = COUNTS_AT + size_of::<Counts>();

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Counts {
    argument_count: u64,
    argument_bytes: u64,
    step_limit: u64,
    steps: u64,
    is_out_of_steps: u64,
    record_bytes: u64,
}

/// A program can write to all of it, so nothing in it is borrowed or trusted.
pub(super) struct Shared {
    mapping: Mapping,
    file: File,
    control_bytes: usize,
}

impl Shared {
    pub fn new() -> io::Result<Self> {
        let (mapping, file) = Mapping::shared("shared", RECORD_AT + RECORD_BYTES)?;
        Ok(Self {
            mapping,
            file,
            control_bytes: 0,
        })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Sets up a run. `arguments`, each ended by NUL, are for a fork server.
    pub fn prepare(&mut self, request: &Request, arguments: &[u8]) {
        assert!(request.control.len() <= CONTROL_BYTES && arguments.len() <= ARGUMENT_BYTES);
        let counts = Counts {
            argument_count: arguments.iter().filter(|&&byte| byte == 0).count() as u64,
            argument_bytes: arguments.len() as u64,
            step_limit: request.step_limit,
            ..Counts::default()
        };
        let start = self.mapping.start();
        // SAFETY: each length is within its part of the mapping.
        unsafe {
            start.add(RECORD_AT).write_bytes(0, self.record_bytes());
            start.write_bytes(0, self.control_bytes);
            start.copy_from_nonoverlapping(request.control.as_ptr(), request.control.len());
            start
                .add(COUNTS_AT - arguments.len())
                .copy_from_nonoverlapping(arguments.as_ptr(), arguments.len());
            start.add(COUNTS_AT).cast::<Counts>().write_volatile(counts);
        }
        self.control_bytes = request.control.len();
    }

    fn counts(&self) -> Counts {
        // SAFETY: the place is aligned and within the mapping, and any bits are valid counts.
        unsafe {
            self.mapping
                .start()
                .add(COUNTS_AT)
                .cast::<Counts>()
                .read_volatile()
        }
    }

    fn record_bytes(&self) -> usize {
        self.counts().record_bytes.min(RECORD_BYTES as u64) as usize
    }

    pub fn is_out_of_steps(&self) -> bool {
        self.counts().is_out_of_steps != 0
    }

    pub fn steps(&self) -> u64 {
        self.counts().steps
    }

    pub fn record(&self) -> Vec<u8> {
        let length = self.record_bytes();
        let mut record = Vec::with_capacity(length);
        // SAFETY: the length is within both, and the copy fills what the vector then claims.
        unsafe {
            self.mapping
                .start()
                .add(RECORD_AT)
                .copy_to_nonoverlapping(record.as_mut_ptr(), length);
            record.set_len(length);
        }
        record
    }
}
