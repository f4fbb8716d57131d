//! Shared libraries that a test loads as it runs, with `dlopen` or from another language.
//!
//! Each is linked again with its own copy of the runtimes: see `runtime/library.c`.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use memchr::memmem;
use minthint_sandbox::inner::{Entry, Layer, LayerWriter};

use super::graph::{Graph, Link};
use crate::build::Runtime;
use crate::build::shim::is_of_a_probe;
use crate::model::paths::{has_extension, relative};
use crate::project::test_files::is_named_like_a_test;

/// As many as `runtime/timeline.c` has room for.
const MOST_LIBRARIES: usize = 128;

const RUNTIME: Runtime = crate::runtime!("library");

const EXPORTS: &str = "/job/build/exports";

/// Those of a build's shared `libraries` that a test may load. Linking the others again would only cost time.
pub fn loaded_by_tests(graph: &Graph, libraries: Vec<Link>, layers: &[Layer]) -> Vec<Link> {
    if libraries.is_empty() {
        return libraries;
    }
    let sources_of = |link: &Link| -> Vec<PathBuf> {
        link.compilations()
            .map(|index| graph.compilations[index].path())
            .collect()
    };
    let in_executables: BTreeSet<PathBuf> = graph.links.iter().flat_map(sources_of).collect();
    let absorbed: BTreeSet<&usize> = graph.links.iter().flat_map(|link| &link.absorbed).collect();
    let has_loader = graph.links.iter().any(|link| link.loads_libraries);
    let has_foreign_tests = has_foreign_tests(layers);
    let mut loaded: Vec<Link> = Vec::new();
    for (index, library) in libraries.into_iter().enumerate() {
        let sources = sources_of(&library);
        let is_real = Layer::resolve(layers, &library.kept).is_some()
            && !sources.iter().all(|path| is_of_a_probe(path, layers));
        let may_be_loaded = has_foreign_tests
            || (has_loader && !absorbed.contains(&index))
            || sources.iter().any(|path| !in_executables.contains(path));
        if is_real && may_be_loaded {
            loaded.retain(|earlier| earlier.output != library.output);
            loaded.push(library);
        }
    }
    loaded.truncate(MOST_LIBRARIES);
    loaded
}

/// Whether a test in Python calls C.
fn has_foreign_tests(layers: &[Layer]) -> bool {
    let mut files = layers.iter().flat_map(Layer::files);
    files.any(|(path, text)| {
        has_extension(path, &["py"])
            && relative(path).is_some_and(is_named_like_a_test)
            && [&b"ctypes"[..], b"cffi"]
                .iter()
                .any(|name| memmem::find(text, name).is_some())
    })
}

/// Adds the files that [`link_words`] name.
pub fn install(writer: &mut LayerWriter) -> io::Result<()> {
    let exports = b"{ minthint_*; __sanitizer_cov_trace_pc; };\n";
    writer.add(Path::new(EXPORTS), Entry::file(exports))?;
    writer.add(Path::new(&RUNTIME.path()), Entry::file(RUNTIME.object))
}

/// What `link` needs in a build that has such libraries. The shim adds the `runtime_words` to executables only.
pub fn link_words(link: &Link, runtime_words: &[String]) -> Vec<String> {
    if link.is_library {
        let own = [
            "-shared",
            "-Wl,--wrap=__cyg_profile_func_enter,--wrap=__cyg_profile_func_exit,--wrap=__sanitizer_cov_trace_pc",
            // The runtimes' signal handlers outlive `dlclose`, and a library may name what only some programs define.
            "-Wl,-z,nodelete,-z,lazy",
        ];
        [runtime_words, &own.map(String::from), &[RUNTIME.path()]].concat()
    } else if !link.loads_libraries {
        Vec::new()
    } else if link.absorbed.is_empty() {
        vec![format!("-Wl,--dynamic-list={EXPORTS}")]
    } else {
        // What it took in was a shared library, whose functions and variables a loaded one could use.
        vec!["-rdynamic".to_owned()]
    }
}
