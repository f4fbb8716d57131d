//! The ways in which a project may build and run its own tests, as its files suggest them.
//!
//! Nothing is run here. The pipeline tries the candidates in order.

mod autotools;
mod bare;
mod cmake;
mod make;
mod meson;
mod script;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use minthint_report::{Options, Plan};

use crate::upload::files::{Files, has_extension};

/// Returns the system's ways to build the project, likeliest first. None, if the project does not use it.
type System = fn(&Files, &Compiler) -> Vec<Candidate>;

const SYSTEMS: &[System] = &[
    cmake::candidates,
    meson::candidates,
    autotools::candidates,
    make::candidates,
    script::candidates,
    bare::candidates,
];

/// What the `sanitize` option adds to every compiler call.
pub const SANITIZERS: &str = "-g -fsanitize=address,undefined -fno-sanitize-recover=all";

/// The system of a `test` option that builds what it needs.
pub const GIVEN: &str = "the `test` option";

/// Shell commands for one way, each from the root.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Candidate {
    /// The build system, for messages.
    pub system: &'static str,
    /// What no change to a source makes necessary again.
    pub configure: Option<String>,
    pub build: Option<String>,
    /// `None` where the project declares no tests.
    pub test: Option<String>,
}

impl Candidate {
    /// Whether the project itself says that its tests are run so.
    pub fn is_declared(&self) -> bool {
        self.system != bare::NAME
    }

    pub fn plan(&self) -> Plan {
        let steps: Vec<&str> = self
            .configure
            .iter()
            .chain(&self.build)
            .map(String::as_str)
            .collect();
        Plan {
            build: (!steps.is_empty()).then(|| steps.join(" && ")),
            test: self.test.clone().unwrap_or_default(),
        }
    }
}

/// Flags that every compiler call gets. They ride on the compiler's name, which no build system overrides.
#[derive(Clone, Copy, Debug, Default)]
pub struct Compiler {
    /// For old code that a new compiler warns of, under `-Werror`.
    pub hides_warnings: bool,
    pub sanitizes: bool,
}

impl Compiler {
    fn flags(&self) -> Vec<&'static str> {
        let flags = [(self.hides_warnings, "-w"), (self.sanitizes, SANITIZERS)];
        flags
            .into_iter()
            .filter(|(is_on, _)| *is_on)
            .map(|(_, flag)| flag)
            .collect()
    }

    /// `CC='cc -w'`, where `compiler` is `cc`.
    fn setting(&self, variable: &str, compiler: &str) -> String {
        let command = [&[compiler], &self.flags()[..]].concat().join(" ");
        format!("{variable}={}", shell_words::quote(&command))
    }

    /// What goes before a command that reads the compilers from its environment.
    fn environment(&self) -> String {
        if self.flags().is_empty() {
            return String::new();
        }
        format!(
            "{} {} ",
            self.setting("CC", "cc"),
            self.setting("CXX", "c++")
        )
    }
}

/// The ways to try, each with a test command. The `build` and `test` options replace what was detected.
pub fn candidates(files: &Files, options: &Options, compiler: &Compiler) -> Vec<Candidate> {
    let mut found: Vec<Candidate> = SYSTEMS
        .iter()
        .flat_map(|system| system(files, compiler))
        .collect();
    if let Some(setting) = without_valgrind(files).filter(|_| compiler.sanitizes) {
        for test in found.iter_mut().filter_map(|each| each.test.as_mut()) {
            test.insert_str(0, &format!("export {setting}; "));
        }
    }
    if let Some(test) = &options.test {
        // The command may need the project built, or may build what it needs.
        found.retain(|each| {
            ![bare::NAME, script::NAME].contains(&each.system) && each.build.is_some()
        });
        found.push(Candidate {
            system: GIVEN,
            ..Candidate::default()
        });
        found
            .iter_mut()
            .for_each(|each| each.test = Some(test.clone()));
    }
    if let Some(build) = &options.build {
        found.retain(|each| each.system != bare::NAME);
        for each in &mut found {
            (each.system, each.configure, each.build) =
                ("the `build` option", None, Some(build.clone()));
        }
    }
    found.retain(|each| each.test.is_some());
    let mut distinct: Vec<Candidate> = Vec::new();
    for each in found {
        if distinct.iter().all(|known| known.plan() != each.plan()) {
            distinct.push(each);
        }
    }
    distinct
}

/// The variable that keeps the test scripts from using valgrind, under which a sanitized program cannot run.
fn without_valgrind(files: &Files) -> Option<String> {
    let scripts = uncommented(files, |path| has_extension(path, &["sh"]));
    let read = scripts
        .split('$')
        .skip(1)
        .map(|rest| rest.trim_start_matches('{'));
    let mut names = read.filter_map(|rest| {
        rest.split(|c: char| !c.is_ascii_uppercase() && c != '_')
            .next()
    });
    names.find_map(
        |name| match name.strip_suffix("_VALGRIND")?.rsplit('_').next()? {
            "USE" | "WITH" | "ENABLE" => Some(format!("{name}=0")),
            "NO" | "SKIP" | "DISABLE" => Some(format!("{name}=1")),
            _ => None,
        },
    )
}

fn text_of<'a>(files: &'a Files, path: &str) -> Option<Cow<'a, str>> {
    files
        .entries
        .get(path)
        .map(|file| String::from_utf8_lossy(&file.bytes))
}

/// The text of the files that `is_wanted`, without the lines that are `#` comments.
fn uncommented(files: &Files, is_wanted: impl Fn(&str) -> bool) -> String {
    let mut all = String::new();
    for (_, file) in files.entries.iter().filter(|(path, _)| is_wanted(path)) {
        let text = String::from_utf8_lossy(&file.bytes);
        for line in text
            .lines()
            .filter(|line| !line.trim_start().starts_with('#'))
        {
            all.extend([line, "\n"]);
        }
    }
    all
}

/// The value that turns the tests on, if `name` is a plain switch for them and not for some special kind.
fn value_for_tests(name: &str) -> Option<bool> {
    const NEGATIONS: &[&str] = &["without", "disable", "no", "skip"];
    const SPECIAL: &[&str] = &[
        "valgrind",
        "coverage",
        "fuzz",
        "fuzzer",
        "fuzzing",
        "bench",
        "benchmark",
        "perf",
        "stress",
        "slow",
        "long",
        "network",
        "online",
        "install",
        "installed",
        "only",
        "verbose",
        "system",
        "asan",
        "memcheck",
    ];
    let words = super::test_files::words(name);
    let has_any = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    let names_tests = words
        .iter()
        .any(|word| super::test_files::is_test_word(word));
    (names_tests && !has_any(SPECIAL)).then(|| !has_any(NEGATIONS))
}

/// A name for a build folder that the upload does not use.
fn free_folder(files: &Files) -> &'static str {
    let is_free = |name: &&str| !files.contains(name) && files.below(name).next().is_none();
    ["build", "_build"]
        .into_iter()
        .find(is_free)
        .unwrap_or("_build.minthint")
}
