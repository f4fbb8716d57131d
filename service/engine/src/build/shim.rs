//! The stand-ins for the compilers in a user's build. The script itself is `runtime/shim.sh`.

use std::io;
use std::path::Path;

use minthint_sandbox::inner::{Entry, Layer, LayerWriter};
use shell_words::{join, quote};

use super::recipe::Plan;
use super::{SHIMS, Unit};

const SCRIPT: &str = "/job/build/shim";
const PLAN: &str = "/job/build/plan";
const CALLS: &str = "/job/build/calls";

pub(super) fn install(writer: &mut LayerWriter) -> io::Result<()> {
    let script = Entry {
        mode: 0o755,
        ..Entry::file(include_bytes!("../../runtime/shim.sh"))
    };
    writer.add(Path::new(SCRIPT), script)?;
    writer.add(Path::new(CALLS), Entry::FOLDER)?;
    let plain = [
        "cc", "gcc", "clang", "c89", "c99", "c++", "g++", "clang++", "strip",
    ]
    .map(String::from);
    let versioned =
        (5..=22).flat_map(|version| [format!("gcc-{version}"), format!("clang-{version}")]);
    let mut names = plain
        .into_iter()
        .chain(versioned)
        .chain([format!("{}-linux-gnu-gcc", std::env::consts::ARCH)]);
    names.try_for_each(|name| writer.add(&Path::new(SHIMS).join(name), Entry::link(SCRIPT)))
}

pub(super) fn write_plan(writer: &mut LayerWriter, plan: &Plan) -> io::Result<()> {
    let switch = |is_on| if is_on { "yes" } else { "" };
    let (records, reuses) = (switch(plan.records), switch(plan.reuses));
    let (instruments, absorbs) = (
        switch(!plan.added.runtimes.is_empty()),
        switch(plan.added.absorbs_libraries),
    );
    let (compile, link) = (join(&plan.added.compile), join(&plan.added.link));
    let is_changed = |path: &Path| format!("[ \"$1\" -ef {} ] || ", quote(&path.to_string_lossy()));
    let changed: String = plan.changes.keys().map(|path| is_changed(path)).collect();
    let text = format!(
        "records={records} reuses={reuses} instruments={instruments} absorbs={absorbs}\n\
         compile() {{ \"$@\" {compile}; }}\n\
         link() {{ \"$@\" {compile} {link}; }}\n\
         is_changed() {{ {changed}false; }}\n"
    );
    writer.add(Path::new(PLAN), Entry::file(text.as_bytes()))
}

/// The units of the calls that a build recorded. A source that is compiled twice has its first flags.
pub(super) fn recorded_units(layers: &[Layer]) -> Vec<Unit> {
    let files = layers.last().into_iter().flat_map(Layer::files);
    let process = |path: &Path| path.strip_prefix(CALLS).ok()?.to_str()?.parse::<u32>().ok();
    let mut calls: Vec<_> = files
        .filter_map(|(path, call)| Some((process(path)?, call)))
        .collect();
    calls.sort();
    let mut units = Vec::new();
    for (_, call) in calls {
        let words: Vec<_> = String::from_utf8_lossy(call)
            .split_terminator('\0')
            .map(String::from)
            .collect();
        if let [directory, arguments @ ..] = &words[..] {
            units.extend(Unit::of_call(Path::new(directory), arguments));
        }
    }
    // Build systems also compile probes of their own.
    units.retain(|unit| {
        Layer::resolve(layers, &unit.path()).is_some() && !unit.source.contains("CMakeFiles/")
    });
    units.sort_by(|a, b| a.source.cmp(&b.source));
    units.dedup_by(|a, b| a.source == b.source);
    units
}
