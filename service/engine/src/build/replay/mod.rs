//! Builds instrumented executables by replaying the compiler calls of the first build and test run.
//!
//! No build system runs, and a source is compiled again only if a file that it includes has changed. The
//! executables are laid over the first build. Where the tests link one themselves, the shim hands it to them.

mod calls;
mod focus;
mod graph;
mod libraries;
mod reach;
mod view;

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use minthint_report::Failure;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

pub use self::focus::{Focus, selected_path};
use self::graph::{Graph, Input};
use self::view::{executable, merged};
use super::instrumentation::AddedFlags;
use super::objects::OBJECTS;
use super::orders::Orders;
use super::recipe::succeeded;
use super::shim::{self, Call};
use super::{BuildError, SHIMS, cannot_store};
use crate::model::paths::{has_extension, in_tree, normalize, relative};
use crate::model::{Change, Execution, Unit};
use crate::run::{Lane, Tool};

const WORK: &str = "/job/build/replay";
/// The runtime of the builds that run under the sanitizers.
const SANITIZED: &str = "sanitized";

pub type Bytes = Arc<[u8]>;

pub struct Replay {
    graph: Graph,
    /// The tree after the build and the tests, with whatever they generated.
    layers: Vec<Layer>,
    /// The first build, with the objects and executables that the tests would compile.
    view: Vec<Layer>,
    /// By compilation: the object of the unchanged program, from the first replay.
    traced: Vec<OnceLock<Object>>,
    /// The same with the sanitizers.
    sanitized: Vec<OnceLock<Object>>,
}

/// A state of the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Moment {
    /// As a whole test finds it.
    #[default]
    Built,
    /// With what the tests made too, which a part of one may need.
    Tested,
}

struct Object {
    bytes: Bytes,
    /// The files of the tree that it was made from.
    reads: BTreeSet<PathBuf>,
}

/// A variant's files and flags, as the lanes see them.
pub struct Inputs<'a> {
    layers: Vec<Layer>,
    changed: Vec<PathBuf>,
    is_sanitized: bool,
    link_flags: &'a [String],
}

impl Replay {
    /// `tested` is what each of some tests wrote when it ran on `built`.
    pub(super) fn new(calls: &[Call], built: &[Layer], tested: &[Layer]) -> io::Result<Self> {
        let layers = [built, &merged(tested)?].concat();
        let mut graph = calls::read(calls, &layers);
        reach::prune(&mut graph, &layers);
        let mut ready = LayerWriter::new()?;
        for (path, object) in tested
            .iter()
            .flat_map(Layer::files)
            .filter(|(path, _)| path.starts_with(OBJECTS))
        {
            ready.add(path, Entry::file(object))?;
        }
        for link in graph
            .links
            .iter()
            .filter(|link| Layer::resolve(built, &link.kept).is_none())
        {
            let plain = Layer::resolve(&layers, &link.kept).map_or(&[][..], |entry| entry.content);
            ready.add(&shim::answer(&link.key), executable(plain))?;
        }
        Ok(Self {
            traced: graph.compilations.iter().map(|_| OnceLock::new()).collect(),
            sanitized: graph.compilations.iter().map(|_| OnceLock::new()).collect(),
            view: [built, &[ready.finish()?]].concat(),
            graph,
            layers,
        })
    }

    pub(super) fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// The flags of the first compilation of a file.
    pub(super) fn flags_of(&self, source: &Path) -> Option<&[String]> {
        let mut all = self.graph.compilations.iter();
        let own = all.find(|each| each.path() == source)?;
        Some(&own.flags)
    }

    /// How many executables there are. Each is known by its index.
    pub fn executables(&self) -> usize {
        self.graph.links.len()
    }

    /// Where the build wrote an executable.
    pub fn path_of(&self, executable: usize) -> &Path {
        &self.graph.links[executable].output
    }

    /// Whether an executable is a shared library, which only another program can start.
    pub fn is_library(&self, executable: usize) -> bool {
        self.graph.links[executable].is_library
    }

    /// The libraries that any of `executables` may load as it runs.
    pub fn libraries_of(&self, executables: &[usize]) -> Vec<usize> {
        let loads =
            |each: &usize| self.graph.links[*each].loads_libraries && !self.is_library(*each);
        match executables.iter().any(loads) {
            true => (0..self.executables())
                .filter(|each| self.is_library(*each))
                .collect(),
            false => Vec::new(),
        }
    }

    /// Whether an executable holds one of `units`.
    fn holds_any(&self, executable: usize, units: &[Unit]) -> bool {
        let mut compilations = self.graph.links[executable].compilations();
        compilations.any(|index| {
            units
                .iter()
                .any(|unit| unit.path() == self.graph.compilations[index].path())
        })
    }

    pub fn compilations_of(&self, executables: &[usize]) -> Vec<usize> {
        let all = executables
            .iter()
            .flat_map(|each| self.graph.links[*each].compilations());
        let mut seen = BTreeSet::new();
        all.filter(|compilation| seen.insert(*compilation))
            .collect()
    }

    /// Whether two executables have the same macros defined for each source that they share.
    pub fn are_configured_alike(&self, one: usize, other: usize) -> bool {
        let definitions = |executable: usize| -> BTreeMap<PathBuf, Vec<&String>> {
            let compilations = self.graph.links[executable]
                .compilations()
                .map(|index| &self.graph.compilations[index]);
            let is_definition = |flag: &&String| flag.starts_with("-D") || flag.starts_with("-U");
            compilations
                .map(|each| {
                    (
                        each.path(),
                        each.flags.iter().filter(is_definition).collect(),
                    )
                })
                .collect()
        };
        let (one, other) = (definitions(one), definitions(other));
        one.iter()
            .all(|(source, own)| other.get(source).is_none_or(|theirs| own == theirs))
    }

    /// The C units of `executables`, each with the files of the tree that it was seen to read.
    pub fn units_of(&self, executables: &[usize]) -> Vec<(Unit, BTreeSet<String>)> {
        let units = |index: usize| {
            let each = &self.graph.compilations[index];
            let reads = self.traced[index]
                .get()
                .into_iter()
                .flat_map(|traced| &traced.reads)
                .filter_map(|path| relative(path));
            let reads: BTreeSet<String> = reads.map(str::to_owned).collect();
            let units = Unit::of_call(
                &each.directory,
                &[&each.flags[..], std::slice::from_ref(&each.source)].concat(),
            );
            units
                .into_iter()
                .filter(|_| !each.compiler.contains("++"))
                .map(move |unit| (unit, reads.clone()))
        };
        self.compilations_of(&[executables, &self.libraries_of(executables)].concat())
            .into_iter()
            .flat_map(units)
            .collect()
    }

    pub(super) fn inputs<'a>(
        &self,
        change: &Change,
        added: &'a AddedFlags,
    ) -> Result<Inputs<'a>, Failure> {
        let orders = Orders {
            generated: &[],
            change,
            added,
            reuses: false,
            records: false,
        };
        let write = || {
            let mut writer = LayerWriter::new()?;
            orders.write(&mut writer, &self.layers)?;
            writer.add(Path::new(WORK), Entry::FOLDER)?;
            libraries::install(&mut writer)?;
            // A precompiled header would hide a change to its source. gcc passes over an empty one.
            let files = self.layers.iter().flat_map(Layer::files);
            for (path, _) in files.filter(|(path, _)| has_extension(path, &["gch"])) {
                writer.add(path, Entry::file(b""))?;
            }
            writer.finish()
        };
        Ok(Inputs {
            layers: [&self.layers[..], &[write().map_err(cannot_store)?]].concat(),
            changed: change.files().map(|(path, _)| in_tree(path)).collect(),
            link_flags: &added.link,
            is_sanitized: added
                .runtimes
                .iter()
                .any(|runtime| runtime.name == SANITIZED),
        })
    }

    /// The object of one compilation: the first replay's, unless `inputs` change a file that it was made from.
    pub(super) fn compile(
        &self,
        lane: &mut Lane,
        inputs: &Inputs,
        index: usize,
    ) -> Result<Result<Bytes, BuildError>, Failure> {
        let is_current = |traced: &&Object| {
            inputs
                .changed
                .iter()
                .all(|path| !traced.reads.contains(path))
        };
        let kept = if inputs.is_sanitized {
            &self.sanitized[index]
        } else {
            &self.traced[index]
        };
        if let Some(traced) = kept.get().filter(is_current) {
            return Ok(Ok(traced.bytes.clone()));
        }
        let compilation = &self.graph.compilations[index];
        let (object, listing) = (object_path(index), format!("{WORK}/reads"));
        let own = [
            "-MMD",
            "-MF",
            &listing,
            "-c",
            &compilation.source,
            "-o",
            &object,
        ];
        let arguments = compilation.flags.iter().map(String::as_str).chain(own);
        let tool = compiler(&compilation.compiler, &compilation.directory, arguments);
        let (steps, written) = lane.sequence(&inputs.layers, &[tool], |_| true)?;
        let product = |path: &str| {
            written
                .as_ref()
                .ok()?
                .get(Path::new(path))
                .map(|entry| entry.content)
        };
        let Some(bytes) = product(&object)
            .filter(|_| steps.iter().all(succeeded))
            .map(Bytes::from)
        else {
            return Ok(Err(error_of(&steps)));
        };
        let listing = String::from_utf8_lossy(product(&listing).unwrap_or_default());
        let mut reads = files_in_rule(&listing, &compilation.directory);
        reads.insert(normalize(&compilation.directory.join(&compilation.source)));
        let made = Object {
            bytes: bytes.clone(),
            reads,
        };
        if is_current(&&made) || !inputs.is_sanitized {
            let _ = kept.set(made);
        }
        Ok(Ok(bytes))
    }

    /// Links one executable from `objects`, which are by compilation.
    pub(super) fn link(
        &self,
        lane: &mut Lane,
        inputs: &Inputs,
        executable: usize,
        objects: &BTreeMap<usize, Bytes>,
        linker: Option<&str>,
    ) -> Result<Result<Vec<u8>, BuildError>, Failure> {
        let link = &self.graph.links[executable];
        let pack = || {
            let mut writer = LayerWriter::new()?;
            for index in link.compilations().collect::<BTreeSet<_>>() {
                writer.add(
                    Path::new(&object_path(index)),
                    Entry::file(&objects[&index]),
                )?;
            }
            writer.finish()
        };
        let output = format!("{WORK}/linked");
        // A library that was taken in may define what the executable does.
        let mut words = ["-o", &output, "-Wl,--allow-multiple-definition"]
            .map(String::from)
            .to_vec();
        words.extend(linker.map(String::from));
        let mut tools = Vec::new();
        for input in &link.inputs {
            match input {
                Input::Word(word) => words.push(word.clone()),
                Input::Object(index) => words.push(object_path(*index)),
                Input::Archive(members) => {
                    let archive = format!("{WORK}/{}.a", tools.len());
                    let arguments = ["rcsT".to_owned(), archive.clone()]
                        .into_iter()
                        .chain(members.iter().map(|index| object_path(*index)));
                    tools.push(Tool {
                        arguments: arguments.map(Into::into).collect(),
                        ..Tool::new("ar")
                    });
                    words.push(archive);
                }
            }
        }
        if self.graph.links.iter().any(|each| each.is_library) {
            words.extend(libraries::link_words(link, inputs.link_flags));
        }
        // An optimized build works out calls such as `floor` that an unoptimized one makes.
        words.extend(["-lm", "-ldl", "-pthread"].map(String::from));
        tools.push(compiler(
            &link.compiler,
            &link.directory,
            words.iter().map(String::as_str),
        ));
        let layers = [&inputs.layers[..], &[pack().map_err(cannot_store)?]].concat();
        let (steps, written) = lane.sequence(&layers, &tools, |done| done.iter().all(succeeded))?;
        let linked = written
            .as_ref()
            .ok()
            .and_then(|layer| layer.get(Path::new(&output)));
        Ok(match linked.filter(|_| steps.iter().all(succeeded)) {
            Some(entry) => Ok(entry.content.to_vec()),
            None => Err(error_of(&steps)),
        })
    }
}

fn object_path(compilation: usize) -> String {
    format!("{WORK}/{compilation}.o")
}

/// A call of the shim, which adds the variant's flags.
fn compiler<'a>(
    name: &str,
    directory: &Path,
    arguments: impl Iterator<Item = &'a str>,
) -> Tool<'static> {
    Tool {
        arguments: arguments.map(Into::into).collect(),
        directory: directory.to_owned(),
        ..Tool::new(Path::new(SHIMS).join(name))
    }
}

fn error_of(steps: &[Execution]) -> BuildError {
    BuildError {
        log: steps
            .iter()
            .map(|step| String::from_utf8_lossy(&step.stderr))
            .collect(),
    }
}

/// The files that a rule in make's syntax depends on. Its paths start at `directory`.
pub(super) fn files_in_rule(rule: &str, directory: &Path) -> BTreeSet<PathBuf> {
    let words = rule
        .replace("\\\n", " ")
        .replace("\\ ", "\0")
        .replace("$$", "$")
        .replace("\\#", "#");
    words
        .split_whitespace()
        .skip(1)
        .map(|word| normalize(&directory.join(word.replace('\0', " "))))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_s_files_may_hold_blanks_and_span_lines() {
        assert_eq!(
            files_in_rule("1.o: a.c my\\ dir/a.h \\\n ../b.h\n", Path::new("/t/src")),
            ["/t/src/a.c", "/t/src/my dir/a.h", "/t/b.h"]
                .map(PathBuf::from)
                .into()
        );
    }
}
