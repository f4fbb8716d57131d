//! How one build differs from the others, and how the shims are told.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use minthint_sandbox::inner::{Entry, Layer, LayerWriter};
use shell_words::{join, quote};

use super::instrumentation::{AddedFlags, checks_leaks};

const GENERATED: &str = "/job/build/generated";
const PLAN: &str = "/job/build/plan";

pub(super) struct Plan<'a> {
    /// New contents by absolute path.
    pub changes: BTreeMap<PathBuf, &'a [u8]>,
    pub added: &'a AddedFlags,
    /// Whether the objects of the other sources are the same as in the unchanged tree.
    pub reuses: bool,
    /// What the first build generated. The objects are not the same once one of these differs.
    pub generated: &'a [(PathBuf, Vec<u8>)],
    /// Whether the shims record their calls.
    pub records: bool,
}

impl Plan<'_> {
    /// Adds what the plan lays over `layers`.
    pub fn write(&self, writer: &mut LayerWriter, layers: &[Layer]) -> io::Result<()> {
        for (path, &content) in &self.changes {
            // With its old time, it makes `make` decide as it did the first time.
            let old = Layer::resolve(layers, path).unwrap_or_else(|| Entry::file(content));
            writer.add(path, Entry { content, ..old })?;
        }
        for runtime in &self.added.runtimes {
            writer.add(Path::new(&runtime.path()), Entry::file(runtime.object))?;
        }
        for (number, (_, text)) in self.generated.iter().enumerate().filter(|_| self.reuses) {
            writer.add(
                Path::new(&format!("{GENERATED}-{number}")),
                Entry::file(text),
            )?;
        }
        write_for_shims(writer, self)
    }
}

/// The variables and functions that `runtime/shim.sh` reads.
fn write_for_shims(writer: &mut LayerWriter, plan: &Plan) -> io::Result<()> {
    let switch = |is_on| if is_on { "yes" } else { "" };
    let (records, reuses) = (switch(plan.records), switch(plan.reuses));
    let (instruments, absorbs) = (
        switch(!plan.added.runtimes.is_empty()),
        switch(plan.added.absorbs_libraries),
    );
    let leaks = switch(checks_leaks(&plan.added.compile));
    let (compile, link) = (join(&plan.added.compile), join(&plan.added.link));
    let is_changed = |path: &Path| format!("[ \"$1\" -ef {} ] || ", quote(&path.to_string_lossy()));
    let changed: String = plan.changes.keys().map(|path| is_changed(path)).collect();
    let differs = |(number, (path, _)): (usize, &(PathBuf, _))| {
        let path = quote(&path.to_string_lossy()).into_owned();
        format!("{{ [ -e {path} ] && ! cmp -s {path} {GENERATED}-{number}; }} || ")
    };
    let changed = changed
        + &plan
            .generated
            .iter()
            .enumerate()
            .map(differs)
            .collect::<String>();
    let text = format!(
        "records={records} reuses={reuses} instruments={instruments} absorbs={absorbs} leaks={leaks}\n\
         compile() {{ \"$@\" {compile}; }}\n\
         link() {{ \"$@\" {compile} {link}; }}\n\
         is_changed() {{ {changed}false; }}\n"
    );
    writer.add(Path::new(PLAN), Entry::file(text.as_bytes()))
}
