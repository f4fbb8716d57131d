//! The stand-ins for the compilers in a user's build. The script itself is `runtime/shim.sh`.

use std::io;
use std::path::{Path, PathBuf};

use minthint_report::Options;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter, SYSTEM_PATH};

use super::objects::OBJECTS;

use super::instrumentation::LEAK_CHECKER;
use super::{SHIMS, Unit};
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
    pub arguments: Vec<String>,
}

pub(super) fn install(writer: &mut LayerWriter, options: &Options) -> io::Result<()> {
    let script = Entry {
        mode: 0o755,
        ..Entry::file(include_bytes!("../../runtime/shim.sh"))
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

/// The calls of the build or test that wrote `written`, in order.
pub(super) fn calls(written: &Layer) -> Vec<Call> {
    let process = |path: &Path| path.strip_prefix(CALLS).ok()?.to_str()?.parse::<u32>().ok();
    let mut records: Vec<_> = written
        .files()
        .filter_map(|(path, record)| Some((process(path)?, record)))
        .collect();
    records.sort_unstable();
    let call = |(_, record): (u32, &[u8])| {
        let text = String::from_utf8_lossy(record);
        let mut words = text.split_terminator('\0').map(String::from);
        let (directory, compiler, key) = (words.next()?.into(), words.next()?, words.next()?);
        Some(Call {
            directory,
            compiler,
            kept: Path::new(LINKED).join(&key),
            key,
            arguments: words.collect(),
        })
    };
    records.into_iter().filter_map(call).collect()
}

/// Whether a compiler failed in the build or test that wrote `written`.
pub fn has_failed_call(written: &Layer) -> bool {
    written.get(&Path::new(CALLS).join("failed")).is_some()
}

/// Whether the build or test that wrote `written` linked an executable.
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
