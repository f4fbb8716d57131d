//! The stand-ins for the compilers in a user's build. The script itself is `runtime/shim.sh`.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use minthint_report::Options;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter, SYSTEM_PATH};

use super::objects::OBJECTS;

use super::instrumentation::LEAK_CHECKER;
use super::{SHIMS, Unit};
use crate::model::arguments::{Arguments, OPTIONS_WITH_A_VALUE};
use crate::model::paths::normalize;
use crate::run::environment::chosen_compilers;

const SCRIPT: &str = "/job/build/shim";

const CALLS: &str = "/job/build/calls";
const LINKED: &str = "/job/build/linked";
const ANSWERS: &str = "/job/build/answers";

/// Tells the stand-in for valgrind that the executables are instrumented.
pub(super) const REPLAYED: &str = "/job/build/replayed";

/// One call of a compiler.
#[derive(Clone, Debug)]
pub(super) struct Call {
    pub directory: PathBuf,
    /// The shim's name.
    pub compiler: String,
    /// What the shim knows a link by. Empty for other calls.
    pub key: String,
    /// Where a link's executable was kept.
    pub kept: PathBuf,
    /// With the words of each `@file` in its place.
    pub arguments: Vec<String>,
    /// The SHA-256 of each object or library that it named, as it was when the call ended.
    pub digests: BTreeMap<PathBuf, String>,
    pub has_failed: bool,
}

impl Call {
    pub fn read(&self) -> Arguments<'_> {
        Arguments::read(&self.arguments)
    }

    pub fn path_of(&self, word: &str) -> PathBuf {
        normalize(&self.directory.join(word))
    }

    /// Whether it only tries out the machine, as the calls of `configure` do. `layers` hold the tree afterwards.
    pub fn is_probe(&self, layers: &[Layer]) -> bool {
        let arguments = self.read();
        let mut inputs = arguments.all.iter().filter_map(|each| each.input());
        inputs.all(|input| is_of_a_probe(&self.path_of(input), layers))
    }
}

/// A probe's files are removed once it has run, or lie among the build system's own.
pub(super) fn is_of_a_probe(path: &Path, layers: &[Layer]) -> bool {
    Layer::resolve(layers, path).is_none() || is_scratch(path)
}

fn is_scratch(path: &Path) -> bool {
    path.iter().any(|name| {
        let name = name.to_string_lossy();
        ["meson-private", "CMakeTmp", "CMakeScratch"].contains(&&*name)
            || name.starts_with("CompilerId")
    })
}

fn script() -> String {
    let options = OPTIONS_WITH_A_VALUE.join(" | ");
    include_str!("../../runtime/shim.sh").replace("OPTIONS_WITH_A_VALUE)", &format!("{options})"))
}

pub(super) fn install(writer: &mut LayerWriter, options: &Options) -> io::Result<()> {
    let text = script();
    let script = Entry {
        mode: 0o755,
        ..Entry::file(text.as_bytes())
    };
    writer.add(Path::new(SCRIPT), script)?;
    writer.add(
        Path::new(LEAK_CHECKER),
        Entry::file(crate::runtime!("leaks").object),
    )?;
    // A suite may use valgrind only if it finds it.
    if SYSTEM_PATH
        .split(':')
        .any(|folder| Path::new(folder).join("valgrind").exists())
    {
        let content = include_bytes!("../../runtime/valgrind.sh");
        writer.add(
            &Path::new(SHIMS).join("valgrind"),
            Entry { content, ..script },
        )?;
    }
    for folder in [CALLS, LINKED, OBJECTS] {
        writer.add(Path::new(folder), Entry::FOLDER)?;
    }
    let plain = [
        "cc", "gcc", "clang", "c89", "c99", "c++", "g++", "clang++", "strip",
    ]
    .map(String::from);
    let versioned =
        (5..=22).flat_map(|version| [format!("gcc-{version}"), format!("clang-{version}")]);
    let mut names = plain
        .into_iter()
        .chain(versioned)
        .chain(chosen_compilers(options).map(String::from))
        .chain([format!("{}-linux-gnu-gcc", std::env::consts::ARCH)]);
    names.try_for_each(|name| writer.add(&Path::new(SHIMS).join(name), Entry::link(SCRIPT)))
}

/// Where the shim looks for the executable to give in answer to a link.
pub(super) fn answer(key: &str) -> PathBuf {
    Path::new(ANSWERS).join(key)
}

/// The calls of the build or test that wrote `written`, in the order in which they began.
/// Those that a build system makes in a folder of its own only try out the machine, and are left out.
pub(super) fn calls(written: &Layer) -> Vec<Call> {
    let place = |path: &Path| {
        let number: u64 = path.file_name()?.to_str()?.parse().ok()?;
        Some((written.get(path)?.modified, number))
    };
    let mut records: Vec<_> = written
        .paths(Path::new(CALLS))
        .filter_map(|path| Some((place(path)?, path)))
        .collect();
    records.sort_unstable();
    let call = |(_, path): (_, &Path)| {
        let text = |path: &Path| Some(String::from_utf8_lossy(written.get(path)?.content));
        let record = text(path)?;
        let mut words = record.split_terminator('\0').map(String::from);
        let directory = PathBuf::from(words.next()?);
        let (compiler, key) = (words.next()?, words.next()?);
        let sums = text(&path.with_extension("sums")).unwrap_or_default();
        let digests = sums.split_terminator('\0').filter_map(|line| {
            let (digest, name) = line.split_once("  ")?;
            Some((normalize(&directory.join(name)), digest.to_owned()))
        });
        Some(Call {
            digests: digests.collect(),
            has_failed: text(&path.with_extension("failed")).is_some(),
            directory,
            compiler,
            kept: Path::new(LINKED).join(&key),
            key,
            arguments: words.collect(),
        })
    };
    let calls = records.into_iter().filter_map(call);
    calls.filter(|call| !is_scratch(&call.directory)).collect()
}

/// Whether the build or test that wrote `written` linked an executable or a shared library.
pub fn has_linked(written: &Layer) -> bool {
    written.files().any(|(path, _)| path.starts_with(LINKED))
}

/// The units of the calls that a build recorded. A source that is compiled twice has its first flags.
pub(super) fn recorded_units(layers: &[Layer]) -> Vec<Unit> {
    let calls = layers.last().into_iter().flat_map(calls);
    let mut units: Vec<Unit> = calls
        .flat_map(|call| Unit::of_call(&call.directory, &call.arguments))
        .collect();
    // Build systems also compile probes of their own.
    units.retain(|unit| {
        Layer::resolve(layers, &unit.path()).is_some() && !unit.source.contains("CMakeFiles/")
    });
    units.sort_by(|a, b| a.source.cmp(&b.source));
    units.dedup_by(|a, b| a.source == b.source);
    units
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::process::Command;

    use super::*;

    /// What the shim does with a call of `cc` in an instrumented build, where `flags` is a file with `text`.
    fn passed_on(arguments: &str, text: &str) -> String {
        let home = tempfile::tempdir().unwrap();
        let plan = "instruments=yes\ncompile() { printf '<%s>' compile \"$@\"; }\nlink() { printf '<%s>' link \"$@\"; }\n";
        let script = script().replace("home=/job/build", "home=.");
        for (name, content) in [("cc", script.as_str()), ("plan", plan), ("flags", text)] {
            fs::write(home.path().join(name), content).unwrap();
        }
        let mut shell = Command::new("sh");
        let output = shell
            .current_dir(&home)
            .arg("cc")
            .args(arguments.split(' '))
            .output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    }

    #[test]
    fn flags_that_keep_warnings_from_being_errors_reach_gcc() {
        assert_eq!(
            passed_on(
                "-Wall -Wno-error=int-conversion -Wno-implicit-int -c a.c",
                ""
            ),
            "<compile><gcc><-Wno-int-conversion><-Wno-implicit-int><-c><a.c>"
        );
    }

    #[test]
    fn the_words_of_a_file_stay_text() {
        assert_eq!(
            passed_on("@flags a.c", "\"-DA=it's $(so)\"\n-DB=a\\ b\n"),
            "<link><gcc><-DA=it's $(so)><-DB=a b><a.c>"
        );
    }

    #[test]
    fn a_header_is_precompiled_unless_it_is_called_c() {
        assert_eq!(passed_on("a.h", ""), "<compile><gcc><a.h>");
        assert_eq!(passed_on("-x c a.h", ""), "<link><gcc><-x><c><a.h>");
    }
}
