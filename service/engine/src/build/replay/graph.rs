//! What a build compiled, and the executables that those objects add up to.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::model::paths::normalize;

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

/// The link of one executable, with the build's shared libraries taken in. A library that is loaded as a test runs
/// counts as an executable of its own.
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
    pub is_library: bool,
    /// Whether it can load a library as it runs.
    pub loads_libraries: bool,
    /// The shared libraries that it took in, by their places among all of the build's.
    pub absorbed: Vec<usize>,
}

impl Compilation {
    pub fn path(&self) -> PathBuf {
        normalize(&self.directory.join(&self.source))
    }
}

impl Input {
    pub fn compilations(&self) -> impl Iterator<Item = usize> {
        let all = match self {
            Self::Word(_) => &[][..],
            Self::Object(only) => std::slice::from_ref(only),
            Self::Archive(members) => members,
        };
        all.iter().copied()
    }
}

impl Link {
    pub fn compilations(&self) -> impl Iterator<Item = usize> {
        self.inputs.iter().flat_map(Input::compilations)
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    pub compilations: Vec<Compilation>,
    pub links: Vec<Link>,
    /// Where the plain build left each compilation's object.
    pub objects: FxHashMap<usize, PathBuf>,
}
