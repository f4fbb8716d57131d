//! The operator's limits on one job.

use std::time::Duration;

use minthint_report::Options;
use serde::{Deserialize, Serialize};

const MIB: u64 = 1 << 20;

/// What one job may use. `docs/reference/security.md` says what happens at each limit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    /// All of a job's uploads together, as sent.
    pub upload_bytes: u64,
    /// One archive, once unpacked.
    pub unpacked_bytes: u64,
    /// Files and folders in one archive.
    pub archive_entries: usize,
    pub tests: usize,
    /// The whole job: every process, and the files that it keeps in memory.
    pub memory_bytes: u64,
    /// One test, all of its processes together.
    pub test_memory_bytes: u64,
    /// The processes and threads of one test or build.
    pub processes: u64,
    /// What one test or build may write to files.
    pub disk_bytes: u64,
    /// The standard output of one test.
    pub output_bytes: usize,
    /// Everything that the engine reports, the result included.
    pub result_bytes: u64,
    /// One build.
    pub build_seconds: u64,
    pub default_test_timeout_ms: u64,
    pub max_test_timeout_ms: u64,
    pub default_job_seconds: u64,
    pub max_job_seconds: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            upload_bytes: 512 * MIB,
            unpacked_bytes: 2048 * MIB,
            archive_entries: 250_000,
            tests: 100_000,
            memory_bytes: 8192 * MIB,
            test_memory_bytes: 3072 * MIB,
            processes: 1024,
            disk_bytes: 2048 * MIB,
            output_bytes: 128 << 20,
            result_bytes: 256 * MIB,
            build_seconds: 600,
            default_test_timeout_ms: 2_000,
            max_test_timeout_ms: 600_000,
            default_job_seconds: 600,
            max_job_seconds: 3_600,
        }
    }
}

impl Limits {
    /// When the engine should return what it has.
    pub fn job_time(&self, options: &Options) -> Duration {
        Duration::from_secs(
            options
                .timeout_seconds
                .unwrap_or(self.default_job_seconds)
                .min(self.max_job_seconds),
        )
    }

    /// The processor time that a test of the program as uploaded may take.
    pub fn test_time(&self, options: &Options) -> Duration {
        let asked = options
            .test_timeout_ms
            .unwrap_or(self.default_test_timeout_ms);
        Duration::from_millis(asked.min(self.max_test_timeout_ms))
    }
}
