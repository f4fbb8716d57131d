//! The arguments that `run` and `submit` share.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use minthint_report::{Failure, Format, Options};
use minthint_sandbox::{JobInput, Upload};

use crate::pack::{self, Packer, SpoolError};
use crate::selection::{self, IgnoredFiles, Selection};
use crate::variables::{self, Inherited};
use crate::{base, checkout};

const BUILD_FILES: [&str; 4] = ["Makefile", "makefile", "GNUmakefile", "CMakeLists.txt"];
const EXCLUDE: &str = "Leave out what the tests do not need with --exclude.";

#[derive(clap::Args)]
pub struct JobArgs {
    /// The C program or repository: a folder, an archive or one file
    #[arg(default_value = ".")]
    pub program: PathBuf,
    /// Its tests: a folder, an archive or one file. Without them, the project's own are found and run
    tests: Option<PathBuf>,
    /// The shell command that runs the project's own tests
    #[arg(long, value_name = "COMMAND", conflicts_with = "tests")]
    test: Option<String>,
    /// The failure to explain: a test's name, text of its message, or the file:line of its check
    #[arg(long, value_name = "CASE")]
    case: Option<String>,
    /// Stop once the failure, its place and the values are known, and search for no patch
    #[arg(long)]
    no_patches: bool,
    /// A program known to be right, for tests that state no expected output
    #[arg(long, value_name = "PROGRAM")]
    reference: Option<PathBuf>,
    /// A unified diff of recent changes, or - for standard input
    #[arg(long, value_name = "DIFF")]
    changes: Option<PathBuf>,
    /// Take the changes from git: the working tree against its merge base with this revision
    #[arg(
        long,
        value_name = "REV",
        conflicts_with = "changes",
        allow_hyphen_values = true
    )]
    base: Option<String>,
    /// The job's options, such as '{"suspects": ["src/*.c"]}'
    #[arg(long, value_name = "JSON|@FILE")]
    options: Option<String>,
    /// Leave out of folders what matches this pattern, written as in .gitignore. May be repeated
    #[arg(long, value_name = "PATTERN", value_parser = selection::pattern)]
    exclude: Vec<String>,
    /// Take every entry of PROGRAM as a program of its own, and print a row for each
    #[arg(long)]
    pub each: bool,
    /// How to print the result. With --each: text, json or csv
    #[arg(long, default_value = "text", value_parser = format_parser())]
    pub format: Output,
    /// The toolchain's variables, such as `CC`. Only `run` passes them on: a server has a toolchain of its own.
    #[arg(skip)]
    pub inherited: Inherited,
    #[arg(skip)]
    pub ignored_files: IgnoredFiles,
}

#[derive(Clone, Copy)]
pub enum Output {
    Result(Format),
    /// Only for the rows of `--each`.
    Csv,
}

/// All of a job's input but the program.
pub struct Common {
    pub tests: Upload,
    pub reference: Option<Upload>,
    pub changes: Option<Upload>,
    pub options: Options,
}

impl JobArgs {
    /// The format of a single job's result.
    pub fn result_format(&self) -> Result<Format, Failure> {
        match self.format {
            Output::Result(format) => Ok(format),
            Output::Csv => Err(Failure::new(
                Failure::BAD_OPTIONS,
                "the csv format needs --each",
            )),
        }
    }

    /// What the arguments name besides the program.
    pub fn other_paths(&self) -> Vec<&Path> {
        let options = self
            .options
            .as_deref()
            .and_then(|text| text.strip_prefix('@'));
        let uploads = [&self.tests, &self.reference, &self.changes].map(Option::as_deref);
        uploads
            .into_iter()
            .flatten()
            .chain(options.map(Path::new))
            .collect()
    }

    pub fn input(&self, packer: &Packer) -> Result<JobInput, Failure> {
        self.input_of(&self.program, self.common(packer)?, packer)
    }

    pub fn input_of(
        &self,
        program: &Path,
        common: Common,
        packer: &Packer,
    ) -> Result<JobInput, Failure> {
        let selection = self.selection_of_program(program, &common.options);
        let upload = packed(packer, Role::PROGRAM, program, &selection)?;
        let not_program = selection.paths();
        let from_git = |revision: &str| {
            base::changes(program, revision, &not_program)
                .and_then(|diff| Ok(packer.diff(&diff)?))
                .map_err(|error| Failure::new(Failure::BAD_CHANGES, format!("--base: {error:#}")))
        };
        let from_git = self.base.as_deref().map(from_git).transpose()?;
        let mut options = common.options;
        // `--each` reuses a row while its input is the same, so a new commit must not change that input.
        let may_ask_git = !self.each && (builds_itself(program, &options) || self.tests.is_none());
        if let Some(version) = may_ask_git
            .then(|| variables::git_description(program))
            .flatten()
        {
            options
                .env
                .entry(Options::GIT_DESCRIBE.to_owned())
                .or_insert(version);
        }
        Ok(JobInput {
            program: upload,
            tests: common.tests,
            reference: common.reference,
            changes: from_git.or(common.changes),
            options,
        })
    }

    fn selection(&self, folder: &Path, others: &[&Path]) -> Selection {
        Selection::of(folder, others, &self.exclude, self.ignored_files)
    }

    fn selection_of_program(&self, program: &Path, options: &Options) -> Selection {
        // In `minthint run . tests` the tests lie inside the program's folder, and are left out of its upload. They
        // stay in if the program has its own build, which may refer to them.
        let inner_tests = self
            .tests
            .as_deref()
            .filter(|_| !builds_itself(program, options));
        let stale = match self.tests {
            Some(_) => Vec::new(),
            None => checkout::build_leftovers(program),
        };
        let given = self.reference.as_deref().into_iter().chain(inner_tests);
        self.selection(
            program,
            &given
                .chain(stale.iter().map(PathBuf::as_path))
                .collect::<Vec<_>>(),
        )
    }

    /// When a server refuses a job as too large, adds the largest part of each folder to the message.
    pub fn with_largest_parts(&self, mut failure: Failure, options: &Options) -> Failure {
        let others = [&self.tests, &self.reference]
            .into_iter()
            .flatten()
            .map(|path| (path, self.selection(path, &[])));
        for (path, selection) in [(
            &self.program,
            self.selection_of_program(&self.program, options),
        )]
        .into_iter()
        .chain(others)
        {
            if let Some(largest) = pack::largest_in(path, &selection.paths()) {
                failure.message += &format!("\nIn `{}` {largest}. {EXCLUDE}", path.display());
            }
        }
        failure
    }

    pub fn common(&self, packer: &Packer) -> Result<Common, Failure> {
        let mut options = self.options()?;
        options.test = self.test.clone().or(options.test);
        options.case = self.case.clone().or(options.case);
        options.verify &= !self.no_patches;
        for (name, warning) in &self.inherited.warnings {
            if !options.env.contains_key(*name) {
                eprintln!("warning: {warning}");
            }
        }
        for (name, value) in &self.inherited.variables {
            options.env.entry(name.clone()).or_insert(value.clone());
        }
        options.validate()?;
        let whole = |role, path: &Path| packed(packer, role, path, &self.selection(path, &[]));
        let reference = |path| whole(Role::REFERENCE, path);
        let changes = |path: &Path| {
            packer
                .file(path)
                .map_err(unusable(Failure::BAD_CHANGES, "changes", path))
        };
        let tests = match &self.tests {
            Some(path) => whole(Role::TESTS, path)?,
            None => Upload::absent()
                .map_err(|error| Failure::new(Failure::INTERNAL, error.to_string()))?,
        };
        Ok(Common {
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

fn builds_itself(program: &Path, options: &Options) -> bool {
    options.build.is_some() || BUILD_FILES.iter().any(|name| program.join(name).exists())
}

/// What an upload is to a job, and the code of the failure if it is unusable.
struct Role(&'static str, &'static str);

impl Role {
    const PROGRAM: Self = Self("program", Failure::BAD_PROGRAM);
    const REFERENCE: Self = Self("reference", Failure::BAD_PROGRAM);
    const TESTS: Self = Self("tests", Failure::BAD_SUITE);
}

fn packed(
    packer: &Packer,
    Role(role, code): Role,
    path: &Path,
    selection: &Selection,
) -> Result<Upload, Failure> {
    selection
        .notes
        .iter()
        .for_each(|note| eprintln!("note: {note}"));
    packer.upload(path, &selection.paths()).map_err(|error| {
        let is_too_large = matches!(
            SpoolError::within(&error),
            Some(SpoolError::TooLarge { .. })
        );
        let mut failure = unusable(code, role, path)(error);
        if let Some(largest) = is_too_large
            .then(|| pack::largest_in(path, &selection.paths()))
            .flatten()
        {
            failure.message += &format!("; {largest}. {EXCLUDE}");
        }
        failure
    })
}

fn unusable(code: &str, role: &str, path: &Path) -> impl FnOnce(std::io::Error) -> Failure {
    move |error| {
        let (code, verb) = match SpoolError::within(&error) {
            // The machine is at fault, and the same input may work later.
            Some(SpoolError::TemporaryFolder { .. }) => (Failure::SANDBOX_FAILED, "pack"),
            Some(SpoolError::TooLarge { .. }) => (code, "pack"),
            None => (code, "read"),
        };
        Failure::new(
            code,
            format!("cannot {verb} the {role} `{}`: {error}", path.display()),
        )
    }
}

fn format_parser() -> impl TypedValueParser<Value = Output> {
    let names = Format::ALL.map(Format::name).into_iter().chain(["csv"]);
    PossibleValuesParser::new(names).try_map(|name| match name.as_str() {
        "csv" => Ok(Output::Csv),
        name => name.parse().map(Output::Result),
    })
}
