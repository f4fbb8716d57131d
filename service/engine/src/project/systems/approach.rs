//! One way to build a project and run its tests.

use std::fmt;

use minthint_report::Plan;
use shell_words::{join, quote};

/// What the `sanitize` option adds to every compiler call.
pub const SANITIZERS: &str = "-g -fsanitize=address,undefined -fno-sanitize-recover=all";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    CMake,
    Meson,
    Autotools,
    Make,
    Script,
    /// No build system: gcc on each test program.
    Bare,
    BuildOption,
    /// A `test` option that builds what it needs.
    TestOption,
}

impl fmt::Display for System {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::CMake => "CMake",
            Self::Meson => "Meson",
            Self::Autotools => "autotools",
            Self::Make => "Make",
            Self::Script => "its test script",
            Self::Bare => "gcc alone",
            Self::BuildOption => "the `build` option",
            Self::TestOption => "the `test` option",
        })
    }
}

/// How an approach's tests are run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tests {
    /// The approach only builds.
    None,
    /// A shell command, from the root.
    Command(String),
    /// The tests that are registered with ctest or Meson, and the command that runs them.
    Registered(String),
    /// The test programs that the build turns out to make, since no target runs them.
    Programs,
}

/// How close an approach is to what the project's developers run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// If it fails, the project's own build is broken.
    Usual,
    /// It may fail even in a healthy project. A later approach of the same system then shows that.
    Guess,
    /// A guess that turns on optional parts. If it fails to build, a plainer configuration may still work.
    Extended,
    /// A guess that leaves out slow checks. If it passes, they are still to be run.
    Abridged,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Approach {
    pub system: System,
    pub standing: Standing,
    /// Where the project lies, and where `configure` and `build` start. Empty for the root.
    pub folder: String,
    /// Where CMake or Meson builds, from the root.
    pub build_folder: String,
    /// The command that configures the project. It runs once, and not again after a source has changed.
    pub configure: Option<String>,
    pub build: Option<String>,
    pub tests: Tests,
}

impl Approach {
    pub fn new(system: System, build: Option<String>, tests: Tests) -> Self {
        Self {
            system,
            standing: Standing::Usual,
            folder: String::new(),
            build_folder: String::new(),
            configure: None,
            build,
            tests,
        }
    }

    pub fn with_standing(self, standing: Standing) -> Self {
        Self { standing, ..self }
    }

    /// Whether the project itself says how its tests are run, so that the command is not one that we made up.
    pub fn is_declared(&self) -> bool {
        self.system != System::Bare && self.test().is_some()
    }

    /// Whether both use the same build system on the same project.
    pub fn is_kin(&self, other: &Self) -> bool {
        self.system == other.system && self.folder == other.folder
    }

    pub fn test(&self) -> Option<&str> {
        match &self.tests {
            Tests::Command(command) | Tests::Registered(command) => Some(command),
            Tests::None | Tests::Programs => None,
        }
    }

    /// `command`, started in the project's folder.
    /// The command that configures the tree, from the root.
    pub fn configure_command(&self) -> Option<String> {
        Some(self.in_folder(self.configure.as_ref()?))
    }

    pub fn in_folder(&self, command: &str) -> String {
        match self.folder.as_str() {
            "" => command.to_owned(),
            folder => format!("cd {} && {command}", quote(&as_path(folder))),
        }
    }

    pub fn plan(&self) -> Plan {
        let steps = self.configure.iter().chain(&self.build);
        let steps: Vec<&str> = steps.map(String::as_str).collect();
        Plan {
            build: (!steps.is_empty()).then(|| self.in_folder(&steps.join(" && "))),
            test: self.test().unwrap_or_default().to_owned(),
        }
    }
}

/// A relative path that no command takes for a flag.
pub fn as_path(path: &str) -> String {
    match path.starts_with(['-', '@']) {
        true => format!("./{path}"),
        false => path.to_owned(),
    }
}

/// A command that runs `body` with `$each` set to each of `items`, and fails if any of those runs did.
pub fn for_each<S: AsRef<str>>(items: impl IntoIterator<Item = S>, body: &str) -> String {
    format!(
        "status=0; for each in {}; do {body} || status=1; done; exit $status",
        join(items)
    )
}

/// Flags that every compiler call gets. They go into `CC`, as in `CC='cc -w'`, which build systems do not override.
#[derive(Clone, Copy, Debug, Default)]
pub struct Compiler {
    /// For old code that a new compiler warns of, under `-Werror`.
    pub hides_warnings: bool,
    pub sanitizes: bool,
}

impl Compiler {
    pub(super) fn flags(&self) -> Vec<&'static str> {
        let flags = [(self.hides_warnings, "-w"), (self.sanitizes, SANITIZERS)];
        flags
            .into_iter()
            .filter(|(is_on, _)| *is_on)
            .map(|(_, flag)| flag)
            .collect()
    }

    /// `CC='cc -w'`, where `compiler` is `cc`.
    pub(super) fn setting(&self, variable: &str, compiler: &str) -> String {
        let command = [&[compiler], &self.flags()[..]].concat().join(" ");
        format!("{variable}={}", quote(&command))
    }

    /// What goes before a command that reads the compilers from its environment.
    pub(super) fn environment(&self) -> String {
        if self.flags().is_empty() {
            return String::new();
        }
        let flags = self.flags().join(" ");
        format!("CC=\"${{CC:-cc}} {flags}\" CXX=\"${{CXX:-c++}} {flags}\" ")
    }
}
