//! Follows each object from the compiler call that made it to the links that use it.

use std::path::{Path, PathBuf};

use memchr::memmem;
use minthint_sandbox::inner::{Kind, Layer};
use object::read::archive::{ArchiveFile, ArchiveMember};
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::graph::{Compilation, Graph, Input, Link};
use super::libraries;
use crate::build::shim::{Call, is_of_a_probe};
use crate::model::arguments::{Action, Argument};
use crate::model::paths::{has_extension, normalize};

/// As many links in a row as a versioned library has, and some to spare.
const MOST_HOPS: usize = 8;

/// The ends of the names by which a program asks for a library: the C library's, libltdl's and GLib's.
const LOADERS: [&str; 3] = ["dlopen\0", "dlopenext\0", "g_module_open\0"];

/// `layers` hold the tree after all of `calls`, which are in order.
pub fn read(calls: &[Call], layers: &[Layer]) -> Graph {
    let mut reader = Reader {
        layers,
        graph: Graph::default(),
        known: FxHashMap::default(),
        by_path: FxHashMap::default(),
        by_digest: FxHashMap::default(),
        by_name: FxHashMap::default(),
        archives: FxHashMap::default(),
        libraries: Vec::new(),
        joined: Vec::new(),
    };
    calls
        .iter()
        .filter(|call| !call.has_failed)
        .for_each(|call| reader.read(call));
    let Reader {
        mut graph,
        by_path,
        libraries,
        ..
    } = reader;
    for (path, (product, _)) in by_path {
        if let Product::Object(index) = product {
            // A source may be compiled twice alike. The choice must not depend on a hash.
            let known = graph.objects.entry(index).or_insert_with(|| path.clone());
            *known = path.min(known.clone());
        }
    }
    for mut library in libraries::loaded_by_tests(&graph, libraries, layers) {
        // Version scripts and their like would keep it from sharing the runtimes of the program that loads it.
        let is_harmless = |word: &str| {
            word.starts_with("-f")
                || word.ends_with("whole-archive")
                || word.starts_with("-Wl,-rpath,")
        };
        library.inputs.retain(|input| {
            is_of_library(input) || matches!(input, Input::Word(word) if is_harmless(word))
        });
        graph.links.push(library);
    }
    graph
}

/// What a call made that a link may use, by its index among its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Product {
    Object(usize),
    Joined(usize),
    Library(usize),
}

struct Reader<'a> {
    layers: &'a [Layer],
    graph: Graph,
    known: FxHashMap<Compilation, usize>,
    /// What was last written to each path, with its digest.
    by_path: FxHashMap<PathBuf, (Product, Option<String>)>,
    by_digest: FxHashMap<String, Product>,
    by_name: FxHashMap<PathBuf, Product>,
    /// The members of each archive. Hundreds of test programs may link the same one.
    archives: FxHashMap<PathBuf, Vec<usize>>,
    libraries: Vec<Link>,
    /// What each object that `-r` made consists of.
    joined: Vec<Vec<Input>>,
}

/// Flags about the call's own outputs, and those that would hide the sources or the C library from an analysis.
fn is_dropped(argument: &Argument) -> bool {
    let word = argument.first();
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
        let arguments = call.read();
        let is_for_linker =
            |each: &Argument| each.starts_with_any(&["-l", "-L", "-Wl,", "-Xlinker"]);
        let flags = arguments.flags(|each| !is_dropped(each) && !is_for_linker(each));
        let output = call.path_of(arguments.output().unwrap_or("a.out"));
        match arguments.action() {
            Action::Assembly => {}
            Action::Objects => {
                for (source, object) in arguments.objects() {
                    let index = self.index_of(call, &flags, source);
                    self.note(call, call.path_of(&object), Product::Object(index));
                }
            }
            Action::JoinedObject => {
                let mut inputs = self.link(call, &flags, output.clone()).inputs;
                inputs.retain(is_of_library);
                self.joined.push(inputs);
                self.note(call, output, Product::Joined(self.joined.len() - 1));
            }
            Action::SharedLibrary => {
                let link = self.link(call, &flags, output.clone());
                self.libraries.push(Link {
                    is_library: true,
                    ..link
                });
                self.note(call, output, Product::Library(self.libraries.len() - 1));
            }
            Action::Executable => {
                let link = self.link(call, &flags, output);
                if Layer::resolve(self.layers, &call.kept).is_some() && !self.is_probe(&link, call)
                {
                    self.graph.links.push(link);
                }
            }
        }
    }

    fn is_probe(&self, link: &Link, call: &Call) -> bool {
        let mut sources = link
            .compilations()
            .map(|index| self.graph.compilations[index].path())
            .peekable();
        match sources.peek() {
            Some(_) => sources.all(|path| is_of_a_probe(&path, self.layers)),
            None => call.is_probe(self.layers),
        }
    }

    fn link(&mut self, call: &Call, flags: &[String], output: PathBuf) -> Link {
        let arguments = call.read();
        let folders = arguments.all.iter().filter_map(|each| each.value("-L"));
        let folders: Vec<PathBuf> = folders.map(|folder| call.path_of(folder)).collect();
        let (mut inputs, mut absorbed) = (Vec::new(), Vec::new());
        let is_kept = |each: &&Argument| !is_dropped(each) && !each.starts_with_any(&["-x"]);
        for argument in arguments.all.iter().filter(is_kept) {
            if let Some(source) = argument.source() {
                inputs.push(Input::Object(self.index_of(call, flags, source)));
                continue;
            }
            let named = argument.input().map(|word| call.path_of(word));
            let digest = named.as_ref().and_then(|path| call.digests.get(path));
            let file = match argument.value("-l") {
                Some(name) => self.library(name, &folders),
                None => named.map(|path| self.followed(path)),
            };
            let Some(file) = file else {
                match (argument.value("-L"), argument.value("-l")) {
                    (Some(folder), _) => {
                        inputs.push(Input::Word(format!("-L{}", call.path_of(folder).display())))
                    }
                    (_, Some(name)) => inputs.push(Input::Word(format!("-l{name}"))),
                    _ => inputs.extend(argument.words.iter().cloned().map(Input::Word)),
                }
                continue;
            };
            match self.product_at(&file, digest) {
                Some(Product::Object(index)) => inputs.push(Input::Object(index)),
                Some(Product::Joined(index)) => inputs.extend(self.joined[index].iter().cloned()),
                Some(Product::Library(index)) => {
                    absorbed.push(index);
                    absorbed.extend(&self.libraries[index].absorbed);
                }
                // The archive itself still gives the members that no recorded call made.
                None => {
                    inputs.extend(self.members(&file).map(Input::Archive));
                    inputs.push(Input::Word(file.to_string_lossy().into_owned()));
                }
            }
        }
        // Last, so that the executable's own definitions win, as they do over a shared library's.
        let mut brought: Vec<Input> = Vec::new();
        for library in absorbed.iter().map(|index| &self.libraries[*index]) {
            let for_cpp = library
                .compiler
                .contains("++")
                .then(|| Input::Word("-lstdc++".to_owned()));
            let own = library
                .inputs
                .iter()
                .filter(|input| is_of_library(input))
                .cloned();
            let new: Vec<Input> = own
                .chain(for_cpp)
                .filter(|input| !brought.contains(input))
                .collect();
            brought.extend(new);
        }
        inputs.extend(brought);
        absorbed.sort_unstable();
        absorbed.dedup();
        let plain = Layer::resolve(self.layers, &call.kept).map_or(&[][..], |entry| entry.content);
        Link {
            directory: call.directory.clone(),
            compiler: call.compiler.clone(),
            inputs,
            output,
            key: call.key.clone(),
            kept: call.kept.clone(),
            is_library: false,
            loads_libraries: LOADERS
                .iter()
                .any(|name| memmem::find(plain, name.as_bytes()).is_some())
                || absorbed
                    .iter()
                    .any(|index| self.libraries[*index].loads_libraries),
            absorbed,
        }
    }

    fn index_of(&mut self, call: &Call, flags: &[String], source: &str) -> usize {
        let compilation = Compilation {
            directory: call.directory.clone(),
            compiler: call.compiler.clone(),
            flags: flags.to_vec(),
            source: source.to_owned(),
        };
        *self
            .known
            .entry(compilation)
            .or_insert_with_key(|compilation| {
                self.graph.compilations.push(compilation.clone());
                self.graph.compilations.len() - 1
            })
    }

    fn note(&mut self, call: &Call, path: PathBuf, product: Product) {
        let digest = call.digests.get(&path).cloned();
        self.by_digest
            .extend(digest.clone().map(|digest| (digest, product)));
        self.by_name
            .extend(path.file_name().map(|name| (name.into(), product)));
        self.by_path.insert(path, (product, digest));
    }

    /// What lay at `path` when a link read it. The build may have moved or copied it there.
    fn product_at(&self, path: &Path, digest: Option<&String>) -> Option<Product> {
        let moved = digest
            .and_then(|digest| self.by_digest.get(digest))
            .copied();
        match self.by_path.get(path) {
            Some((product, own)) if own.as_ref() == digest => Some(*product),
            // A tool such as objcopy changes a file in its place.
            Some((product, _)) => moved.or(Some(*product)),
            None if digest.is_some() || has_extension(path, &["a"]) => moved,
            None => self.with_content(Layer::resolve(self.layers, path)?.content),
        }
    }

    fn with_content(&self, content: &[u8]) -> Option<Product> {
        let digest: String = Sha256::digest(content)
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect();
        self.by_digest.get(&digest).copied()
    }

    fn followed(&self, mut path: PathBuf) -> PathBuf {
        for _ in 0..MOST_HOPS {
            match Layer::resolve(self.layers, &path) {
                Some(entry) if entry.kind == Kind::Link && !self.by_path.contains_key(&path) => {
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
        let names = match name.strip_prefix(':') {
            Some(whole) => vec![whole.to_owned()],
            None => vec![format!("lib{name}.so"), format!("lib{name}.a")],
        };
        let files = folders
            .iter()
            .flat_map(|folder| names.iter().map(|name| folder.join(name)));
        let mut files = files.map(|path| self.followed(path));
        files.find(|path| {
            self.by_path.contains_key(path) || Layer::resolve(self.layers, path).is_some()
        })
    }

    /// The compilations of an archive's members: by their bytes, or by name where a tool has changed those.
    fn members(&mut self, path: &Path) -> Option<Vec<usize>> {
        if let Some(known) = self.archives.get(path) {
            return Some(known.clone()).filter(|members| !members.is_empty());
        }
        let data = Layer::resolve(self.layers, path)?.content;
        let archive = ArchiveFile::parse(data).ok()?;
        let product = |member: ArchiveMember| {
            let name = PathBuf::from(&*String::from_utf8_lossy(member.name()));
            if member.is_thin() {
                return self.product_at(&normalize(&path.with_file_name(name)), None);
            }
            let by_content = self.with_content(member.data(data).ok()?);
            by_content.or_else(|| self.by_name.get(&name).copied())
        };
        let (mut members, mut known) = (Vec::new(), 0);
        for product in archive.members().flatten().filter_map(product) {
            known += 1;
            match product {
                Product::Object(index) => members.push(index),
                Product::Joined(index) => {
                    members.extend(self.joined[index].iter().flat_map(Input::compilations))
                }
                Product::Library(_) => {}
            }
        }
        // The archive is read as the build left it, so an early link may come before some of its members.
        if known == archive.members().count() {
            self.archives.insert(path.to_owned(), members.clone());
        }
        (!members.is_empty()).then_some(members)
    }
}

/// Whether an input of a library's link is one that an executable needs too, and not a flag or a version script.
fn is_of_library(input: &Input) -> bool {
    match input {
        Input::Word(word) if word.starts_with('/') => {
            word.contains(".so") || has_extension(Path::new(word), &["a", "o"])
        }
        Input::Word(word) => ["-l", "-L", "-pthread", "-fopenmp"]
            .iter()
            .any(|start| word.starts_with(start)),
        Input::Object(_) | Input::Archive(_) => true,
    }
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
            digests: Default::default(),
            has_failed: false,
            arguments: words.split(' ').map(String::from).collect(),
        };
        let mut tree = LayerWriter::new().unwrap();
        tree.add(Path::new("/job/build/kept"), Entry::file(b""))
            .unwrap();
        tree.add(Path::new("/job/tree/t.c"), Entry::file(b""))
            .unwrap();
        tree.add(Path::new("/job/tree/liba.so"), Entry::link("liba.so.1"))
            .unwrap();
        let calls = [
            "-DX -MD -MF a.d -c src/a.c",
            "-shared -Wl,-soname,liba.so.1 -o liba.so.1 a.o -lm",
            "-O2 t.c -L. -la -o t",
            "conftest.c -o conftest",
        ];
        let graph = read(&calls.map(call), &[tree.finish().unwrap()]);

        let compiled: Vec<_> = graph
            .compilations
            .iter()
            .map(|each| (each.source.as_str(), each.flags.join(" ")))
            .collect();
        assert_eq!(
            compiled,
            [
                ("src/a.c", "-DX".to_owned()),
                ("t.c", "-O2".to_owned()),
                ("conftest.c", String::new())
            ]
        );
        assert_eq!(graph.links.len(), 1, "a probe is no executable");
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
