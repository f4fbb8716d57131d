//! A program and its tests in a temporary folder, and `minthint run` on them.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// Built up call by call: `Job::new().source("main.c", code).case("one", "1\n", "2\n").result()`.
pub struct Job {
    folder: TempDir,
    flags: Vec<OsString>,
}

impl Default for Job {
    fn default() -> Self {
        Self::new()
    }
}

impl Job {
    pub fn new() -> Self {
        let job = Self {
            folder: TempDir::new().expect("a temporary folder"),
            flags: Vec::new(),
        };
        fs::create_dir(job.program())
            .and_then(|()| fs::create_dir(job.tests()))
            .expect("new folders");
        job
    }

    /// A project with these files, which runs its own tests.
    pub fn repository(files: &[(&str, &str)]) -> Self {
        let job = Self::new();
        fs::remove_dir(job.tests()).expect("an empty folder");
        files
            .iter()
            .fold(job, |job, (name, content)| job.source(name, content))
    }

    /// A copy of a fixture that holds `program/`, `tests/`, and perhaps `reference/` and `options.json`.
    pub fn fixture(name: &str) -> Self {
        let job = Self::new();
        let copied = Command::new("cp")
            .arg("-R")
            .arg(crate::fixture(name).join("."))
            .arg(job.path())
            .status();
        assert!(
            copied.is_ok_and(|status| status.success()),
            "cannot copy the fixture {name}"
        );
        job
    }

    /// A copy of the example with inputs and outputs.
    pub fn example() -> Self {
        Self::new()
            .source(
                "parking.c",
                include_str!("../../examples/parking/parking.c"),
            )
            .test_file(
                "tests.json",
                include_str!("../../examples/parking/tests.json"),
            )
    }

    /// The temporary folder, which holds `program/` and `tests/`.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn program(&self) -> PathBuf {
        self.path().join("program")
    }

    pub fn tests(&self) -> PathBuf {
        self.path().join("tests")
    }

    /// Writes any file under the temporary folder.
    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().expect("a parent"))
            .and_then(|()| fs::write(path, content))
            .expect("a new file");
        self
    }

    /// Writes a file of the program.
    pub fn source(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.file(&format!("program/{name}"), content)
    }

    /// Writes a file of the reference program.
    pub fn reference(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.file(&format!("reference/{name}"), content)
    }

    /// Writes a file among the tests.
    pub fn test_file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.file(&format!("tests/{name}"), content)
    }

    /// Adds a test with this standard input and expected output.
    pub fn case(self, name: &str, stdin: &str, stdout: &str) -> Self {
        self.test_file(&format!("{name}.in"), stdin)
            .test_file(&format!("{name}.out"), stdout)
    }

    /// Writes `tests.json`.
    pub fn manifest(self, manifest: Value) -> Self {
        self.test_file("tests.json", manifest.to_string())
    }

    pub fn options(self, options: Value) -> Self {
        self.file("options.json", options.to_string())
    }

    pub fn changes(self, diff: impl AsRef<[u8]>) -> Self {
        self.file("changes.diff", diff)
    }

    /// Adds a flag of the command line, such as a limit.
    pub fn flag(mut self, name: &str, value: impl Into<OsString>) -> Self {
        self.flags.extend([name.into(), value.into()]);
        self
    }

    /// `minthint run` or `minthint submit` on these files, not yet started.
    pub fn command(&self, subcommand: &str) -> Command {
        let mut command = crate::minthint();
        command
            .current_dir(self.path())
            .args([subcommand, "program"])
            .args(self.tests().exists().then_some("tests"))
            .args(&self.flags);
        for (flag, value) in [
            ("--reference", "reference"),
            ("--changes", "changes.diff"),
            ("--options", "@options.json"),
        ] {
            if self.path().join(value.trim_start_matches('@')).exists() {
                command.args([flag, value]);
            }
        }
        command
    }

    /// Runs the job, however it ends.
    pub fn run(&self, format: &str) -> Output {
        self.command("run")
            .args(["--format", format])
            .output()
            .expect("minthint starts")
    }

    /// Runs a job that must finish, and returns its result.
    pub fn result(&self) -> Value {
        json_of(&self.run("json"))
    }

    /// Runs a job that must fail with this exit code, and returns its standard error.
    pub fn error(&self, exit_code: i32) -> String {
        let output = self.run("json");
        assert_eq!(
            output.status.code(),
            Some(exit_code),
            "{}{}",
            stderr_of(&output),
            stdout_of(&output)
        );
        stderr_of(&output)
    }
}

/// The JSON that a successful command printed.
pub fn json_of(output: &Output) -> Value {
    assert!(
        output.status.success(),
        "{}: {}",
        output.status,
        stderr_of(output)
    );
    serde_json::from_slice(&output.stdout).expect("the output is JSON")
}

pub fn stdout_of(output: &Output) -> String {
    String::from_utf8_lossy(&output.stdout).into_owned()
}

pub fn stderr_of(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}
