//! The compiler calls that the shims recorded, and the executables that they add up to.

use std::path::{Path, PathBuf};

use minthint_sandbox::inner::{Kind, Layer};
use object::read::archive::ArchiveFile;
use rustc_hash::FxHashMap;

use crate::build::shim::Call;
use crate::model::paths::{has_extension, normalize};

const SOURCE_EXTENSIONS: [&str; 6] = ["c", "cc", "cpp", "cxx", "c++", "s"];

/// Flags whose value is the next word.
const OPTIONS: &[&str] = &[
    "-o",
    "-x",
    "-I",
    "-D",
    "-U",
    "-L",
    "-l",
    "-MF",
    "-MT",
    "-MQ",
    "-include",
    "-imacros",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-Xlinker",
    "-Xpreprocessor",
    "-u",
    "-z",
    "--param",
];

/// As many links in a row as a versioned library has, and some to spare.
const MOST_HOPS: usize = 8;

/// One source, compiled with one set of flags.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compilation {
    pub directory: PathBuf,
    pub compiler: String,
    pub flags: Vec<String>,
    /// As the call spelled it, which is what `__FILE__` gives.
    pub source: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Input {
    Word(String),
    /// By the index of its compilation.
    Object(usize),
    Archive(Vec<usize>),
}

/// The link of one executable, with the build's shared libraries taken in.
#[derive(Clone, Debug)]
pub struct Link {
    pub directory: PathBuf,
    pub compiler: String,
    pub inputs: Vec<Input>,
    pub output: PathBuf,
    /// What the shim knows the call by.
    pub key: String,
    /// Where the shim kept the executable, which the build may since have moved or removed.
    pub kept: PathBuf,
}

impl Link {
    pub fn compilations(&self) -> impl Iterator<Item = usize> {
        self.inputs
            .iter()
            .flat_map(|input| match input {
                Input::Word(_) => &[][..],
                Input::Object(only) => std::slice::from_ref(only),
                Input::Archive(members) => members,
            })
            .copied()
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    pub compilations: Vec<Compilation>,
    pub links: Vec<Link>,
    /// Where the plain build left each compilation's object.
    pub objects: FxHashMap<usize, PathBuf>,
}

impl Graph {
    /// `layers` hold the tree after all of `calls`, which are in order.
    pub fn new(calls: &[Call], layers: &[Layer]) -> Self {
        let mut reader = Reader {
            layers,
            graph: Self::default(),
            known: FxHashMap::default(),
            objects: Vec::new(),
            libraries: FxHashMap::default(),
        };
        calls.iter().for_each(|call| reader.read(call));
        // A path that was written twice holds the later object.
        let latest: FxHashMap<PathBuf, usize> = reader.objects.into_iter().collect();
        let objects = latest.into_iter().map(|(path, index)| (index, path));
        Self {
            objects: objects.collect(),
            ..reader.graph
        }
    }
}

struct Reader<'a> {
    layers: &'a [Layer],
    graph: Graph,
    known: FxHashMap<Compilation, usize>,
    /// Each object's path and compilation, oldest first.
    objects: Vec<(PathBuf, usize)>,
    /// What each shared library brings to an executable.
    libraries: FxHashMap<PathBuf, Vec<Input>>,
}

/// A call's words, with each flag joined to its value.
fn grouped(arguments: &[String]) -> Vec<&[String]> {
    let (mut groups, mut rest) = (Vec::new(), arguments);
    while let Some(first) = rest.first() {
        let (group, tail) = rest.split_at(if OPTIONS.contains(&first.as_str()) {
            rest.len().min(2)
        } else {
            1
        });
        groups.push(group);
        rest = tail;
    }
    groups
}

/// The value of `group`, if it is the option `name`.
fn value<'a>(group: &'a [String], name: &str) -> Option<&'a str> {
    let attached = group[0].strip_prefix(name)?;
    Some(group.get(1).map_or(attached, String::as_str))
}

fn is_source(group: &[String]) -> bool {
    !group[0].starts_with('-') && has_extension(Path::new(&group[0]), &SOURCE_EXTENSIONS)
}

/// Flags about the call's own outputs, and those that would hide the sources or the C library from an analysis.
fn is_dropped(group: &[String]) -> bool {
    let word = group[0].as_str();
    [
        "-c",
        "-shared",
        "-static",
        "-static-pie",
        "-gsplit-dwarf",
        "-gz",
        "--coverage",
        "-ftest-coverage",
        "-fprofile-arcs",
    ]
    .contains(&word)
        || [
            "-o",
            "-M",
            "-Wp,-M",
            "-fuse-ld",
            "-ffile-prefix-map",
            "-fdebug-prefix-map",
        ]
        .iter()
        .any(|start| word.starts_with(start))
}

impl Reader<'_> {
    fn read(&mut self, call: &Call) {
        let groups = grouped(&call.arguments);
        let has = |flag: &str| groups.iter().any(|group| group[0] == flag);
        let output = groups.iter().rev().find_map(|group| value(group, "-o"));
        let at = |path: &str| normalize(&call.directory.join(path));
        let is_for_linker = |group: &[String]| {
            ["-l", "-L", "-Wl,", "-Xlinker"]
                .iter()
                .any(|start| group[0].starts_with(start))
        };
        let flags = groups.iter().filter(|group| {
            group[0].starts_with('-') && !is_dropped(group) && !is_for_linker(group)
        });
        let flags: Vec<String> = flags.flat_map(|group| group.iter().cloned()).collect();
        let compilation = |source: &String| Compilation {
            directory: call.directory.clone(),
            compiler: call.compiler.clone(),
            flags: flags.clone(),
            source: source.clone(),
        };
        if has("-S") || has("-r") {
            return;
        }
        if has("-c") {
            for source in groups.iter().filter(|group| is_source(group)) {
                let beside = Path::new(&source[0]).with_extension("o");
                let beside = beside.file_name().unwrap_or_default().to_string_lossy();
                let index = self.index_of(compilation(&source[0]));
                self.objects.push((at(output.unwrap_or(&beside)), index));
            }
            return;
        }

        let folders: Vec<PathBuf> = groups
            .iter()
            .filter_map(|group| value(group, "-L"))
            .map(at)
            .collect();
        let (mut inputs, mut absorbed) = (Vec::new(), Vec::new());
        for group in groups
            .iter()
            .filter(|group| !is_dropped(group) && !group[0].starts_with("-x"))
        {
            let file = match value(group, "-l") {
                Some(name) => self.library(name, &folders),
                None => (!group[0].starts_with('-')).then(|| self.followed(at(&group[0]))),
            };
            if is_source(group) {
                inputs.push(Input::Object(self.index_of(compilation(&group[0]))));
            } else if let Some(index) = file.as_deref().and_then(|path| self.object_at(path)) {
                inputs.push(Input::Object(index));
            } else if let Some(brought) = file.as_ref().and_then(|path| self.libraries.get(path)) {
                absorbed.extend(
                    brought
                        .iter()
                        .filter(|input| !absorbed.contains(*input))
                        .cloned()
                        .collect::<Vec<_>>(),
                );
            } else {
                // The archive itself still gives the members that no recorded call made.
                inputs.extend(
                    file.as_deref()
                        .and_then(|path| self.members(path))
                        .map(Input::Archive),
                );
                match (&file, value(group, "-L")) {
                    (Some(path), _) => {
                        inputs.push(Input::Word(path.to_string_lossy().into_owned()))
                    }
                    (_, Some(folder)) => {
                        inputs.push(Input::Word(format!("-L{}", at(folder).display())))
                    }
                    _ if group[0] == "-l" => inputs.push(Input::Word(group.concat())),
                    _ => inputs.extend(group.iter().cloned().map(Input::Word)),
                }
            }
        }
        // Last, so that the executable's own definitions win, as they do over a shared library's.
        inputs.extend(absorbed);
        let output = at(output.unwrap_or("a.out"));
        if has("-shared") {
            inputs.retain(|input| match input {
                Input::Word(word) => {
                    ["-l", "-L", "/", "-pthread"]
                        .iter()
                        .any(|start| word.starts_with(start))
                        && is_library_word(word)
                }
                _ => true,
            });
            self.libraries.insert(output, inputs);
        } else if Layer::resolve(self.layers, &call.kept).is_some() {
            self.graph.links.push(Link {
                directory: call.directory.clone(),
                compiler: call.compiler.clone(),
                inputs,
                output,
                key: call.key.clone(),
                kept: call.kept.clone(),
            });
        }
    }

    fn index_of(&mut self, compilation: Compilation) -> usize {
        *self
            .known
            .entry(compilation)
            .or_insert_with_key(|compilation| {
                self.graph.compilations.push(compilation.clone());
                self.graph.compilations.len() - 1
            })
    }

    fn object_at(&self, path: &Path) -> Option<usize> {
        self.objects
            .iter()
            .rfind(|(own, _)| own == path)
            .map(|(_, index)| *index)
    }

    fn followed(&self, mut path: PathBuf) -> PathBuf {
        for _ in 0..MOST_HOPS {
            match Layer::resolve(self.layers, &path) {
                Some(entry) if entry.kind == Kind::Link && !self.libraries.contains_key(&path) => {
                    path =
                        normalize(&path.with_file_name(&*String::from_utf8_lossy(entry.content)));
                }
                _ => break,
            }
        }
        path
    }

    /// The build's own file for `-lNAME`.
    fn library(&self, name: &str, folders: &[PathBuf]) -> Option<PathBuf> {
        let files = folders.iter().flat_map(|folder| {
            ["so", "a"].map(|extension| folder.join(format!("lib{name}.{extension}")))
        });
        let mut files = files.map(|path| self.followed(path));
        files.find(|path| {
            self.libraries.contains_key(path) || Layer::resolve(self.layers, path).is_some()
        })
    }

    /// The compilations of an archive's members: by their bytes, or by name where the objects are gone.
    fn members(&self, path: &Path) -> Option<Vec<usize>> {
        let data = Layer::resolve(self.layers, path)?.content;
        let archive = ArchiveFile::parse(data).ok()?;
        let compilation = |member: object::read::archive::ArchiveMember| {
            let name = String::from_utf8_lossy(member.name());
            if member.is_thin() {
                return self.object_at(&normalize(&path.with_file_name(&*name)));
            }
            let content = member.data(data).ok()?;
            let is_same = |own: &Path| {
                Layer::resolve(self.layers, own).is_some_and(|entry| entry.content == content)
            };
            let mut objects = self.objects.iter().rev();
            let found = objects
                .clone()
                .find(|(own, _)| is_same(own))
                .or_else(|| objects.find(|(own, _)| own.ends_with(&*name)));
            found.map(|(_, index)| *index)
        };
        let members: Vec<usize> = archive
            .members()
            .flatten()
            .filter_map(compilation)
            .collect();
        (!members.is_empty()).then_some(members)
    }
}

/// Whether a word of a shared library's link is one that an executable needs too, and not a version script.
fn is_library_word(word: &str) -> bool {
    word.starts_with('-') || word.contains(".so") || has_extension(Path::new(word), &["a", "o"])
}

#[cfg(test)]
mod tests {
    use minthint_sandbox::inner::{Entry, LayerWriter};

    use super::*;

    #[test]
    fn an_executable_takes_in_the_objects_of_its_shared_libraries() {
        let call = |words: &str| Call {
            directory: "/job/tree".into(),
            compiler: "cc".into(),
            key: String::new(),
            kept: "/job/build/kept".into(),
            arguments: words.split(' ').map(String::from).collect(),
        };
        let mut tree = LayerWriter::new().unwrap();
        tree.add(Path::new("/job/build/kept"), Entry::file(b""))
            .unwrap();
        tree.add(Path::new("/job/tree/liba.so"), Entry::link("liba.so.1"))
            .unwrap();
        let calls = [
            "-DX -MD -MF a.d -c src/a.c",
            "-shared -Wl,-soname,liba.so.1 -o liba.so.1 a.o -lm",
            "-O2 t.c -L. -la -o t",
        ];
        let graph = Graph::new(&calls.map(call), &[tree.finish().unwrap()]);

        let compiled: Vec<_> = graph
            .compilations
            .iter()
            .map(|each| (each.source.as_str(), each.flags.join(" ")))
            .collect();
        assert_eq!(
            compiled,
            [("src/a.c", "-DX".to_owned()), ("t.c", "-O2".to_owned())]
        );
        let word = |word: &str| Input::Word(word.to_owned());
        assert_eq!(
            graph.links[0].inputs,
            [
                word("-O2"),
                Input::Object(1),
                word("-L/job/tree"),
                Input::Object(0),
                word("-lm")
            ]
        );
    }
}
