//! The arguments that `run` and `submit` share.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use minthint_report::{Failure, Format, Options};
use minthint_sandbox::{JobInput, Upload};

use crate::checkout;
use crate::pack::Packer;

const BUILD_FILES: [&str; 4] = ["Makefile", "makefile", "GNUmakefile", "CMakeLists.txt"];

#[derive(clap::Args)]
pub struct JobArgs {
    /// The C program or repository: a folder, an archive or one file
    #[arg(default_value = ".")]
    program: PathBuf,
    /// Its tests: a folder, an archive or one file. Without them, the project's own are found and run
    tests: Option<PathBuf>,
    /// The shell command that runs the project's own tests
    #[arg(long, value_name = "COMMAND", conflicts_with = "tests")]
    test: Option<String>,
    /// A program known to be right, for tests that state no expected output
    #[arg(long, value_name = "PROGRAM")]
    reference: Option<PathBuf>,
    /// A unified diff of recent changes, or - for standard input
    #[arg(long, value_name = "DIFF")]
    changes: Option<PathBuf>,
    /// The job's options, such as '{"suspects": ["src/*.c"]}'
    #[arg(long, value_name = "JSON|@FILE")]
    options: Option<String>,
    /// How to print the result
    #[arg(long, default_value_t, value_parser = format_parser())]
    pub format: Format,
}

impl JobArgs {
    pub fn input(&self, packer: &Packer) -> Result<JobInput, Failure> {
        let mut options = self.options()?;
        options.test = self.test.clone().or(options.test);
        // `minthint run . tests` is natural. A build of the user's own may name the inner folder, so it stays then.
        let builds_itself = options.build.is_some()
            || BUILD_FILES
                .iter()
                .any(|name| self.program.join(name).exists());
        let inner_tests = self.tests.as_deref().filter(|_| !builds_itself);
        let stale = match self.tests {
            Some(_) => Vec::new(),
            None => checkout::build_leftovers(&self.program),
        };
        let not_program: Vec<&Path> = self
            .reference
            .as_deref()
            .into_iter()
            .chain(inner_tests)
            .chain(stale.iter().map(PathBuf::as_path))
            .collect();
        let reference = |path: &Path| {
            packer
                .upload(path, &[])
                .map_err(unusable(Failure::BAD_PROGRAM, "reference", path))
        };
        let changes = |path: &Path| {
            packer
                .file(path)
                .map_err(unusable(Failure::BAD_CHANGES, "changes", path))
        };
        let tests = match &self.tests {
            Some(path) => {
                packer
                    .upload(path, &[])
                    .map_err(unusable(Failure::BAD_SUITE, "tests", path))?
            }
            None => Upload::absent()
                .map_err(|error| Failure::new(Failure::INTERNAL, error.to_string()))?,
        };
        Ok(JobInput {
            program: (packer.upload(&self.program, &not_program)).map_err(unusable(
                Failure::BAD_PROGRAM,
                "program",
                &self.program,
            ))?,
            tests,
            reference: self.reference.as_deref().map(reference).transpose()?,
            changes: self.changes.as_deref().map(changes).transpose()?,
            options,
        })
    }

    fn options(&self) -> Result<Options, Failure> {
        let text = self.options.as_deref().unwrap_or_default();
        let Some(path) = text.strip_prefix('@').map(Path::new) else {
            return Options::parse(text);
        };
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| {
                file.take(Options::MAX_BYTES as u64 + 1)
                    .read_to_end(&mut bytes)
            })
            .map_err(unusable(Failure::BAD_OPTIONS, "options", path))?;
        Options::parse_bytes(&bytes)
    }
}

fn unusable(code: &str, role: &str, path: &Path) -> impl FnOnce(std::io::Error) -> Failure {
    move |error| {
        Failure::new(
            code,
            format!("cannot read the {role} `{}`: {error}", path.display()),
        )
    }
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.map(Format::name)).try_map(|name| name.parse::<Format>())
}
