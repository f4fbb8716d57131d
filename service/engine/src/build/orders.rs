//! How one build differs from the others, and how the shims are told.

use std::io;
use std::path::{Path, PathBuf};

use minthint_sandbox::inner::{Entry, Kind, Layer, LayerWriter};
use shell_words::{join, quote};

use super::instrumentation::{AddedFlags, checks_leaks};
use crate::model::Change;
use crate::model::paths::in_tree;

const GENERATED: &str = "/job/build/generated";
const PLAN: &str = "/job/build/plan";

pub(super) struct Orders<'a> {
    pub change: &'a Change,
    pub added: &'a AddedFlags,
    /// Whether the objects of the other sources are the same as in the unchanged tree.
    pub reuses: bool,
    /// What the first build generated. The objects are not the same once one of these differs.
    pub generated: &'a [(PathBuf, Vec<u8>)],
    /// Whether the shims record their calls.
    pub records: bool,
}

impl Orders<'_> {
    /// Adds what these orders lay over `layers`.
    pub fn write(&self, writer: &mut LayerWriter, layers: &[Layer]) -> io::Result<()> {
        for (path, text) in self.change.files() {
            let path = in_tree(path);
            // With its old time, an edited file makes `make` decide as it did the first time.
            let entry = match (text, Layer::resolve(layers, &path)) {
                (Some(content), Some(old)) if old.kind == Kind::File => Entry { content, ..old },
                (Some(content), _) => Entry::file(content),
                (None, _) => Entry {
                    kind: Kind::Removed,
                    ..Entry::file(&[])
                },
            };
            writer.add(&path, entry)?;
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
fn write_for_shims(writer: &mut LayerWriter, orders: &Orders) -> io::Result<()> {
    let switch = |is_on| if is_on { "yes" } else { "" };
    let (records, reuses) = (switch(orders.records), switch(orders.reuses));
    let (instruments, absorbs) = (
        switch(!orders.added.runtimes.is_empty()),
        switch(orders.added.absorbs_libraries),
    );
    let leaks = switch(checks_leaks(&orders.added.compile));
    let (compile, link) = (join(&orders.added.compile), join(&orders.added.link));
    let is_changed = |path: &Path| format!("[ \"$1\" -ef {} ] || ", quote(&path.to_string_lossy()));
    let changed: String = (orders.change.written())
        .map(|(path, _)| is_changed(&in_tree(path)))
        .collect();
    let differs = |(number, (path, _)): (usize, &(PathBuf, _))| {
        let path = quote(&path.to_string_lossy()).into_owned();
        format!("{{ [ -e {path} ] && ! cmp -s {path} {GENERATED}-{number}; }} || ")
    };
    let changed = changed
        + &orders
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
