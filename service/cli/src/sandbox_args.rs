//! The flags of every command that runs jobs: the operator's limits, the folders to show, and where KLEE is.

use std::path::{Path, PathBuf};

use clap::builder::RangedU64ValueParser;
use minthint_sandbox::{Limits, Settings, showable};

const MIB: u64 = 1 << 20;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Sandbox")]
pub struct SandboxArgs {
    /// The KLEE executable [default: klee on PATH]
    #[arg(long, env = "MINTHINT_KLEE", value_name = "PATH")]
    klee: Option<PathBuf>,
    /// Let every job read this folder, such as a toolchain in /opt. May be repeated
    #[arg(long, env = "MINTHINT_SHOW_FOLDER", value_name = "DIR", value_delimiter = ':',
          value_parser = |text: &str| showable(Path::new(text)))]
    show_folder: Vec<PathBuf>,
    /// All of a job's uploads together
    #[arg(long, env = "MINTHINT_MAX_UPLOAD_MB", value_name = "MIB", value_parser = positive(),
          default_value_t = Limits::default().upload_bytes / MIB)]
    max_upload_mb: u64,
    /// One archive, once unpacked
    #[arg(long, env = "MINTHINT_MAX_UNPACKED_MB", value_name = "MIB", value_parser = positive(),
          default_value_t = Limits::default().unpacked_bytes / MIB)]
    max_unpacked_mb: u64,
    /// Files and folders in one archive
    #[arg(long, env = "MINTHINT_MAX_ARCHIVE_ENTRIES", value_name = "N", value_parser = positive(),
          default_value_t = Limits::default().archive_entries as u64)]
    max_archive_entries: u64,
    /// Tests in one job
    #[arg(long, env = "MINTHINT_MAX_TESTS", value_name = "N", value_parser = positive(),
          default_value_t = Limits::default().tests as u64)]
    max_tests: u64,
    /// The memory of a whole job
    #[arg(long, env = "MINTHINT_MAX_MEMORY_MB", value_name = "MIB", value_parser = positive(),
          default_value_t = Limits::default().memory_bytes / MIB)]
    max_memory_mb: u64,
    /// The memory of one test
    #[arg(long, env = "MINTHINT_MAX_TEST_MEMORY_MB", value_name = "MIB", value_parser = positive(),
          default_value_t = Limits::default().test_memory_bytes / MIB)]
    max_test_memory_mb: u64,
    /// The processes and threads of one test or build
    #[arg(long, env = "MINTHINT_MAX_PROCESSES", value_name = "N", value_parser = positive(),
          default_value_t = Limits::default().processes)]
    max_processes: u64,
    /// What one test or build may write to files
    #[arg(long, env = "MINTHINT_MAX_DISK_MB", value_name = "MIB", value_parser = positive(),
          default_value_t = Limits::default().disk_bytes / MIB)]
    max_disk_mb: u64,
    /// The standard output of one test
    #[arg(long, env = "MINTHINT_MAX_OUTPUT_MB", value_name = "MIB", value_parser = positive(),
          default_value_t = Limits::default().output_bytes as u64 / MIB)]
    max_output_mb: u64,
    /// A job's result, with its evidence
    #[arg(long, env = "MINTHINT_MAX_RESULT_MB", value_name = "MIB", value_parser = positive(),
          default_value_t = Limits::default().result_bytes / MIB)]
    max_result_mb: u64,
    /// The time for one build
    #[arg(long, env = "MINTHINT_MAX_BUILD_SECONDS", value_name = "S", value_parser = positive(),
          default_value_t = Limits::default().build_seconds)]
    max_build_seconds: u64,
    /// The time for one test, where the job sets no test_timeout_ms
    #[arg(long, env = "MINTHINT_DEFAULT_TEST_TIMEOUT_MS", value_name = "MS", value_parser = positive(),
          default_value_t = Limits::default().default_test_timeout_ms)]
    default_test_timeout_ms: u64,
    /// The most that test_timeout_ms can give
    #[arg(long, env = "MINTHINT_MAX_TEST_TIMEOUT_MS", value_name = "MS", value_parser = positive(),
          default_value_t = Limits::default().max_test_timeout_ms)]
    max_test_timeout_ms: u64,
    /// The time for a job that sets no timeout_seconds
    #[arg(long, env = "MINTHINT_DEFAULT_JOB_SECONDS", value_name = "S", value_parser = positive(),
          default_value_t = Limits::default().default_job_seconds)]
    default_job_seconds: u64,
    /// The most that timeout_seconds can give
    #[arg(long, env = "MINTHINT_MAX_JOB_SECONDS", value_name = "S", value_parser = positive(),
          default_value_t = Limits::default().max_job_seconds)]
    max_job_seconds: u64,
}

impl SandboxArgs {
    pub fn settings(&self) -> Settings {
        let limits = Limits {
            upload_bytes: self.max_upload_mb * MIB,
            unpacked_bytes: self.max_unpacked_mb * MIB,
            archive_entries: self.max_archive_entries as usize,
            tests: self.max_tests as usize,
            memory_bytes: self.max_memory_mb * MIB,
            test_memory_bytes: self.max_test_memory_mb * MIB,
            processes: self.max_processes,
            disk_bytes: self.max_disk_mb * MIB,
            output_bytes: (self.max_output_mb * MIB) as usize,
            result_bytes: self.max_result_mb * MIB,
            build_seconds: self.max_build_seconds,
            default_test_timeout_ms: self.default_test_timeout_ms,
            max_test_timeout_ms: self.max_test_timeout_ms,
            default_job_seconds: self.default_job_seconds,
            max_job_seconds: self.max_job_seconds,
        };
        Settings {
            limits,
            klee: self.klee.clone(),
            shown_folders: self.show_folder.clone(),
        }
    }
}

/// Small enough that no conversion to bytes or to a deadline overflows.
fn positive() -> RangedU64ValueParser {
    RangedU64ValueParser::new().range(1..=100_000_000)
}
